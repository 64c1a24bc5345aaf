#include "link/td/ledger.h"

#include "base/util.h"
#include "link/td/wire.h"

#include <string.h>

static void strike(struct td_ledger *ledger, size_t count)
{
    ledger->count -= count;
    memmove(ledger->queries, ledger->queries + count, ledger->count * sizeof *ledger->queries);
}

/* The count if there is none. */
static size_t find(const struct td_ledger *ledger, uint8_t opcode)
{
    size_t at = 0;

    while (at < ledger->count && ledger->queries[at].opcode != opcode)
        at++;
    return at;
}

void td_ledger_add(struct td_ledger *ledger, uint8_t opcode)
{
    if (ledger->count == TD_LEDGER_SIZE)
        strike(ledger, 1);
    ledger->queries[ledger->count].opcode = opcode;
    ledger->queries[ledger->count++].echoed = false;
}

bool td_ledger_take_echo(struct td_ledger *ledger, uint8_t opcode)
{
    for (size_t i = 0; i < ledger->count; i++) {
        if (ledger->queries[i].opcode == opcode && !ledger->queries[i].echoed)
            return ledger->queries[i].echoed = true;
    }
    return false;
}

void td_ledger_take_reply(struct td_ledger *ledger, uint8_t opcode)
{
    size_t at = opcode == TD_ERROR ? 0 : find(ledger, opcode);

    if (at < ledger->count)
        strike(ledger, at + 1);
}

uint8_t td_ledger_best_probe(const struct td_ledger *ledger)
{
    static const uint8_t probes[] = {TD_DIAGNOSIS, TD_CLOCK, TD_IMAGE};
    uint8_t best = probes[0];

    for (size_t i = 1; i < LENGTH(probes); i++) {
        if (find(ledger, probes[i]) > find(ledger, best))
            best = probes[i];
    }
    return best;
}
