/*
 * The one place where bytes leave for a PG port, and the guard of the byte that erases a 0BA6.
 *
 * That byte is harmless as an operand. But a query has no frame, so after one lost byte the
 * controller reads operands as commands. It refuses the first of them, and that is our warning:
 * a query that holds the byte goes out in pieces, and any sound between them ends it.
 *
 *     55 | 13 13 02 0A | 20 AA
 *
 * The first byte goes alone, because one lost write must not take everything before the 20 with
 * it: nothing would be left to refuse.
 */
#include "link/pg/internal.h"

#include "base/util.h"

#include <string.h>

/* For a refusal to come back through a USB adapter, which holds bytes for up to 16 ms. */
#define LISTENING_TIME MSEC(35)

/* One more turn of the loop, so that a refusal that came while it was busy is read first. */
#define LAST_LOOK MSEC(5)

/*
 * The controller gives up on a query that pauses for PG_REPLY_TIME, and expects a command again.
 * Our pause and the next piece's way there must fit into that together.
 */
#define LONGEST_PAUSE (PG_REPLY_TIME - MSEC(50))
#define RECALL_TIME MSEC(250)
#define RECALL_MARGIN MSEC(30)

/* What was measured counts too, as a user may not know how slow the network is. */
static usec_t round_trip(const struct pg_master *master)
{
    return MAX(pg_latency(master), master->round_trip * 3 / 2);
}

bool pg_can_guard(const struct pg_master *master)
{
    return round_trip(master) <= PG_SLOWEST_GUARDED;
}

static void transmit(struct pg_master *master, const uint8_t *bytes, size_t size)
{
    struct driver *driver = &master->driver;

    driver->owner->send(driver->context, bytes, size);
    master->exchange.line_busy_at = driver->now + (usec_t)size * PG_BYTE_TIME;
}

static void send_piece(struct pg_master *master);

static void on_last_look(struct pg_master *master)
{
    if (master->driver.now - master->exchange.line_busy_at + round_trip(master) > LONGEST_PAUSE) {
        pg_conclude(master, PG_GARBLED);
        return;
    }
    send_piece(master);
    pg_start_timeout(master);
}

static void on_listened(struct pg_master *master)
{
    pg_set_alarm(master, master->driver.now + LAST_LOOK, on_last_look);
}

/* A piece that is still in a buffer must not arrive after the controller has given up on it. */
static void recall(struct pg_master *master)
{
    master->driver.owner->discard_output(master->driver.context);
}

static void send_piece(struct pg_master *master)
{
    struct pg_outbox *outbox = &master->exchange.outbox;
    usec_t gives_up_at = master->exchange.line_busy_at + PG_REPLY_TIME;
    size_t first = outbox->sent++;

    while (first > 0 && outbox->sent < outbox->size && outbox->bytes[outbox->sent] != PG_ERASE)
        outbox->sent++;
    transmit(master, outbox->bytes + first, outbox->sent - first);

    usec_t heard_by = master->exchange.line_busy_at + round_trip(master);
    if (pg_is_sending(master))
        pg_set_alarm(master, heard_by + LISTENING_TIME, on_listened);
    else
        pg_set_alarm(master, MIN(heard_by + RECALL_TIME, gives_up_at - RECALL_MARGIN), recall);
}

static void withhold(struct pg_master *master)
{
    pg_conclude(master, PG_WITHHELD);
}

/* A 0BA4 or 0BA5 gets its queries in one piece, as in the recordings. */
static bool needs_guard(const struct pg_master *master, const uint8_t *bytes, size_t size)
{
    const struct model *model = master->driver.report.model;

    return (!model || model->generation == 6) && memchr(bytes, PG_ERASE, size);
}

bool pg_can_move_blocks(const struct pg_master *master)
{
    return master->round_trip < LONGEST_PAUSE;
}

bool pg_can_address(const struct pg_master *master, uint16_t address)
{
    uint8_t bytes[2];

    put_be16(bytes, address);
    return !needs_guard(master, bytes, sizeof bytes) || pg_can_guard(master);
}

void pg_send(struct pg_master *master, const uint8_t *bytes, size_t size)
{
    struct pg_outbox *outbox = &master->exchange.outbox;

    if (!needs_guard(master, bytes, size)) {
        transmit(master, bytes, size);
        return;
    }
    if (!pg_can_guard(master)) {
        pg_set_alarm(master, master->driver.now, withhold);
        return;
    }
    memcpy(outbox->bytes, bytes, size);
    outbox->size = size;
    outbox->sent = 0;
    send_piece(master);
}

bool pg_is_sending(const struct pg_master *master)
{
    return master->exchange.outbox.sent < master->exchange.outbox.size;
}
