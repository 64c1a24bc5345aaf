/*
 * A controller that gives the answers of a recording, and no others. The recording's time runs
 * from the first query on either port, and each query gets what it got at about that time.
 */
#pragma once

#include "link/record/exchanges.h"
#include "logosim/controller/side.h"

#define REPLAY_MOST_UNKNOWN 100 /* different queries that the log names, for each port */

struct replay;

struct replay_port {
    struct side side;
    struct replay *replay;
    struct exchanges exchanges;
    bool *is_used; /* for each exchange */
    struct query_cutter cutter;
    usec_t byte_at;

    const struct exchange *answering; /* or NULL */
    usec_t asked_at;
    size_t next_piece;

    /* A link that only listened is played without being asked, round and round. */
    usec_t round_began_at;
    size_t next_entry;
    bool follows_error;

    struct query unknown[REPLAY_MOST_UNKNOWN];
    size_t unknown_count;
};

struct replay {
    const struct recording *recording;
    struct replay_port ports[LINK_KINDS];
    usec_t origin; /* when the recording's time was 0, or NEVER before the first query */
    usec_t floor;  /* in the recording: what lies before the last START or STOP is over */
    bool has_ended;
};

/* The recording must outlive it. */
void replay_init(struct replay *replay, const struct recording *recording, usec_t now);
void replay_close(struct replay *replay);
