/* One thing for a link to do with its controller. */
#pragma once

#include "base/clock.h"
#include "logo/calendar.h"
#include "logo/outcome.h"
#include "logo/point.h"
#include "logo/program/program.h"

#include <stddef.h>
#include <stdint.h>

/* The mode has been seen to lag 1.1 s behind a START. This leaves a margin. */
#define START_SETTLE_TIME SECONDS(2)

#define VALUE_UNKNOWN INT64_MIN

#define COMMAND_BIT(kind) (1U << (kind))
#define KEY_BIT(key) (1U << (key))
#define CURSOR_KEYS (KEY_BIT(KEY_F1) - 1)
#define ALL_KEYS (KEY_BIT(KEY_COUNT) - 1)

enum command_kind {
    COMMAND_START,
    COMMAND_STOP,
    COMMAND_READ_CLOCK,
    COMMAND_SET_CLOCK,
    COMMAND_READ_MEMORY,
    COMMAND_WRITE_MEMORY,
    COMMAND_KEY,
    COMMAND_READ_PARAMETERS,
    COMMAND_SET_PARAMETERS,
    COMMAND_READ_PROGRAM,
    COMMAND_READ_TD_PROGRAM, /* for the parts that PG did not give */
    COMMAND_BACK_UP,
    COMMAND_RESTORE,
};

struct point_value {
    struct point point;
    int64_t value;

    /*
     * A parameter that is written with may_stay is left alone if it holds one of the values in
     * `alike`. The link decides that from what it has just read, and clears may_stay if not.
     */
    bool may_stay;
    struct raw_range alike;
};

/* A whole program on its way out of a controller, or into it. */
struct transfer {
    enum command_kind kind;
    enum link_kind link; /* that has taken it */
    struct program program;
    unsigned unwanted;      /* PART_BIT()s that a reading over PG leaves out */
    size_t done;            /* of total bytes; a restore moves each twice, to verify it */
    size_t total;           /* 0 while unknown, as it stays over TD */
    enum program_part part; /* in hand, over PG */
    bool has_written;
};

struct command {
    enum command_kind kind;
    struct point_value *values; /* to write, or to fill in */
    int64_t *previous;          /* for each, what a write found there, if that is known */
    size_t count;
    struct calendar calendar;  /* for the clock, in their place */
    struct transfer *transfer; /* likewise for a program */
    bool has_written;          /* parameters, which the controller may have taken */
    bool was_held_up; /* the process was, since it was taken; what it has read and judged is old */
    usec_t asked_at;
    usec_t start_settles_at; /* until then an earlier START may still take effect */
};

/* The KEY_BIT()s of the keys that these values press, or else release. */
static inline unsigned keys_from_values(const struct point_value *values, size_t count, bool down)
{
    unsigned keys = 0;

    for (size_t i = 0; i < count; i++) {
        if (values[i].point.kind == POINT_KEY && (values[i].value != 0) == down)
            keys |= KEY_BIT(values[i].point.index);
    }
    return keys;
}

static inline bool command_only_reads(const struct command *command)
{
    return COMMAND_BIT(command->kind) &
           (COMMAND_BIT(COMMAND_READ_CLOCK) | COMMAND_BIT(COMMAND_READ_MEMORY) |
            COMMAND_BIT(COMMAND_READ_PARAMETERS) | COMMAND_BIT(COMMAND_READ_PROGRAM) |
            COMMAND_BIT(COMMAND_READ_TD_PROGRAM) | COMMAND_BIT(COMMAND_BACK_UP));
}

/* A read changes nothing, so a missing answer leaves no doubt about what was done. */
static inline enum outcome command_unanswered(const struct command *command)
{
    return command_only_reads(command) ? OUTCOME_NO_ANSWER : OUTCOME_UNCONFIRMED;
}
