/* logosim: a virtual LOGO! for trying and commissioning without hardware. */
#include "base/log.h"
#include "base/loop.h"
#include "logosim/connector.h"
#include "logosim/pg_side.h"
#include "logosim/td_side.h"
#include "pg/wire.h"
#include "td/wire.h"

#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>
#include <time.h>

struct options {
    const struct model *model;
    const char *pg;
    const char *td;
};

struct socket {
    const char *name;
    struct line line;
    struct connector connector;
};

struct panel {
    size_t count;
    struct socket sockets[2];
};

static const char help[] =
    "Usage: logosim [--model 0BA4|0BA5|0BA6] [--pg LINK] [--td LINK]\n"
    "Play a Siemens LOGO! on its serial ports, at the speed of the real line.\n"
    "\n"
    "  --model MODEL  the controller to play (default: 0BA6)\n"
    "  --pg LINK      the programming port (without --td, it is always there)\n"
    "  --td LINK      the text display's port, which only a 0BA6 has\n"
    "  --help         show this help\n"
    "  --version      show the version\n"
    "\n"
    "LINK is a symlink to create for a pseudo-terminal, or tcp://ADDR:PORT to listen on.\n";

static _Noreturn void exit_with_text(const char *text)
{
    exit(fputs(text, stdout) < 0 || fflush(stdout) != 0 ? EXIT_FAILURE : EXIT_SUCCESS);
}

static _Noreturn void exit_with_usage(const struct error *error)
{
    log_error("%s", error->text);
    log_info("Try \"logosim --help\".");
    exit(EX_USAGE);
}

static bool take_option(int option, struct options *options, const char *word, struct error *error)
{
    switch (option) {
    case 'm':
        options->model = model_by_name(optarg);
        if (!options->model)
            return error_set(error, "unknown model \"%.80s\": choose 0BA4, 0BA5 or 0BA6", optarg);
        return true;
    case 'p':
        options->pg = optarg;
        return connector_check(optarg, error);
    case 't':
        options->td = optarg;
        return connector_check(optarg, error);
    case 'h':
        exit_with_text(help);
    case 'V':
        exit_with_text("logosim " PACKAGE_VERSION "\n");
    case ':':
        return error_set(error, "%.80s needs a value", word);
    default:
        return error_set(error, "unknown argument \"%.80s\"", word);
    }
}

static bool check_options(const struct options *options, struct error *error)
{
    if (options->td && options->model->generation != td_model()->generation)
        return error_set(error, "a %s has no TD port: --td needs a 0BA6", options->model->name);
    if (options->td && options->pg && strcmp(options->td, options->pg) == 0)
        return error_set(error, "--pg and --td cannot share %.80s", options->td);
    return true;
}

static struct options parse_options(int argc, char *argv[])
{
    static const struct option known[] = {
        {"model", required_argument, NULL, 'm'}, {"pg", required_argument, NULL, 'p'},
        {"td", required_argument, NULL, 't'},    {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},     {0},
    };
    struct options options = {.model = model_by_name("0BA6")};
    struct error error;

    while (optind < argc) {
        const char *word = argv[optind];

        if (!take_option(getopt_long(argc, argv, "+:", known, NULL), &options, word, &error))
            exit_with_usage(&error);
    }
    if (!check_options(&options, &error))
        exit_with_usage(&error);
    return options;
}

static struct calendar local_time(void)
{
    time_t seconds = time(NULL);
    struct tm now;

    localtime_r(&seconds, &now);
    struct calendar calendar = {{
        [CLOCK_YEAR] = (uint16_t)(1900 + now.tm_year),
        [CLOCK_MONTH] = (uint16_t)(now.tm_mon + 1),
        [CLOCK_DAY] = (uint16_t)now.tm_mday,
        [CLOCK_HOUR] = (uint16_t)now.tm_hour,
        [CLOCK_MINUTE] = (uint16_t)now.tm_min,
        [CLOCK_WEEKDAY] = (uint16_t)now.tm_wday,
    }};

    /* A machine with no clock of its own may believe in 1970. */
    return calendar_is_valid(&calendar) ? calendar : (struct calendar){{2000, 1, 1, 0, 0, 6}};
}

static void on_signal(void *context)
{
    (void)context;
    loop_stop();
}

static bool open_socket(struct panel *panel, const char *name, const char *link, struct side *side,
                        unsigned baud)
{
    struct socket *socket = &panel->sockets[panel->count++];
    struct error error;

    socket->name = name;
    line_init(&socket->line, side, baud);
    if (connector_open(&socket->connector, link, &socket->line, &error))
        return true;
    log_error("%s", error.text);
    return false;
}

static bool open_panel(struct panel *panel, const struct options *options)
{
    static struct controller controller;
    static struct pg_side pg;
    static struct td_side td;
    struct calendar calendar = local_time();

    controller_init(&controller, options->model, &calendar, clock_now());
    pg_side_init(&pg, &controller);
    td_side_init(&td, &controller);

    /* Before any terminal of ours can take the number that a stale link points to. */
    connector_remove_stale(options->pg);
    connector_remove_stale(options->td);
    if ((options->pg || !options->td) && !open_socket(panel, "PG", options->pg, &pg.side, PG_BAUD))
        return false;
    return !options->td || open_socket(panel, "TD", options->td, &td.side, TD_BAUD);
}

static int simulate(const struct options *options)
{
    static struct panel panel;
    bool opened = open_panel(&panel, options);

    if (opened) {
        for (size_t i = 0; i < panel.count; i++)
            printf("%s %s port ready on %s\n", options->model->name, panel.sockets[i].name,
                   panel.sockets[i].connector.name);
        fflush(stdout);
        loop_run();
    }
    for (size_t i = 0; i < panel.count; i++)
        connector_close(&panel.sockets[i].connector);
    return opened ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char *argv[])
{
    struct options options = parse_options(argc, argv);

    if (!loop_open() || !loop_catch_signal(SIGTERM, on_signal, NULL) ||
        !loop_catch_signal(SIGINT, on_signal, NULL) ||
        !loop_catch_signal(SIGHUP, on_signal, NULL)) {
        log_error("cannot start: %s", strerror(errno));
        return EXIT_FAILURE;
    }

    int status = simulate(&options);
    loop_close();
    return status;
}
