/* logod's command line. */
#include "base/log.h"
#include "config/settings.h"
#include "logod/daemon.h"
#include "map/print.h"

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>

#define DEFAULT_FILE SYSCONFDIR "/logod.conf"

enum action {
    ACTION_RUN,
    ACTION_CHECK,
    ACTION_PRINT_TEXT,
    ACTION_PRINT_CSV,
    ACTION_HELP,
    ACTION_VERSION,
};

struct options {
    enum action action;
    const char *file;
    const char *device;
    const char *listen;
};

static const char help[] =
    "Usage: logod [-c FILE] [-v]\n"
    "       logod --device DEV [--listen ADDR:PORT] [-v]\n"
    "       logod [-c FILE] --check | --print-map[=csv]\n"
    "Serves Siemens LOGO! 0BA4, 0BA5 and 0BA6 controllers over Modbus TCP.\n"
    "\n"
    "  -c, --config FILE       the configuration (default: " DEFAULT_FILE ")\n"
    "      --device DEV        no file: serve the PLC on this PG cable, read-only\n"
    "      --listen ADDR:PORT  where --device listens (default: 127.0.0.1:502)\n"
    "      --check             validate the configuration, and open nothing\n"
    "      --print-map[=csv]   list every point with its address\n"
    "  -v, --verbose           also log connections, exceptions and line errors\n"
    "  -h, --help              show this text\n"
    "      --version           show the version\n";

static bool choose(struct options *options, enum action action, struct error *error)
{
    if (options->action != ACTION_RUN && options->action != action)
        return error_set(error, "give only one of --check, --print-map, --help and --version");
    options->action = action;
    return true;
}

static bool take_option(struct options *options, int option, struct error *error)
{
    switch (option) {
    case 'c':
        options->file = optarg;
        return true;
    case 'd':
        options->device = optarg;
        return true;
    case 'l':
        options->listen = optarg;
        return true;
    case 'v':
        log_set_level(LEVEL_DEBUG);
        return true;
    case 'k':
        return choose(options, ACTION_CHECK, error);
    case 'm':
        if (optarg && strcasecmp(optarg, "csv") != 0)
            return error_set(error, "--print-map takes \"csv\" or nothing, not \"%s\"", optarg);
        return choose(options, optarg ? ACTION_PRINT_CSV : ACTION_PRINT_TEXT, error);
    case 'h':
        return choose(options, ACTION_HELP, error);
    case 'V':
        return choose(options, ACTION_VERSION, error);
    default:
        return false; /* getopt has said why */
    }
}

static bool parse_options(int argc, char **argv, struct options *options, struct error *error)
{
    static const struct option known[] = {
        {"config", required_argument, NULL, 'c'},
        {"device", required_argument, NULL, 'd'},
        {"listen", required_argument, NULL, 'l'},
        {"check", no_argument, NULL, 'k'},
        {"print-map", optional_argument, NULL, 'm'},
        {"verbose", no_argument, NULL, 'v'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };

    for (int option; (option = getopt_long(argc, argv, "c:vh", known, NULL)) != -1;) {
        if (!take_option(options, option, error))
            return false;
    }
    if (optind < argc)
        return error_set(error, "unexpected argument \"%s\"", argv[optind]);
    if (options->file && options->device)
        return error_set(error, "give either -c or --device");
    if (options->listen && !options->device)
        return error_set(error, "--listen goes with --device; a file has modbus.listen");
    if (!options->file && !options->device)
        options->file = DEFAULT_FILE;
    return true;
}

static void print_mistake(void *context, const char *message)
{
    (void)context;
    if (log_goes_to_journal())
        log_error("%s", message);
    else
        fprintf(stderr, "%s\n", message);
}

static int finish_output(void)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return EXIT_SUCCESS;
    log_error("cannot write the output: %s", strerror(errno));
    return EXIT_FAILURE;
}

static int print(enum action action, const struct settings *settings)
{
    if (action == ACTION_CHECK)
        printf("The configuration is valid: %zu PLC%s.\n", settings->plc_count,
               settings->plc_count == 1 ? "" : "s");
    else if (action == ACTION_PRINT_CSV)
        map_print_csv(stdout, settings->plcs, settings->plc_count);
    else
        map_print_text(stdout, settings->plcs, settings->plc_count);
    return finish_output();
}

int main(int argc, char **argv)
{
    struct options options = {0};
    struct error error = {""};

    log_detect_journal();
    log_set_waiting(true);
    if (!parse_options(argc, argv, &options, &error)) {
        if (*error.text)
            log_error("%s", error.text);
        fputs("Try \"logod --help\".\n", stderr);
        return EX_USAGE;
    }
    if (options.action == ACTION_HELP || options.action == ACTION_VERSION) {
        fputs(options.action == ACTION_HELP ? help : PACKAGE_STRING "\n", stdout);
        return finish_output();
    }

    struct settings *settings =
        options.device ? settings_for_device(options.device, options.listen, print_mistake, NULL)
                       : settings_load(options.file, print_mistake, NULL);
    if (!settings)
        return options.device ? EX_USAGE : EX_CONFIG;
    log_set_waiting(options.action != ACTION_RUN);
    for (size_t i = 0; i < settings->warning_count; i++)
        log_verbatim(LEVEL_WARNING, settings->warnings[i]);
    if (options.action == ACTION_RUN)
        return daemon_run(settings, options.file);

    int status = print(options.action, settings);
    settings_free(settings);
    return status;
}
