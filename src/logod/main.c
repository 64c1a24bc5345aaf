/* logod's command line. */
#include "base/log.h"
#include "base/text.h"
#include "config/settings.h"
#include "logod/daemon.h"
#include "logod/front_ends.h"
#include "serve/export/exporter.h"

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
    ACTION_PRINT_MAP,
    ACTION_HELP,
    ACTION_VERSION,
};

struct options {
    enum action action;
    const char *file;
    const char *device;
    const char *listen;
    const char *plc;
    struct export_options map;
};

static const char help[] =
    "Usage: logod [-c FILE] [-v]\n"
    "       logod --device DEV [--listen ADDR:PORT] [-v]\n"
    "       logod [-c FILE] --check\n"
    "       logod [-c FILE] --print-map[=FORMAT] [--named] [--plc NAME] [--host HOST]\n"
    "Serves Siemens LOGO! 0BA4, 0BA5 and 0BA6 controllers over Modbus TCP.\n"
    "\n"
    "  -c, --config FILE       the configuration (default: " DEFAULT_FILE ")\n"
    "      --device DEV        no file: serve the PLC on this PG cable, read-only\n"
    "      --listen ADDR:PORT  where --device listens (default: 127.0.0.1:502)\n"
    "      --check             validate the configuration, and open nothing\n"
    "      --print-map[=FORMAT]\n"
    "                          list every point with its address: as text, csv or json,\n"
    "                          or for fuxa, node-red, home-assistant, telegraf or kepware\n"
    "      --named             only the named entries and status.fresh\n"
    "      --plc NAME          only this PLC\n"
    "      --host HOST[:PORT]  where the client finds logod (default: the first listener)\n"
    "  -v, --verbose           also log connections, exceptions and line errors\n"
    "  -h, --help              show this text\n"
    "      --version           show the version\n";

static bool choose_action(struct options *options, enum action action, struct error *error)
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
        return choose_action(options, ACTION_CHECK, error);
    case 'm':
        options->map.format = optarg;
        return choose_action(options, ACTION_PRINT_MAP, error);
    case 'n':
        options->map.named_only = true;
        return true;
    case 'p':
        options->plc = optarg;
        return true;
    case 'H':
        options->map.host = optarg;
        return true;
    case 'h':
        return choose_action(options, ACTION_HELP, error);
    case 'V':
        return choose_action(options, ACTION_VERSION, error);
    default:
        return false; /* getopt has said why */
    }
}

/* getopt takes "--print-map fuxa" for an option without a value, and an operand. */
static bool settle_format(struct options *options, int argc, char **argv, struct error *error)
{
    if (!options->map.format)
        options->map.format = optind < argc ? argv[optind++] : "text";
    return export_check_format(options->map.format, error);
}

static bool parse_options(int argc, char **argv, struct options *options, struct error *error)
{
    static const struct option known[] = {
        {"config", required_argument, NULL, 'c'},
        {"device", required_argument, NULL, 'd'},
        {"listen", required_argument, NULL, 'l'},
        {"check", no_argument, NULL, 'k'},
        {"print-map", optional_argument, NULL, 'm'},
        {"named", no_argument, NULL, 'n'},
        {"plc", required_argument, NULL, 'p'},
        {"host", required_argument, NULL, 'H'},
        {"verbose", no_argument, NULL, 'v'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},

        /* Abbreviations that scripts may use, and that other options would make ambiguous. */
        {"h", no_argument, NULL, 'h'},
        {"p", optional_argument, NULL, 'm'},
        {0},
    };

    for (int option; (option = getopt_long(argc, argv, "c:vh", known, NULL)) != -1;) {
        if (!take_option(options, option, error))
            return false;
    }
    if (options->action == ACTION_PRINT_MAP && !settle_format(options, argc, argv, error))
        return false;
    if (optind < argc)
        return error_set(error, "unexpected argument \"%s\"", argv[optind]);
    if (options->file && options->device)
        return error_set(error, "give either -c or --device");
    if (options->listen && !options->device)
        return error_set(error, "--listen goes with --device; a file has modbus.listen");
    if ((options->map.named_only || options->plc || options->map.host) && !options->map.format)
        return error_set(error, "--named, --plc and --host go with --print-map");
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

static int print_valid(const struct settings *settings)
{
    printf("The configuration is valid: %zu PLC%s.\n", settings->plc_count,
           settings->plc_count == 1 ? "" : "s");
    return finish_output();
}

static bool choose_plc(struct options *options, const struct settings *settings,
                       struct error *error)
{
    char names[300] = "";

    for (size_t i = 0; i < settings->plc_count; i++) {
        if (strcasecmp(settings->plcs[i].name, options->plc) == 0) {
            options->map.plc = &settings->plcs[i];
            return true;
        }
        text_append(names, "%s%s", i ? ", " : "", settings->plcs[i].name);
    }
    return error_set(error, "there is no PLC \"%.64s\"; --plc takes %s", options->plc, names);
}

static int print_map(struct options *options, const struct settings *settings)
{
    struct exporter exporter;
    struct error error;

    if ((options->plc && !choose_plc(options, settings, &error)) ||
        !exporter_start(&exporter, settings, &options->map, &error)) {
        log_error("%s", error.text);
        return EX_USAGE;
    }
    while (exporter_write(&exporter, stdout))
        continue;

    int status = finish_output();
    exporter_write_notes(&exporter, "logod: ", stderr);
    return status;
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
                       : front_ends_load_settings(options.file, print_mistake);
    if (!settings)
        return options.device ? EX_USAGE : EX_CONFIG;
    log_set_waiting(options.action != ACTION_RUN);
    for (size_t i = 0; i < settings->warning_count; i++)
        log_verbatim(LEVEL_WARNING, settings->warnings[i]);
    if (options.action == ACTION_RUN)
        return daemon_run(settings, options.file);

    int status =
        options.action == ACTION_CHECK ? print_valid(settings) : print_map(&options, settings);
    settings_free(settings);
    return status;
}
