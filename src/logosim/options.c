/* Parses logosim's options, and checks that they go together. */
#include "logosim/options.h"

#include "base/log.h"
#include "base/text.h"
#include "link/td/wire.h"
#include "logosim/connector.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>

#define USUAL_BURST 16 /* what a USB adapter collects in its 16 ms */
#define LARGEST_BURST 64

static const char help[] =
    "Usage: logosim [--model 0BA4|0BA5|0BA6] [--pg LINK] [--td LINK]\n"
    "               [--program FILE] [--scenario FILE] [--burst BYTES]\n"
    "       logosim --replay FILE [--pg LINK] [--td LINK] [--burst BYTES]\n"
    "Play a Siemens LOGO! on its serial ports, at the speed of the real line.\n"
    "\n"
    "  --model MODEL    the controller to play (default: 0BA6, or the backup's)\n"
    "  --pg LINK        the programming port (without --td, it is always there)\n"
    "  --td LINK        the text display's port, which only a 0BA6 has\n"
    "  --program FILE   a circuit file or a backup (default: a tank with a pump)\n"
    "  --scenario FILE  commands that move inputs and inject faults\n"
    "  --replay FILE    answer as the controller in a file from \"logoctl record\" did\n"
    "  --burst BYTES    how many bytes the adapter passes on at a time (default: 16)\n"
    "  -h, --help       show this help\n"
    "  --version        show the version\n"
    "\n"
    "LINK is a symlink to create for a pseudo-terminal, or tcp://ADDR:PORT to listen on.\n"
    "Commands can also be typed: try \"help\" and \"show\". See logosim(5) for both files.\n";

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

static bool take_burst(const char *text, uint32_t *burst, struct error *error)
{
    if (text_parse_number(text, LARGEST_BURST, burst) && *burst > 0)
        return true;
    return error_set(error, "--burst needs a whole number from 1 to %d, not \"%.80s\"",
                     LARGEST_BURST, text);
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
    case 'P':
        options->program = optarg;
        return true;
    case 's':
        options->scenario = optarg;
        return true;
    case 'r':
        options->replay = optarg;
        return true;
    case 'b':
        return take_burst(optarg, &options->burst, error);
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

bool options_suit(const struct options *options, const struct model *model, struct error *error)
{
    if (options->model && options->model != model)
        return error_set(error, "it is of a %s, but --model asks for a %s", model->name,
                         options->model->name);
    if (options->td && model->generation != td_model()->generation)
        return error_set(error, "a %s has no TD port: --td needs a 0BA6", model->name);
    return true;
}

static bool check_options(const struct options *options, struct error *error)
{
    if (options->replay && (options->model || options->program || options->scenario))
        return error_set(error, "--replay does not go with --model, --program or --scenario");
    if (options->model && !options_suit(options, options->model, error))
        return false;
    if (options->td && options->pg && strcmp(options->td, options->pg) == 0)
        return error_set(error, "--pg and --td cannot share %.80s", options->td);
    return true;
}

struct options options_parse(int argc, char *argv[])
{
    static const struct option known[] = {
        {"model", required_argument, NULL, 'm'},    {"pg", required_argument, NULL, 'p'},
        {"td", required_argument, NULL, 't'},       {"program", required_argument, NULL, 'P'},
        {"scenario", required_argument, NULL, 's'}, {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},        {"replay", required_argument, NULL, 'r'},
        {"burst", required_argument, NULL, 'b'},    {0},
    };
    struct options options = {.burst = USUAL_BURST};
    struct error error;

    while (optind < argc) {
        const char *word = argv[optind];

        if (!take_option(getopt_long(argc, argv, "+:h", known, NULL), &options, word, &error))
            exit_with_usage(&error);
    }
    if (!check_options(&options, &error))
        exit_with_usage(&error);
    return options;
}
