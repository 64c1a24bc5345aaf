#include "link/td/ledger.h"

#include "base/util.h"
#include "link/td/wire.h"

#include <string.h>

/* If the adapter does not echo, each of these hides a display's query with the same opcode. */
#define MOST_UNECHOED 16

/* A display's query can pass for an echo, so one echo proves little about the adapter. */
#define CREDIT_PER_ECHO 4
#define MOST_CREDIT 64

/* The longest query on the wire, and the 16 ms for which a USB adapter holds bytes back. */
#define COPY_TIME MSEC(55)

/* Of the newest `count` queries, the oldest with this opcode. The newest is 1, and none is 0. */
static size_t find(const struct td_ledger *ledger, size_t count, uint8_t opcode)
{
    while (count > 0 && ledger->sent[TD_LEDGER_SIZE - count] != opcode)
        count--;
    return count;
}

void td_ledger_add(struct td_ledger *ledger, uint8_t opcode)
{
    memmove(ledger->sent, ledger->sent + 1, TD_LEDGER_SIZE - 1);
    ledger->sent[TD_LEDGER_SIZE - 1] = opcode;
    ledger->unanswered = MIN(ledger->unanswered + 1, TD_LEDGER_SIZE);
    ledger->unechoed = MIN(ledger->unechoed + 1, MOST_UNECHOED);
}

bool td_ledger_take_echo(struct td_ledger *ledger, uint8_t opcode, usec_t now)
{
    bool is_copy = opcode == ledger->last_echo && now < ledger->copy_until;
    size_t age = find(ledger, ledger->unechoed, opcode);

    ledger->copy_until = 0;
    if (is_copy || age == 0)
        return is_copy;
    if (age <= ledger->unanswered)
        ledger->echo_credit = MIN(ledger->echo_credit + CREDIT_PER_ECHO, MOST_CREDIT);
    ledger->unechoed = age - 1;
    ledger->last_echo = opcode;
    ledger->copy_until = now + COPY_TIME;
    return true;
}

bool td_ledger_take_reply(struct td_ledger *ledger, uint8_t opcode)
{
    size_t age = opcode == TD_ERROR ? ledger->unanswered : find(ledger, ledger->unanswered, opcode);

    ledger->copy_until = 0;
    if (age == 0)
        return false;
    ledger->unanswered = age - 1;

    /* A repeated reply can strike out a query whose echo is still to come. */
    if (ledger->echo_credit > 0)
        ledger->echo_credit--;
    else
        ledger->unechoed = MIN(ledger->unechoed, ledger->unanswered);
    return true;
}

bool td_ledger_awaits_reply(const struct td_ledger *ledger, uint8_t opcode)
{
    return find(ledger, ledger->unanswered, opcode) > 0;
}

uint8_t td_ledger_best_probe(const struct td_ledger *ledger)
{
    /* The last is for a controller that serves neither clock nor image before init done. */
    static const uint8_t probes[] = {TD_DIAGNOSIS, TD_CLOCK, TD_IMAGE, TD_OFFSETS};
    uint8_t best = probes[0];

    for (size_t i = 1; i < LENGTH(probes); i++) {
        if (find(ledger, ledger->unanswered, probes[i]) < find(ledger, ledger->unanswered, best))
            best = probes[i];
    }
    return best;
}
