/*
 * program_checksum: a block's number means something only in the program that the user had in mind.
 * The pin follows logod's own parameter writes, and keeps that program in the state directory, so
 * that it outlasts a restart and notices blocks that have swapped numbers under the same sum.
 */
#pragma once

#include "plc/state.h"
#include "plc/state_file.h"

struct pin {
    const struct plc_state *state;
    struct state_file file;        /* the checksum below, and the blocks once they are known */
    uint16_t checksum;             /* program_checksum, or what our writes have made of it */
    const struct command *writing; /* the parameter write that a link has in hand, or NULL */
    uint16_t written_under;        /* the checksum before that, or since adopted */
    size_t changes_due;            /* by our writes, which have not shown in the checksum yet */
    usec_t may_change_until;
    usec_t awaits_since; /* for pin_awaits_reading(), in RUN; else 0 */
    usec_t trusted_at;   /* when it last awaited nothing */
    usec_t td_up_at;
    bool waits_in_vain; /* readings have gone on failing since awaits_since */
    bool is_incomplete; /* TD has failed to give a part that was never kept */
    bool is_unchecked;  /* it has stopped waiting for a TD link that is down */

    /* A program cannot change while it runs. This is followed whether or not there is a pin. */
    struct run_watch {
        usec_t since;   /* it has been seen to run without a gap; else NEVER */
        usec_t seen_at; /* the state's mode_at, at the last review */
    } running;

    /* PG's frames lag behind TD, and show the checksum before the last change for a moment. */
    uint16_t former_checksum;
    usec_t former_until;

    /* The last program that was read, if it had an accepted checksum and other blocks. */
    struct {
        bool exists;
        uint16_t checksum;
        struct error difference;
    } impostor;
};

/* After the state has got new settings. `old` and the `last` program read may be NULL. */
void pin_reload(struct pin *pin, const struct plc_settings *old, const struct program *last);
void pin_close(struct pin *pin);

/* Whenever the state may have changed. */
void pin_review(struct pin *pin);

/* A program that has just been read. NULL does nothing. */
void pin_see_program(struct pin *pin, const struct program *program);

/* A parameter write of our own may change the checksum. */
void pin_begin_write(struct pin *pin, const struct command *command);
void pin_end_write(struct pin *pin);

/* OUTCOME_OK if block numbers may be used in the program with this checksum. */
enum outcome pin_check(const struct pin *pin, uint16_t checksum);

/* What TD is to read again, because the program may have changed under the same checksum. */
struct recheck pin_recheck(const struct pin *pin);

/* Whether TD has yet to do that, and can be expected to. */
bool pin_awaits_reading(const struct pin *pin);

/* Whether the blocks in a frame of that time must wait for it. */
bool pin_doubts_frame(const struct pin *pin, usec_t at);

/* Whether the program fails pin_check() or cannot be read, and then why and what to do. */
bool pin_has_failed(const struct pin *pin, struct error *why);
