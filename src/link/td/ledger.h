/*
 * The queries whose replies may still come. Telegrams carry no sequence number, but a line keeps
 * their order, so this tells a late reply from the one that is awaited, and our echo from a query
 * of somebody else.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TD_LEDGER_SIZE 16

/* Zeroed, it is empty. */
struct td_ledger {
    size_t count;
    struct {
        uint8_t opcode;
        bool echoed;
    } queries[TD_LEDGER_SIZE]; /* the oldest first */
};

void td_ledger_add(struct td_ledger *ledger, uint8_t opcode);

/* Whether a query that was heard can be the echo of ours. Each has one at most. */
bool td_ledger_take_echo(struct td_ledger *ledger, uint8_t opcode);

/* Strikes out the oldest query that the reply can be for, and all before it. Only if that leaves
 * the ledger empty was the reply certainly for the newest. */
void td_ledger_take_reply(struct td_ledger *ledger, uint8_t opcode);

/* The harmless query whose reply would strike out the most. */
uint8_t td_ledger_best_probe(const struct td_ledger *ledger);
