/*
 * Lines on the control socket, served by a gateway with a simulated controller. The first byte
 * gives flags. A line that starts with a letter is words between tabs, and is sent as proper JSON.
 */
#include "fuzz.h"
#include "logo/program/backup.h"
#include "plant.h"
#include "rig/timeline.h"
#include "serve/control/commands.h"
#include "serve/tap.h"

#include <ctype.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define MOST_LINES 4

enum {
    HANGS_UP = PLANT_FLAG_SETS, /* before the answer to the last line */
};

static void send_line(int fd, struct input line)
{
    if (line.size > 0 && isalpha(line.bytes[0])) {
        char *words = strndup((const char *)line.bytes, line.size);
        char *rest = words;
        json_t *request =
            json_pack("{so* s[]}", "command", json_string(strsep(&rest, "\t")), "arguments");

        while (rest)
            json_array_append_new(json_object_get(request, "arguments"),
                                  json_string(strsep(&rest, "\t")));

        char *text = json_dumps(request, 0);
        require(text && write(fd, text, strlen(text)) == (ssize_t)strlen(text));
        json_decref(request);
        free(words);
        free(text);
    } else {
        require(write(fd, line.bytes, line.size) == (ssize_t)line.size);
    }
    require(write(fd, "\n", 1) == 1);
}

/* Whether it is the answer. Anything else must be an event. */
static bool is_answer(const char *line, size_t size)
{
    json_t *message = json_loadb(line, size, 0, NULL);
    const json_t *error = json_object_get(message, "error");
    bool answers = error || json_object_get(message, "result");

    require(json_object_size(message) == 1 && (answers || json_object_get(message, "event")));
    require(!error || (json_string_length(json_object_get(error, "code")) > 0 &&
                       json_string_length(json_object_get(error, "text")) > 0));
    json_decref(message);
    return answers;
}

/* There is just one. Only a stream has none, and then the result is false. */
static bool await_answer(int fd, const struct caller_pool *pool)
{
    static char received[1 << 20];
    size_t size = 0;
    bool may_follow_events = false;

    for (usec_t limit = clock_now() + ANSWER_TIME; clock_now() < limit; timeline_run(MSEC(200))) {
        loop_turn(clock_now());
        timeline_run(0);

        ssize_t more = read(fd, received + size, sizeof received - size);
        size += (size_t)MAX(more, 0);
        for (const char *end; (end = memchr(received, '\n', size));) {
            size_t length = (size_t)(end + 1 - received);

            if (is_answer(received, length)) {
                const struct caller *caller = TAILQ_FIRST(&pool->callers.members)->connection;

                require(length == size && !caller->is_waiting);
                return true;
            }
            if (memmem(received, length, "\"links\"", 7))
                return false;
            may_follow_events |= memmem(received, length, "\"shortfall\"", 11) != NULL;
            memmove(received, end + 1, size -= length);
        }
    }
    if (!may_follow_events)
        fuzz_fail(__FILE__, __LINE__, "a request is answered");
    return false;
}

static void converse(struct caller_pool *pool, struct input input, bool hangs_up)
{
    int fds[2];

    require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds) == 0);
    caller_open(pool, fds[0], clock_now());
    for (int i = 0; i < MOST_LINES && input.size > 0; i++) {
        const uint8_t *end = memchr(input.bytes, '\n', input.size);

        send_line(fds[1], input_part(&input, end ? (size_t)(end - input.bytes) : input.size));
        input_byte(&input);
        if ((hangs_up && input.size == 0) || !await_answer(fds[1], pool))
            break;
    }
    loop_turn(clock_now());
    close(fds[1]);
    loop_turn(clock_now());
    require(pool->callers.count == 0);
}

static bool may_ask_for_change(struct input input)
{
    static const char *const signs[] = {"set", "tap", "restore", "\\u"};

    for (size_t i = 0; i < LENGTH(signs); i++) {
        if (memmem(input.bytes, input.size, signs[i], strlen(signs[i])))
            return true;
    }
    return false;
}

void fuzz_run(struct input input)
{
    unsigned flags = input_byte(&input);

    if (input.size > CONTROL_MAX_REQUEST / 6) /* an escape takes six bytes */
        return;

    struct caller_pool pool = {.daemon = plant_start(flags, ""), .serve = commands_serve};
    caller_pool_init(&pool);
    converse(&pool, input, flags & HANGS_UP);
    plant_wind_down();
    taps_drop();
    plant_end(may_ask_for_change(input));
}

static void add_restore_seed(void)
{
    static struct backup backup;
    static uint8_t bytes[BACKUP_MAX_SIZE];
    struct logo *logo = logo_create("0BA5", "pg");
    char *seed = NULL;

    backup.program = *logo_program(logo);
    json_t *hex = control_pack_bytes(bytes, backup_encode(&backup, bytes));
    require(asprintf(&seed, "6restore\t%s", json_string_value(hex)) > 0);
    fuzz_add_seed(seed, strlen(seed));
    free(seed);
    json_decref(hex);
    logo_destroy(logo);
}

/* The low bits of a digit are its value. */
void fuzz_make_seeds(void)
{
    static const char *const texts[] = {
        "0{\"command\": \"get\", \"plc\": \"A\", \"arguments\": [\"I1-I8\", \"Fl\\u006Fw\"]}",
        "0status\nreload\nget",
        "0map",
        "0trace",
        "0events\t1d2h\t2026-03-29T14:05:30.5+01:00\tchange,gap\t5\t\tI1-I8",
        "1set\tQ1.on_time\t1200h\nget\tI1-I4.rises",
        "1get\tB1.Ta\tB1.T\tB3.On1\tclock.year\tstatus.age\tkey.F1",
        "2set\trun\toff\nget\tmem.0x0570-0x0571\nset\tmem.0x0570\t0x41",
        "3set\tB1.T\t1.5s\tB2.On\t7\nset\tB3.On1\t06:30",
        "3set\tkey.C1\t1\ntap\tkey.F2",
        "6set\tclock.year\t2024\tclock.month\t2\tclock.day\t29\tclock.hour\t1\tclock.minute\t2",
        "4backup\ncheck-restore\t4C4F",
        "1program",
        "1why\tQ1\nwhy\tB2\nwhy\tFlow\ndisplay",
        "4program\ndisplay\nwhy\tM8",
        ";tap\tkey.C3",
    };

    fuzz_add_text_seeds(texts, LENGTH(texts));
    add_restore_seed();
}
