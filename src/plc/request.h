/* What a requester wants of a serial line, and how its points become commands. */
#pragma once

#include "plc/requester.h"

#include <sys/queue.h>

struct queue;

/* queue.c has the steps between these. */
enum request_stage {
    REQUEST_FREE,
    REQUEST_WAITING,
    REQUEST_ACTIVE,
    REQUEST_ENDED,
};

struct request {
    enum request_stage stage;
    struct queue *queue;
    TAILQ_ENTRY(request) entry;

    struct requester *requester; /* NULL once it has left */
    char requester_name[REQUESTER_NAME_SIZE];
    unsigned rights;
    bool is_from_user;
    usec_t asked_at;
    usec_t expires_at;   /* no command of it is begun after this */
    usec_t withdrawn_at; /* from then it is not begun, as its requester has hung up; or NEVER */
    bool has_given_up;   /* it hung up after waiting, and not at once */
    bool is_in_doubt;    /* its next command has been tried on a link that then went down */
    unsigned keys_owed;  /* KEY_BIT()s that it presses, and that a later request has released */
    enum outcome outcome;

    bool is_write;
    struct transfer *transfer; /* if set, it stands in the place of one value */
    size_t count;
    size_t done;
    struct point_value values[REQUEST_MAX_VALUES];
    int64_t previous[REQUEST_MAX_VALUES];
};

enum command_kind command_to_write(struct point_value value);

/* The command for the value at this place, and for those after it that go with it. */
struct command request_command(struct request *request, size_t at);

/* Whether it stops the program, or releases one of these KEY_BIT()s. */
bool request_halts_something(const struct request *request, unsigned keys_held);

/* Whether all that is left of a write is STOPs and releases, which do no harm if they come late. */
bool request_only_halts(const struct request *request);

/* Takes the results of a command that succeeded. */
void request_complete_command(struct request *request, const struct command *command);

/* How many values, of at least one, are of the first one's kind. They go out as one command. */
size_t run_of_one_kind(const struct point_value *values, size_t count);

/* The time that the clock points among the values spell, with its weekday if it is valid. */
struct calendar calendar_from_values(const struct point_value *values, size_t count);
