/* One run of logoctl: what was asked for, its connection to the daemon, and why it failed. */
#pragma once

#include "base/clock.h"
#include "base/util.h"
#include "logoctl/member.h"

#include <jansson.h>
#include <stdbool.h>

struct call {
    const char *socket;
    const char *plc; /* this and the other texts of options may be NULL */
    const char *pcap;
    const char *charset;
    const char *second_charset;
    const char *diff;
    const char *seconds;
    const char *listen;
    const char *host;
    const char *since;
    const char *until;
    const char *kind;
    const char *last;
    bool follow;
    bool csv;
    bool named;
    bool json;
    bool dot;
    bool yes;
    const char **operands; /* those after the command */
    size_t count;

    usec_t timeout; /* for a daemon that sends nothing, or NEVER */
    int fd;         /* -1 until the first request */
    char *input;
    size_t input_size;
    json_t *problem; /* as docs/json.md has it */
};

void call_close(struct call *call);

/* Sets the problem, and returns NULL for a command to pass on. */
json_t *call_fail(struct call *call, const char *code, const char *format, ...) PRINTF_LIKE(3, 4);

/* The same with the member "problem" of a part of an answer. */
json_t *call_take_problem(struct call *call, const json_t *holder);

/* Fails for a daemon that has sent nothing within the timeout. */
json_t *call_time_out(struct call *call);

/* Adds a sentence to the problem's text, and returns NULL too. */
json_t *call_explain(struct call *call, const char *format, ...) PRINTF_LIKE(2, 3);

/* The result, or NULL with the problem set. */
json_t *call_ask(struct call *call, const char *command, const char *const *arguments,
                 size_t count);

/* The same for a write, whose fate is unknown if the daemon falls silent. The problem says so. */
json_t *call_write(struct call *call, const char *command, const char *const *arguments,
                   size_t count);

/* call_ask() in steps, for a command that has events. The caller owns the content received. */
bool call_send(struct call *call, const char *command, const char *const *arguments, size_t count);

enum reception {
    RECEIVED_RESULT,
    RECEIVED_EVENT,
    RECEIVED_NOTHING, /* in that time */
    RECEIVED_PROBLEM,
};

enum reception call_receive(struct call *call, usec_t wait, json_t **content);

/* Waits for the result, and shows the events before it to see(), unless that is NULL. */
json_t *call_await(struct call *call, void (*see)(void *context, const json_t *event),
                   void *context);

/* From now on SIGINT and SIGTERM do not end the program, but the waiting for a result. */
void call_catch_interrupts(void);
bool call_is_interrupted(void);
