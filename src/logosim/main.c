/* logosim: a virtual LOGO! for trying and commissioning without hardware. */
#include "base/log.h"
#include "base/loop.h"
#include "logosim/connector.h"
#include "logosim/pg_side.h"
#include "pg/wire.h"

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
};

static const char help[] =
    "Usage: logosim [--model 0BA4|0BA5|0BA6] [--pg LINK]\n"
    "Play a Siemens LOGO! on its programming port, at the speed of the real line.\n"
    "\n"
    "  --model MODEL  the controller to play (default: 0BA6)\n"
    "  --pg LINK      a symlink to create for the port's pseudo-terminal,\n"
    "                 or tcp://ADDR:PORT to listen on (default: no symlink)\n"
    "  --help         show this help\n"
    "  --version      show the version\n";

static _Noreturn void exit_with_text(const char *text)
{
    exit(fputs(text, stdout) < 0 || fflush(stdout) != 0 ? EXIT_FAILURE : EXIT_SUCCESS);
}

static _Noreturn void exit_with_usage(void)
{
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

static struct options parse_options(int argc, char *argv[])
{
    static const struct option known[] = {
        {"model", required_argument, NULL, 'm'},
        {"pg", required_argument, NULL, 'p'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    struct options options = {.model = model_by_name("0BA6")};
    struct error error;

    while (optind < argc) {
        const char *word = argv[optind];

        if (!take_option(getopt_long(argc, argv, "+:", known, NULL), &options, word, &error)) {
            log_error("%s", error.text);
            exit_with_usage();
        }
    }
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

static int simulate(const struct options *options)
{
    static struct controller controller;
    static struct pg_side pg;
    static struct line line;
    struct calendar calendar = local_time();
    struct connector connector;
    struct error error;

    controller_init(&controller, options->model, &calendar, clock_now());
    pg_side_init(&pg, &controller);
    line_init(&line, &pg.side, PG_BAUD);

    bool opened = connector_open(&connector, options->pg, &line, &error);
    if (opened) {
        printf("%s PG port ready on %s\n", options->model->name, connector.name);
        fflush(stdout);
        loop_run();
    } else {
        log_error("%s", error.text);
    }
    connector_close(&connector);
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
