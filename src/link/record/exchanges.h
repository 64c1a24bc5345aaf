/*
 * One link of a recording, cut into queries and what came back after each. Only the form of
 * queries is assumed, so that an answer may be anything.
 */
#pragma once

#include "link/record/recording.h"

#define QUERY_MAX_SIZE 256

/* A query that pauses for this long has ended. logod's own pauses inside one are shorter. */
#define QUERY_PAUSE MSEC(400)

struct query {
    size_t size;
    uint8_t bytes[QUERY_MAX_SIZE];
};

/* Collects queries from what a master sends. Only the link needs to be set. */
struct query_cutter {
    enum link_kind link;
    struct query query;
    uint8_t block_command; /* PG: the one whose operands come next, or 0 */
};

/* Returns whether the query is whole now. It must then be taken before the next byte. */
bool query_cutter_add(struct query_cutter *cutter, uint8_t byte);
struct query query_cutter_take(struct query_cutter *cutter);

/* Only a block command that the controller has acknowledged is followed by operands. */
void query_cutter_note_answer(struct query_cutter *cutter, const uint8_t *answer, size_t size);

/* Some bytes of an answer, as they arrived. */
struct piece {
    usec_t at;
    size_t offset; /* in the answer */
    size_t size;
    bool follows_error;
};

struct exchange {
    usec_t at; /* of the query's end */
    uint8_t *query;
    size_t query_size;
    uint8_t *answer;
    size_t answer_size; /* 0 for silence */
    struct piece *pieces;
    size_t piece_count;
    bool is_damaged;    /* by a parity or framing error */
    bool is_operands;   /* of a PG block command */
    bool follows_break; /* the one before it in the list was not the one before it on the line */
};

struct exchanges {
    struct exchange *list;
    size_t count;
};

/*
 * Leaves out each exchange whose answer may be incomplete because of a gap, a closed port or the
 * recording's end. On TD, a display's queries count like logod's, and echoes are dropped.
 */
struct exchanges exchanges_cut(const struct recording *recording, enum link_kind link);
void exchanges_free(struct exchanges *exchanges);

bool exchange_asks(const struct exchange *exchange, const uint8_t *query, size_t size);
