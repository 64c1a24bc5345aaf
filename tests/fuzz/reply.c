/*
 * Lines from the daemon, as logoctl reads and prints them. The first byte chooses the command, and
 * the second gives flags. logoctl's main() is compiled as logoctl_main().
 */
#include "base/text.h"
#include "fuzz.h"
#include "logo/program/backup.h"
#include "logoctl/call.h"
#include "serve/control/request.h"
#include "serve/control/socket.h"
#include "stored.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sysexits.h>
#include <unistd.h>

int logoctl_main(int argc, char **argv);
size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed);

#define HEAD_SIZE 2
#define MOST_BYTES 65536 /* which the socket takes without a reader */

enum {
    WANTS_JSON = 1,
    IS_TERMINAL = 2,
};

/* In the samples, ' stands for ", and @ for a backup. */
#define RESULT(members) "{'result':{" members "}}\n"
#define EVENT(members) "{'event':{" members "}}\n"
#define PROBLEM "{'code':'running','text':'t','written':true}"
#define NOTE "{'code':2,'age_ms':1,'text':'t','function':3,'unit':1,'address':0,'client':'c'}"
#define LINK                                                                                       \
    "{'kind':'PG','state':'up','role':'master','transport':'telnet','age_ms':1,'rate':5.0,"        \
    "'errors':0,'device':'d','up':false,'since':'2026-03-29T14:05Z','since_ms':1,'advice':'a',"    \
    "'warning':'w','disturbance':" NOTE ",'exception':" NOTE "}"
#define PLC                                                                                        \
    "{'name':'a','unit':1,'mode':'RUN','model':'m','firmware':'f','program':'p','checksum':1,"     \
    "'links':[" LINK "],'problem':" PROBLEM ",'pin':{'accepted':1,'checksum':2},'unsaved':'u'}"
#define POINT(name) "{'point':'" name "','name':'n','digital':true,'raw':1,'text':'1'}"
#define POINTS "'plc':'a','points':[" POINT("I1") "," POINT("AM6") ",{'problem':" PROBLEM "}]"
#define CLOCK "'plc':'a','points':[{'raw':2026},{'raw':3},{'raw':29},{'raw':14},{'raw':5}]"
#define RECORD(kind)                                                                               \
    "{'time':'2026-03-29T14:05:30.250Z','plc':'a','kind':'" kind "','point':'I1','name':'n',"      \
    "'value':1,'text':'t'}"
#define RECORDS EVENT("'events':[" RECORD("change") "," RECORD("message") "],'kept_since':'14:05'")
#define STEP(depth, cause)                                                                         \
    "{'depth':" #depth ",'point':'B1','input':'En','name':'n','value':1,'scaled':'s',"             \
    "'function':'f','cause':'" cause "','text':'t','decides':true}"
#define ROW "{'table':'t','address':1,'number':2,'type':'t','point':'I1','gain':0.1,'min':0}"
#define TRAFFIC(kind, bytes)                                                                       \
    EVENT("'time_us':9000,'link':'PG','kind':'" kind "','bytes':'" bytes "','dropped':1")
#define EXCHANGE TRAFFIC("opened", "") TRAFFIC("sent", "551717AA") TRAFFIC("received", "0601")
#define PROGRAM                                                                                    \
    EVENT("'done':1,'total':2")                                                                    \
    RESULT("'plc':'a','backup':'@','charset':'ISO-8859-1','origin':{'text':'t'}")

/* NEW is a file that does not exist, and OLD is a backup. */
static const struct command {
    const char *words;
    const char *sample;
} commands[] = {
    {"status", RESULT("'plcs':[" PLC "],'modbus':{'listen':['l'],'refused_full':1,'clients':[{"
                      "'address':'a','idle_ms':1,'exception':" NOTE "}],'exception':" NOTE "},"
                      "'history':{'file':'f','bytes':1,'saved_ms':1,'dropped_events':1},"
                      "'mqtt':{'broker':'b','since_ms':1,'failure':'f','warning':'w'}")},
    {"watch", RESULT("") EVENT("'time':1,'missed':true,'status':" PLC ",'values':{" POINTS "}")},
    {"events", RECORDS RESULT("'shortfall':'s'")},
    {"events --csv", RECORDS RESULT("")},
    {"get I1", RESULT(POINTS)},
    {"set Q1 1", RESULT("'time':'1T2','weekday':'w','points':[{'previous':{'text':'0'}}]")},
    {"run", RESULT(POINTS)},
    {"stop", "{'error':" PROBLEM "}\n"},
    {"key Horn", RESULT("'key':'key.F1'") RESULT("")},
    {"clock", RESULT(CLOCK)},
    {"clock sync", RESULT("'points':[{'problem':" PROBLEM "}]")},
    {"why M1", RESULT("'problem':" PROBLEM)},
    {"display", RESULT("'text':'t','block':'B1','messages':[{'block':'B1','name':'n','priority':1,"
                       "'lines':['Hot'],'marks':[{'line':0,'text':'t'}]}],'origin':{'text':'t'}")},
    {"why Q1", RESULT("'needs_reading':true") RESULT("") RESULT("'plcs':[" PLC "]")
                   RESULT("'note':'n','steps':[" STEP(0, "inputs") "," STEP(12, "inputs") "," STEP(
                       13, "outside") "," STEP(1, "repeated") "]")},
    {"map", EVENT("'name':'a','unit':1,'map':[" ROW "],'unmapped':[]")
                EVENT("'unit':1,'map':[" ROW "],'unmapped':[{'alarm':true}]") RESULT("")},
    {"map --named", EVENT("'text':'{\\'plcs\\':[{\\'map\\':[{}]}]}'") RESULT("")},
    {"map csv", EVENT("'text':'a,b\\r\\n'") RESULT("'notes':'a\\nb'")},
    {"reload", EVENT("'mistake':'m'") RESULT("'file':'f','plcs':1")},
    {"trace", EVENT("'links':['PG','TD']") EXCHANGE},
    {"trace pg --pcap NEW", EVENT("'links':['PG']") EXCHANGE},
    {"record NEW", EVENT("'version':'v','plc':" PLC ",'watched':[{'block':1,'size':4}]")
                       EXCHANGE RESULT("'time_us':9999,'dropped':1,'plc':" PLC)},
    {"program", PROGRAM},
    {"program --diff OLD", PROGRAM},
    {"backup NEW", PROGRAM},
    {"restore OLD --yes", RESULT("") PROGRAM EVENT("'done':1,'total':2") RESULT("'plc':'a'")},
};

static int client_fd;
static unsigned flags;

/* These three take the place of the daemon's socket, of waiting, and of the terminal. */
int control_socket_connect(const char *path)
{
    (void)path;
    return dup(client_fd);
}

/* A glance finds nothing, or "watch" would skip its events for the end of the connection. */
int poll(struct pollfd *fds, nfds_t nfds, int timeout) // NOLINT(readability-non-const-parameter)
{
    (void)fds;
    return nfds > 0 && timeout > 0;
}

int isatty(int fd)
{
    (void)fd;
    return (flags & IS_TERMINAL) != 0;
}

static struct input sample_backup(void)
{
    static uint8_t bytes[BACKUP_MAX_SIZE];
    static struct backup backup;
    static size_t size;

    if (size == 0) {
        backup.program = *stored_sample("0BA5", 0, 2);
        size = backup_encode(&backup, bytes);
    }
    return (struct input){bytes, size};
}

/* The daemon has said all that it has to say, and takes any request. Gives its end. */
static int open_socket(struct input lines)
{
    json_t *hex = NULL;
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    int fds[2];

    for (size_t i = 0; i < lines.size; i++) {
        if (lines.bytes[i] == '@' && !hex) {
            hex = control_pack_bytes(sample_backup().bytes, sample_backup().size);
            fputs(json_string_value(hex), out);
        } else {
            fputc(lines.bytes[i], out);
        }
    }
    fclose(out);
    require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds) == 0);
    require(write(fds[0], text, size) == (ssize_t)size && shutdown(fds[0], SHUT_WR) == 0);
    json_decref(hex);
    free(text);
    client_fd = fds[1];
    return fds[0];
}

static int run_logoctl(const char *words, FILE *out, FILE *errors)
{
    struct scratch_path new = scratch_path("new");
    struct scratch_path old = scratch_path("old");
    char *line = xstrdup(words);
    char *argv[8] = {(char[]){"logoctl"}, (char[]){"--json"}};
    int argc = flags & WANTS_JSON ? 2 : 1;
    FILE *const real[] = {stdout, stderr};

    for (char *rest = line; rest; argc++) {
        char *word = strsep(&rest, " ");

        argv[argc] = strcmp(word, "NEW") == 0 ? new.text : strcmp(word, "OLD") ? word : old.text;
    }
    write_file(old.text, sample_backup());
    setenv("TERM", "xterm", true);
    optind = 1;
    stdout = out;
    stderr = errors;

    int status = logoctl_main(argc, argv);
    stdout = real[0];
    stderr = real[1];
    free(line);
    if (call_is_interrupted()) /* it has caught a signal that was meant for the fuzzer */
        _exit(EXIT_FAILURE);
    return status;
}

/* Only a terminal gets escape sequences, and only those that logoctl draws with. */
static void check_printable(struct capture *capture)
{
    static const char *const own[] = {"[m", "[1m", "[31m", "[32m", "[33m",
                                      "[H", "[J",  "[K",   "[?7l", "[?7h"};

    fflush(capture->out);
    for (char *at = capture->text; flags & IS_TERMINAL && (at = strchr(at, '\033')); at++) {
        for (size_t i = 0; i < LENGTH(own); i++) {
            if (strncmp(at + 1, own[i], strlen(own[i])) == 0)
                *at = ' ';
        }
    }
    capture_end(capture);
}

static void check_is_json(struct input text)
{
    while (text.size > 0) {
        json_error_t end;
        json_t *value = json_loadb((const char *)text.bytes, text.size,
                                   JSON_DISABLE_EOF_CHECK | JSON_DECODE_ANY, &end);

        input_part(&text, (size_t)end.position);
        require(value && input_byte(&text) == '\n');
        json_decref(value);
    }
}

void fuzz_run(struct input input)
{
    const struct command *command = &commands[input_byte(&input) % LENGTH(commands)];
    struct capture out;
    struct capture errors;

    flags = input_byte(&input);
    input = input_part(&input, MOST_BYTES);
    scratch_begin();

    int daemon_fd = open_socket(input);
    int status = run_logoctl(command->words, capture_begin(&out), capture_begin(&errors));
    close(daemon_fd);
    close(client_fd);
    scratch_end();

    /* Success takes a result, and a failure is never silent. */
    require(fflush(out.out) == 0 && fflush(errors.out) == 0);
    if (status == EXIT_SUCCESS)
        require(memmem(input.bytes, input.size, "result", 6) ||
                memchr(input.bytes, '\\', input.size));
    else
        require((status == EXIT_FAILURE || status == EX_USAGE || status == EX_CONFIG) &&
                out.size + errors.size > 0);
    if (flags & WANTS_JSON)
        check_is_json((struct input){(const uint8_t *)out.text, out.size});
    check_printable(&out);
    check_printable(&errors);
}

/* Gives a copy in which about one in so many values is the other one. NULL leaves a value out. */
// NOLINTNEXTLINE(misc-no-recursion): the parser limits the depth
static json_t *replace_some(json_t *tree, json_t *other, int odds, unsigned *seed)
{
    bool is_leaf = json_object_size(tree) + json_array_size(tree) == 0;
    const char *key;
    json_t *child;
    size_t i;

    if (rand_r(seed) % (is_leaf ? odds : 8 * odds) == 0)
        return json_incref(other);
    if (is_leaf)
        return json_incref(tree);

    json_t *copy = json_is_object(tree) ? json_object() : json_array();
    json_object_foreach (tree, key, child)
        json_object_set_new(copy, key, replace_some(child, other, odds, seed));
    json_array_foreach (tree, i, child)
        json_array_append_new(copy, replace_some(child, other, odds, seed));
    return copy;
}

/* A change of bytes seldom leaves JSON, so most mutations give some members another value. */
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed)
{
    static const char *const values[] = {
        "",
        "null",
        "true",
        "0",
        "-1",
        "13",
        "65536",
        "2147483647",
        "9223372036854775807",
        "-9223372036854775808",
        "1e308",
        "[]",
        "[null]",
        "{}",
        "\"\"",
        "\"\\u001b[2J\"",
        "\"\\u009b\\u007f\\u202e\"",
        "\"T\\n\\u4e2d\"",
    };

    if (size <= HEAD_SIZE || rand_r(&seed) % 4 == 0)
        return LLVMFuzzerMutate(bytes, size, room);

    uint8_t *line = bytes + HEAD_SIZE + (size_t)rand_r(&seed) % (size - HEAD_SIZE);
    while (line > bytes + HEAD_SIZE && line[-1] != '\n')
        line--;

    uint8_t *end = memchr(line, '\n', (size_t)(bytes + size - line));
    json_t *tree = end ? json_loadb((const char *)line, (size_t)(end - line), 0, NULL) : NULL;
    if (!tree)
        return LLVMFuzzerMutate(bytes, size, room);

    json_t *other =
        json_loads(values[(size_t)rand_r(&seed) % LENGTH(values)], JSON_DECODE_ANY, NULL);
    json_t *changed = replace_some(tree, other, 2 << rand_r(&seed) % 4, &seed);
    size_t length = json_dumpb(changed, NULL, 0, JSON_COMPACT);
    size_t new_size = size - (size_t)(end - line) + length;

    if (new_size <= room) {
        memmove(line + length, end, (size_t)(bytes + size - end));
        json_dumpb(changed, (char *)line, length, JSON_COMPACT);
    }
    json_decref(changed);
    json_decref(other);
    json_decref(tree);
    return new_size <= room ? new_size : size;
}

void fuzz_make_seeds(void)
{
    for (size_t i = 0; i < 3 * LENGTH(commands); i++) {
        char seed[4096] = {(char)(i / 3), (char)(i % 3)};
        char *text = seed + HEAD_SIZE;

        snprintf(text, sizeof seed - HEAD_SIZE, "%s", commands[i / 3].sample);
        for (char *quote = text; (quote = strchr(quote, '\''));)
            *quote = '"';
        fuzz_add_seed(seed, HEAD_SIZE + strlen(text));
    }
}
