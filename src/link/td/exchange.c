/* One query and its reply: what to send, what counts as the reply, and by when. */
#include "link/td/internal.h"

#include "base/util.h"

/* Allows for storing a change. */
#define ACK_PATIENCE SECONDS(1)

/* A reply that pauses for this long has lost a byte. */
#define LONGEST_GAP MSEC(250)

/* After a damaged telegram, in case it was only our echo. */
#define GRACE_TIME MSEC(100)

/* Lets the controller take its driver off the line. */
#define TURNAROUND MSEC(3)

/* Reading resumes this many bytes before a telegram's end, which makes up for a late timer. */
#define LAST_BYTES 3

#define LONGEST_QUERY (TD_OVERHEAD + TD_SET_PARAMETER_SIZE)

static bool begin(struct td_master *master, const struct td_telegram *query, bool wants_ack,
                  usec_t patience, td_step *next)
{
    struct driver *driver = td_driver(master);
    uint8_t bytes[LONGEST_QUERY];
    size_t size = td_encode(query, bytes);
    usec_t due = driver->now + (usec_t)size * TD_BYTE_TIME + patience + driver->settings.latency;

    master->exchange = (struct td_exchange){
        .next = next,
        .opcode = query->opcode,
        .wants_ack = wants_ack,
        .asked_at = driver->now,
        .reply_due = due,
        .deadline = due,
        .skipped_before = master->listener.receiver.parser.skipped,
    };
    if (query->opcode != TD_DIAGNOSIS)
        master->last_turn = query->opcode;
    td_ledger_add(&master->ledger, query->opcode);
    driver->owner->send(driver->context, bytes, size);
    return true;
}

bool td_ask_within(struct td_master *master, uint8_t opcode, usec_t patience, td_step *next)
{
    return begin(master, &(struct td_telegram){.opcode = opcode}, false, patience, next);
}

bool td_ask(struct td_master *master, uint8_t opcode, td_step *next)
{
    return td_ask_within(master, opcode, TD_REPLY_PATIENCE, next);
}

bool td_order(struct td_master *master, uint8_t opcode, const uint8_t *data, size_t size,
              td_step *next)
{
    /* The mode or the checksum may change; and a repeated acknowledgement must not confirm the
     * next order. */
    master->diagnosis_due = 0;
    return begin(master, &(struct td_telegram){false, opcode, size, data}, true, ACK_PATIENCE,
                 next);
}

bool td_last_failed(const struct td_master *master)
{
    return master->exchange.result == TD_SILENT || master->exchange.result == TD_GARBLED;
}

static void conclude(struct td_master *master, enum td_result result)
{
    struct driver *driver = td_driver(master);
    td_step *next = master->exchange.next;

    if (result == TD_REFUSED && master->exchange.reply->opcode != TD_ERROR)
        td_receiver_note_odd(&master->listener.receiver, ODD_REPLY, master->exchange.reply);
    if (result == TD_REFUSED && master->exchange.wants_ack)
        report_exception(&driver->report, TD_ERROR, driver->now);

    master->exchange.next = NULL;
    master->exchange.result = result;
    master->free_at = driver->now + TURNAROUND;
    driver->report.errors += td_last_failed(master);
    next(master, result);
    master->exchange.reply = NULL;
}

static enum td_result judge(const struct td_master *master, const struct td_telegram *reply)
{
    if (master->ledger.unanswered > 0)
        return TD_DOUBTFUL;
    if (reply->opcode == TD_ERROR)
        return TD_REFUSED;
    if (!master->exchange.wants_ack)
        return TD_ANSWERED;
    if (reply->size == 0)
        return TD_GARBLED;
    return reply->size == 1 && reply->data[0] == TD_ACK ? TD_ANSWERED : TD_REFUSED;
}

void td_exchange_hear_reply(struct td_master *master, const struct td_telegram *reply)
{
    if (td_ledger_take_reply(&master->ledger, reply->opcode) && reply->opcode == TD_INIT)
        td_init_hear_reply(master);
    if (master->exchange.next &&
        (reply->opcode == master->exchange.opcode || reply->opcode == TD_ERROR)) {
        master->exchange.reply = reply;
        conclude(master, judge(master, reply));
    }
    master->last_reply = reply->opcode;
}

static size_t noise(const struct td_master *master)
{
    return master->listener.receiver.parser.skipped - master->exchange.skipped_before;
}

static usec_t shortly_before_end(struct td_master *master)
{
    usec_t missing = (usec_t)td_parser_missing(&master->listener.receiver.parser);

    return td_driver(master)->now + (missing - LAST_BYTES) * TD_BYTE_TIME;
}

/* Waits longer for a telegram that has begun, and less long after one that was damaged. */
void td_exchange_hear_bytes(struct td_master *master)
{
    struct td_exchange *exchange = &master->exchange;
    usec_t heard_by = td_driver(master)->now + td_driver(master)->settings.latency;
    bool may_be_long = exchange->opcode >= TD_OFFSETS;
    usec_t limit = exchange->reply_due + (may_be_long ? TD_MAX_SIZE * TD_BYTE_TIME : LONGEST_GAP);

    if (!exchange->next)
        return;
    if (!td_parser_is_empty(&master->listener.receiver.parser))
        exchange->deadline = MAX(exchange->reply_due, heard_by + LONGEST_GAP);
    else if (noise(master) >= TD_HEADER_SIZE)
        exchange->deadline = heard_by + GRACE_TIME;
    exchange->deadline = MIN(exchange->deadline, limit);
    td_driver(master)->read_again_at = shortly_before_end(master);
}

void td_exchange_expire(struct td_master *master)
{
    struct driver *driver = td_driver(master);

    td_receiver_flush(&master->listener.receiver);
    if (!master->exchange.next)
        return;

    /* The query may be stuck in a buffer, and must not arrive after we have given up on it. */
    driver->owner->discard_output(driver->context);
    conclude(master, noise(master) > 0 ? TD_GARBLED : TD_SILENT);
}

enum outcome td_failure(enum td_result result)
{
    return result == TD_REFUSED ? OUTCOME_REFUSED : OUTCOME_UNCONFIRMED;
}
