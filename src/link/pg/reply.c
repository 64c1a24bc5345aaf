/* Ends an exchange: judges what comes back, or waits for silence. */
#include "link/pg/internal.h"

#include "base/util.h"

#include <string.h>

/* A reply that pauses for this long has lost a byte. */
#define LONGEST_GAP MSEC(250)

/* How long a wait for silence puts up with noise before it says so. */
#define NOISE_PATIENCE MSEC(500)

/* Reading resumes this many bytes before a frame's end, which makes up for a late timer. */
#define LAST_BYTES 2

uint8_t pg_answer(const struct pg_master *master)
{
    return master->exchange.reply[master->exchange.reply_size - 1];
}

static void schedule(struct pg_master *master, usec_t due)
{
    struct pg_exchange *exchange = &master->exchange;

    exchange->due = due;
    master->driver.deadline = exchange->alarm ? MIN(due, exchange->alarm_at) : due;
}

void pg_set_alarm(struct pg_master *master, usec_t at, pg_alarm *alarm)
{
    master->exchange.alarm = alarm;
    master->exchange.alarm_at = at;
    schedule(master, master->exchange.due);
}

void pg_start_timeout(struct pg_master *master)
{
    struct pg_exchange *exchange = &master->exchange;

    exchange->limit = MAX(master->driver.now, exchange->line_busy_at) + PG_TIMEOUT_TIME +
                      pg_latency(master) + (usec_t)exchange->reply_size * PG_BYTE_TIME;
    schedule(master, exchange->limit);
}

static void schedule_silence(struct pg_master *master)
{
    const struct pg_exchange *exchange = &master->exchange;

    schedule(master, MIN(exchange->line_busy_at + exchange->silence, exchange->limit));
}

void pg_await_silence(struct pg_master *master, usec_t silence, pg_step *next)
{
    struct pg_exchange *exchange = &master->exchange;

    exchange->awaits = AWAIT_SILENCE;
    exchange->next = next;
    exchange->started_at = master->driver.now;
    exchange->silence = silence + pg_latency(master);
    exchange->limit = master->driver.now + exchange->silence + NOISE_PATIENCE;
    schedule_silence(master);
}

void pg_await_nothing(struct pg_master *master)
{
    master->exchange.awaits = AWAIT_NOTHING;
    master->exchange.outbox.size = 0;
    master->exchange.alarm = NULL;
    master->samples.is_held = false;
    schedule(master, NEVER);
}

void pg_conclude(struct pg_master *master, enum pg_result result)
{
    if (result == PG_ANSWERED && master->exchange.reply_size == master->suspect.expected_size)
        master->suspect = (struct pg_suspect){0};

    /* A guarded query has failed, and its PG_ERASE may still be in a buffer. */
    if (result != PG_ANSWERED && master->exchange.outbox.size > 0)
        master->driver.owner->discard_output(master->driver.context);
    pg_await_nothing(master);
    master->exchange.next(master, result);
}

static enum pg_result judge_frame(const struct pg_master *master)
{
    const struct pg_exchange *exchange = &master->exchange;
    enum pg_frame_state state =
        pg_frame_check(master->driver.report.model, exchange->reply, exchange->received);

    if (state == PG_FRAME_PARTIAL)
        return PG_WAITING;
    return state == PG_FRAME_WHOLE ? PG_ANSWERED : PG_GARBLED;
}

static enum pg_result judge_refusal(const struct pg_exchange *exchange)
{
    if (exchange->received == 1)
        return PG_WAITING;

    /* A frame with a damaged first byte is no refusal: the controller is still in the cycle. */
    if (exchange->awaits == AWAIT_FRAME && exchange->reply[1] == PG_FRAME)
        return PG_GARBLED;

    /* A controller that lost its place refuses each of the remaining bytes as well. */
    return exchange->received == 2 || exchange->reply[2] == PG_NAK ? PG_REFUSED : PG_GARBLED;
}

/* A refusal looks like the start of a block, so only the silence after it gives it away. */
static enum pg_result judge_block(const struct pg_exchange *exchange)
{
    if (exchange->received < exchange->reply_size)
        return PG_WAITING;
    if (exchange->received == exchange->reply_size &&
        pg_block_xor(exchange->reply, exchange->received) == 0)
        return PG_ANSWERED;
    return exchange->received == 2 && exchange->reply[0] == PG_NAK ? PG_REFUSED : PG_GARBLED;
}

static enum pg_result judge(const struct pg_master *master)
{
    const struct pg_exchange *exchange = &master->exchange;

    if (exchange->awaits == AWAIT_END)
        return PG_GARBLED;
    if (exchange->awaits == AWAIT_BLOCK)
        return judge_block(exchange);
    if (exchange->reply[0] == PG_NAK)
        return judge_refusal(exchange);
    if (exchange->awaits == AWAIT_FRAME)
        return judge_frame(master);
    if (exchange->awaits == AWAIT_FETCH_ACK || exchange->received > exchange->reply_size ||
        memcmp(exchange->reply, exchange->echo, MIN(exchange->received, exchange->echo_size)) != 0)
        return PG_GARBLED;
    return exchange->received == exchange->reply_size ? PG_ANSWERED : PG_WAITING;
}

void pg_note_odd_answer(struct pg_master *master, enum odd_subject subject)
{
    master->exchange.is_odd = true;
    report_odd_answer(&master->driver, subject, master->exchange.reply, master->exchange.received);
}

/* Tells a controller that answers in another form from a line that damages the answer. */
static void examine_garbled(struct pg_master *master)
{
    const struct pg_exchange *exchange = &master->exchange;
    struct pg_suspect *last = &master->suspect;
    struct pg_suspect now = {exchange->reply_size, MIN(exchange->received, sizeof now.bytes), {0}};

    if (exchange->awaits == AWAIT_FRAME &&
        pg_frame_is_of_other_model(master->driver.report.model, exchange->reply,
                                   exchange->received))
        pg_note_odd_answer(master, ODD_IMAGE);
    if (exchange->awaits == AWAIT_FRAME || exchange->awaits == AWAIT_BLOCK ||
        exchange->reply[0] != PG_ACK)
        return;
    memcpy(now.bytes, exchange->reply, now.size);
    if (now.expected_size == last->expected_size &&
        memcmp(now.bytes, last->bytes, MIN(now.size, last->size)) == 0)
        pg_note_odd_answer(master, ODD_REPLY);
    *last = now;
}

static void await_end(struct pg_master *master)
{
    master->exchange.awaits = AWAIT_END;
    schedule(master, master->driver.now + PG_REPLY_END_TIME + pg_latency(master));
}

/* If this process was held up, an added byte may be lying there unread. */
static void on_end(struct pg_master *master)
{
    usec_t latest = master->exchange.limit + PG_REPLY_END_TIME + pg_latency(master);

    pg_conclude(master, master->driver.now > latest ? PG_GARBLED : PG_ANSWERED);
}

/* A good header shows that the frame before it had ended where it seemed to. */
static bool follows_on_frame(const struct pg_master *master)
{
    const struct pg_exchange *exchange = &master->exchange;

    return exchange->awaits == AWAIT_FRAME && exchange->received >= PG_FRAME_HEADER_SIZE &&
           pg_frame_check(master->driver.report.model, exchange->reply, PG_FRAME_HEADER_SIZE) !=
               PG_FRAME_DAMAGED;
}

/*
 * The rest of a frame takes its time on the wire. A frame that is late may have been held back by
 * an adapter, and can come faster. The header of one that is to confirm a held frame is urgent.
 */
static usec_t shortly_before_end(const struct pg_master *master)
{
    const struct pg_exchange *exchange = &master->exchange;
    usec_t missing = (usec_t)exchange->reply_size - (usec_t)exchange->received;
    usec_t end = master->driver.now + missing * PG_BYTE_TIME;

    if (exchange->awaits != AWAIT_FRAME || exchange->reply[0] == PG_NAK || master->samples.is_held)
        return 0;
    return MIN(end, pg_frame_due(exchange, exchange->reply_size)) - LAST_BYTES * PG_BYTE_TIME;
}

static void await_rest(struct pg_master *master)
{
    usec_t gap_end = master->driver.now + LONGEST_GAP + pg_latency(master);

    schedule(master, MIN(master->exchange.limit, gap_end));
    master->driver.read_again_at = shortly_before_end(master);
}

static void collect(struct pg_master *master, const uint8_t *bytes, size_t size)
{
    struct pg_exchange *exchange = &master->exchange;

    size = MIN(size, sizeof exchange->reply - exchange->received);
    memcpy(exchange->reply + exchange->received, bytes, size);
    exchange->received += size;

    if (master->samples.is_held && follows_on_frame(master))
        pg_sample_confirm(master);

    enum pg_result result = judge(master);
    if (result == PG_GARBLED)
        examine_garbled(master);
    if (result == PG_WAITING)
        await_rest(master);
    else if (result == PG_ANSWERED && exchange->must_be_sure)
        await_end(master);
    else
        pg_conclude(master, result);
}

/* Notes that the line is busy, and tells whether a reply is expected. */
static bool hear(struct pg_master *master, size_t size)
{
    master->exchange.heard += size;
    master->exchange.alarm = NULL;
    master->exchange.line_busy_at = master->heard_at = master->driver.now;
    if (master->exchange.awaits == AWAIT_SILENCE)
        schedule_silence(master);
    return master->exchange.awaits != AWAIT_NOTHING && master->exchange.awaits != AWAIT_SILENCE;
}

void pg_on_received(struct driver *driver, const uint8_t *bytes, size_t size)
{
    struct pg_master *master = (struct pg_master *)driver;

    if (size == 0 || !hear(master, size))
        return;

    /* Half a query has no good reply. And if this process was held up, there is no telling how
     * long the bytes have lain there. */
    if (pg_is_sending(master) || driver->now > master->exchange.limit) {
        pg_conclude(master, PG_GARBLED);
        return;
    }
    if (master->exchange.awaits == AWAIT_FETCH_ACK && master->exchange.received == 0 &&
        bytes[0] == PG_ACK) {
        usec_t asked_at = master->exchange.started_at;

        pg_expect_frame(master, master->exchange.next);
        master->exchange.started_at = asked_at;
        bytes++;
        size--;
    }
    if (size > 0)
        collect(master, bytes, size);
}

void pg_on_damaged(struct driver *driver)
{
    struct pg_master *master = (struct pg_master *)driver;

    if (hear(master, 1))
        pg_conclude(master, PG_GARBLED);
}

void pg_on_expired(struct driver *driver)
{
    struct pg_master *master = (struct pg_master *)driver;
    const struct pg_exchange *exchange = &master->exchange;
    pg_alarm *alarm = exchange->alarm;

    if (alarm && driver->now < exchange->due) {
        pg_set_alarm(master, exchange->alarm_at, NULL);
        alarm(master);
        return;
    }
    if (exchange->awaits == AWAIT_END) {
        on_end(master);
        return;
    }
    if (exchange->awaits == AWAIT_SILENCE) {
        bool quiet = driver->now >= exchange->line_busy_at + exchange->silence;

        pg_conclude(master, quiet ? PG_SILENT : PG_GARBLED);
        return;
    }

    /* The query may be stuck in a buffer, and must not arrive after we have given up on it. */
    driver->owner->discard_output(driver->context);
    if (exchange->received == 2 && exchange->reply[0] == PG_NAK)
        pg_conclude(master, PG_REFUSED);
    else
        pg_conclude(master, exchange->received == 0 ? PG_SILENT : PG_GARBLED);
}
