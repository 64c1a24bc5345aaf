/* logoctl's command line. */
#include "base/suggest.h"
#include "base/text.h"
#include "config/settings.h"
#include "logoctl/commands.h"
#include "serve/control/request.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <sysexits.h>

/* Longer than any request takes the daemon without a word of progress. */
#define TIMEOUT SECONDS(30)
#define MANY CONTROL_MAX_ARGUMENTS

static const struct subcommand {
    const char *name;
    const char *operands;
    const char *summary;
    size_t fewest;
    size_t most;
    const char *options; /* the names of those that it takes beside COMMON_OPTIONS */
    command_runner *run;
    result_printer *print;
    result_judge *judge;
} commands[] = {
    {"status", "", "PLCs, links and Modbus clients", 0, 0, "", status_run, status_print,
     status_is_well},
    {"watch", "[POINT...]", "live values", 0, MANY, "", watch_run, NULL, NULL},
    {"events", "[POINT...] [--since TIME]", "what has happened; TIME is 12h, 22:00 or a date", 0,
     MANY, "since until kind last follow csv", events_run, NULL, NULL},
    {"get", "POINT...", "read I1, Q1-Q4, B7.T or a configured name", 1, MANY, "", get_run,
     points_print, points_are_known},
    {"display", "", "the message that the controller shows", 0, 0, "", display_run, display_print,
     NULL},
    {"why", "POINT", "what makes an output, flag or block 1 or 0 now", 1, 1, "", why_run, why_print,
     NULL},
    {"set", "POINT VALUE", "write a point; times may be 30s or 2m30s", 2, MANY, "", set_run,
     set_print, NULL},
    {"run", "", "start the program", 0, 0, "", start_run, mode_print, NULL},
    {"stop", "", "stop the program", 0, 0, "", stop_run, mode_print, NULL},
    {"key", "KEY [press|release]", "tap, hold or let go of C1-C4 or F1-F4", 1, 2, "", key_run,
     key_print, NULL},
    {"clock", "[set TIME | sync]", "the PLC's clock; TIME is 2026-03-29 14:05", 0, 3, "", clock_run,
     clock_print, NULL},
    {"map", "[FORMAT] [--named]", "every point with its Modbus address, or an export", 0, 1,
     "named host", map_run, map_print, NULL},
    {"trace", "[pg|td] [--pcap FILE]", "serial traffic, timed and decoded", 0, 1, "pcap", trace_run,
     NULL, NULL},
    {"record", "FILE [--seconds N]", "evidence for the maintainers; changes nothing", 1, 1,
     "seconds", record_run, record_print, NULL},
    {"reload", "", "apply the changed configuration file", 0, 0, "", reload_run, reload_print,
     NULL},
    {"program", "[FILE] [--diff FILE]", "list or compare the PLC's program, or a backup's", 0, 1,
     "dot diff charset second-charset", program_run, program_print_diff, program_has_not_changed},
    {"backup", "FILE", "save the program of a stopped PLC", 1, 1, "", backup_run, backup_print,
     NULL},
    {"restore", "FILE --yes", "load a backup into a stopped 0BA4 or 0BA5", 1, 1, "yes", restore_run,
     restore_print, NULL},
    {"probe", "DEVICE", "what is on this port? Needs no daemon", 1, 1, "", probe_run, probe_print,
     NULL},
    {"setup", "[DEVICE... | BACKUP]", "print a whole configuration; needs no daemon", 0,
     PLC_MAX_UNIT, "charset listen", setup_run, setup_print, setup_is_complete},
    {"hash-password", "", "print the hash for a web user's password; needs no daemon", 0, 0, "",
     hash_password_run, hash_password_print, NULL},
};

static const struct option known[] = {
    {"socket", required_argument, NULL, 's'},
    {"plc", required_argument, NULL, 'p'},
    {"json", no_argument, NULL, 'j'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {"pcap", required_argument, NULL, 'P'},
    {"dot", no_argument, NULL, 'd'},
    {"diff", required_argument, NULL, 'D'},
    {"charset", required_argument, NULL, 'c'},
    {"second-charset", required_argument, NULL, 'C'},
    {"yes", no_argument, NULL, 'y'},
    {"seconds", required_argument, NULL, 'S'},
    {"listen", required_argument, NULL, 'L'},
    {"named", no_argument, NULL, 'n'},
    {"host", required_argument, NULL, 'H'},
    {"since", required_argument, NULL, 'i'},
    {"until", required_argument, NULL, 'u'},
    {"kind", required_argument, NULL, 'k'},
    {"last", required_argument, NULL, 'a'},
    {"follow", no_argument, NULL, 'f'},
    {"csv", no_argument, NULL, 'v'},

    /* Abbreviations that scripts may use, and that other options would make ambiguous. */
    {"s", required_argument, NULL, 's'},
    {"c", required_argument, NULL, 'c'},
    {"d", no_argument, NULL, 'd'},
    {"h", no_argument, NULL, 'h'},
    {0},
};

#define COMMON_OPTIONS "socket plc json help version"

/* The argument of each option that was given, or "", by its letter. */
typedef const char *option_values[UINT8_MAX + 1];

static void print_help(void)
{
    struct grid grid = {.layout = "<<", .indent = 2};

    puts("Usage: logoctl [--socket PATH] [--plc NAME] [--json] COMMAND\n"
         "Inspects and operates the LOGO! controllers of a running logod.\n");
    for (size_t i = 0; i < LENGTH(commands); i++) {
        grid_add(&grid, TONE_PLAIN, "%s %s", commands[i].name, commands[i].operands);
        grid_add(&grid, TONE_PLAIN, "%s", commands[i].summary);
    }
    grid_print(&grid, stdout);
    puts("\n"
         "  --socket PATH  the daemon's (default: $LOGOD_SOCKET or " DEFAULT_CONTROL_SOCKET ")\n"
         "  --plc NAME     which PLC, if there are several\n"
         "  --json         print JSON\n"
         "  --dot          program prints a graph for Graphviz\n"
         "  --charset SET  of the program's names and texts; program also takes --second-charset\n"
         "  --listen ADDR  the Modbus address that setup writes, such as 127.0.0.1:1502\n"
         "  --host HOST    where the client of an export finds logod\n"
         "  --follow       events goes on with new ones; also --until, --kind, --last, --csv\n"
         "  -h, --help     show this text\n"
         "  --version      show the version");
}

/* Values such as -5, --:-- and the days --W---- are no options. */
static bool is_option(const char *word)
{
    struct error error;
    int64_t days = 0;

    return word[0] == '-' && isalpha((unsigned char)word[word[1] == '-' ? 2 : 1]) &&
           !quantity_parse(UNIT_DAYS, word, &days, &error);
}

/* Options may stand anywhere, up to a "--". */
static bool split_words(int argc, char **argv, option_values values, struct call *call)
{
    bool takes_options = true;

    call->operands = xcalloc((size_t)argc, sizeof *call->operands);
    opterr = 0;
    while (optind < argc) {
        const char *word = argv[optind];

        if (takes_options && is_option(word)) {
            int letter = getopt_long(argc, argv, "+:h", known, NULL);

            if (letter == '?' || letter == ':')
                return call_fail(call, "usage", "%s %s", word,
                                 letter == '?' ? "is no option" : "needs a value");
            values[letter] = optarg ? optarg : "";
            continue;
        }
        if (takes_options && strcmp(word, "--") == 0)
            takes_options = false;
        else
            call->operands[call->count++] = word;
        optind++;
    }
    return true;
}

static const struct subcommand *take_command(struct call *call)
{
    const char *names[LENGTH(commands)];
    const char *name = call->operands[0];

    for (size_t i = 0; i < LENGTH(commands); i++)
        names[i] = commands[i].name;

    int index = name ? text_find(name, names, LENGTH(names)) : -1;
    if (index >= 0) {
        memmove(call->operands, call->operands + 1, call->count-- * sizeof *call->operands);
        return &commands[index];
    }
    if (name)
        call_fail(call, "usage", "unknown command \"%.40s\"%s", name,
                  hint_at(suggest(name, names, LENGTH(names))).text);
    else
        call_fail(call, "usage", "give a command, such as status");
    return NULL;
}

/* Whether the name is one of those in the list, which has spaces between them. */
static bool is_listed(const char *name, const char *list)
{
    for (size_t length = 0; *list; list += length + (list[length] == ' ')) {
        length = strcspn(list, " ");
        if (length == strlen(name) && strncmp(list, name, length) == 0)
            return true;
    }
    return false;
}

static json_t *run(struct call *call, const struct subcommand *command, const option_values values)
{
    /* The abbreviations at the end share their values with the whole names. */
    for (const struct option *option = known; strlen(option->name) > 1; option++) {
        if (values[option->val] && !is_listed(option->name, COMMON_OPTIONS) &&
            !is_listed(option->name, command->options))
            return call_fail(call, "usage", "--%s does not go with %s", option->name,
                             command->name);
    }
    if (command->most == MANY && call->count > MANY)
        return call_fail(call, "usage", "%s takes at most %d words; a range such as I1-I8 is one",
                         command->name, MANY);
    if (call->count < command->fewest || call->count > command->most)
        return call_fail(call, "usage", "usage: logoctl %s %s", command->name, command->operands);

    call->socket = values['s'] ? values['s'] : settings_default_socket();
    call->plc = values['p'];
    call->pcap = values['P'];
    call->charset = values['c'];
    call->seconds = values['S'];
    call->listen = values['L'];
    call->second_charset = values['C'];
    call->diff = values['D'];
    call->host = values['H'];
    call->named = values['n'];
    call->since = values['i'];
    call->until = values['u'];
    call->kind = values['k'];
    call->last = values['a'];
    call->follow = values['f'];
    call->csv = values['v'];
    call->dot = values['d'];
    call->yes = values['y'];
    return command->run(call);
}

static int report_problem(const struct call *call)
{
    static const struct {
        const char *code;
        int status;
        const char *hint;
    } kinds[] = {
        {"usage", EX_USAGE, "Try \"logoctl --help\"."},
        {"configuration", EX_CONFIG, NULL},
        {"disconnected", EXIT_FAILURE, "\"logoctl status\" says what to check."},
        {"stale", EXIT_FAILURE, "\"logoctl status\" says what to check."},
        {"running", EXIT_FAILURE, "If the plant can do without its program, \"logoctl stop\" it."},
        {"no_link", EXIT_FAILURE, "logoctl(1) says which link each command needs."},
        {"unconfirmed", EXIT_FAILURE, "Look at the PLC's state before you try again."},
    };

    if (call->json) {
        json_t *wrapped = json_pack("{sO}", "error", call->problem);

        output_json(wrapped, true);
        json_decref(wrapped);
    }
    output_remark("logoctl: %s", member_text(call->problem, "text", "failed"));
    for (size_t i = 0; i < LENGTH(kinds); i++) {
        if (!member_equals(call->problem, "code", kinds[i].code))
            continue;
        if (kinds[i].hint)
            output_remark("%s", kinds[i].hint);
        return kinds[i].status;
    }
    return EXIT_FAILURE;
}

static int act(struct call *call, const option_values values)
{
    const struct subcommand *command = take_command(call);
    json_t *result = command ? run(call, command, values) : NULL;

    if (!result)
        return report_problem(call);
    if (!json_is_null(result) && call->json)
        output_json(result, false);
    else if (!json_is_null(result))
        command->print(stdout, result);

    bool is_well = !command->judge || command->judge(result);
    json_decref(result);
    return is_well ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    struct call call = {.fd = -1, .timeout = TIMEOUT};
    option_values values = {0};
    bool is_split = split_words(argc, argv, values, &call);
    int status = EXIT_SUCCESS;

    call.json = values['j'];
    if (!is_split)
        status = report_problem(&call);
    else if (values['h'] || (call.count > 0 && strcasecmp(call.operands[0], "help") == 0))
        print_help();
    else if (values['V'])
        puts("logoctl " PACKAGE_VERSION);
    else
        status = act(&call, values);
    call_close(&call);

    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    output_remark("logoctl: cannot write the output: %s", strerror(errno));
    return EXIT_FAILURE;
}
