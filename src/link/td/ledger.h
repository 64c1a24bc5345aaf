/*
 * The queries whose replies or echoes may still come. Telegrams carry no sequence number, but a
 * line keeps their order, so this tells a late reply from the one that is awaited, and our echo
 * from a query of somebody else.
 */
#pragma once

#include "base/clock.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A minute of queries to a controller that does not answer. */
#define TD_LEDGER_SIZE 128

/* Zeroed, it is empty. */
struct td_ledger {
    uint8_t sent[TD_LEDGER_SIZE]; /* the opcodes of the last queries, the newest last */
    size_t unanswered;            /* so many of the newest may still get a reply */
    size_t unechoed;              /* and so many an echo */
    uint8_t last_echo;
    usec_t copy_until;    /* before this, that echo may come once more */
    unsigned echo_credit; /* for so many more replies, the adapter is taken to echo */
};

void td_ledger_add(struct td_ledger *ledger, uint8_t opcode);

/* Whether a query that was heard can be the echo of ours. Each has one at most, and one copy of it
 * that follows without a pause. */
bool td_ledger_take_echo(struct td_ledger *ledger, uint8_t opcode, usec_t now);

/* Strikes out the oldest query that the reply can be for, and all before it; false if there is
 * none. Only if that leaves none unanswered was the reply certainly for the newest. */
bool td_ledger_take_reply(struct td_ledger *ledger, uint8_t opcode);

bool td_ledger_awaits_reply(const struct td_ledger *ledger, uint8_t opcode);

/* The harmless query whose reply would strike out the most. */
uint8_t td_ledger_best_probe(const struct td_ledger *ledger);
