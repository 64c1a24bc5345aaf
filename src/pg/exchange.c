/* One query and its reply: what to send, what must come back, and by when. */
#include "pg/internal.h"

#include "base/util.h"
#include "logo/memory.h"

#include <string.h>

/* A reply that pauses for this long has lost a byte. */
#define LONGEST_GAP MSEC(250)

/* Longer than a USB adapter holds a byte back. */
#define STRAGGLER_TIME MSEC(20)

/* How long a wait for silence puts up with noise before it says so. */
#define NOISE_PATIENCE MSEC(500)

static void send_bytes(struct pg_master *master, const uint8_t *bytes, size_t size)
{
    struct driver *driver = &master->driver;

    driver->host->send(driver->context, bytes, size);
    master->exchange.line_busy_at = driver->now + (usec_t)size * PG_BYTE_TIME;
}

static void expect(struct pg_master *master, size_t reply_size, pg_step *next)
{
    struct pg_exchange *exchange = &master->exchange;
    usec_t now = master->driver.now;

    exchange->next = next;
    exchange->started_at = now;
    exchange->reply_size = reply_size;
    exchange->received = 0;
    exchange->heard = 0;
    exchange->must_be_sure = false;
    exchange->limit =
        MAX(now, exchange->line_busy_at) + PG_TIMEOUT_TIME + (usec_t)reply_size * PG_BYTE_TIME;
    master->driver.deadline = exchange->limit;
}

/* The reply is PG_ACK and, if it is to be longer, value_size bytes of any value. */
static void ask(struct pg_master *master, const uint8_t *query, size_t size, size_t value_size,
                pg_step *next)
{
    send_bytes(master, query, size);
    master->exchange.awaits = AWAIT_REPLY;
    master->exchange.echo[0] = PG_ACK;
    master->exchange.echo_size = 1;
    expect(master, 1 + value_size, next);
}

/* The reply is PG_ACK, PG_DATA, the subject repeated, and one value. */
static void ask_about(struct pg_master *master, const uint8_t *query, size_t size,
                      size_t subject_size, pg_step *next)
{
    struct pg_exchange *exchange = &master->exchange;

    ask(master, query, size, 1 + subject_size + 1, next);
    exchange->echo[1] = PG_DATA;
    memcpy(exchange->echo + 2, query + size - subject_size, subject_size);
    exchange->echo_size = 2 + subject_size;
}

void pg_ask_hello(struct pg_master *master, pg_step *next)
{
    ask_about(master, (const uint8_t[]){PG_HELLO}, 1, 1, next);
    pg_make_sure(master);
}

void pg_ask_restart(struct pg_master *master, pg_step *next)
{
    ask(master, (const uint8_t[]){PG_RESTART}, 1, 0, next);
}

void pg_ask_control(struct pg_master *master, enum pg_function function, pg_step *next)
{
    const uint8_t query[] = {PG_CONTROL, (uint8_t)function, (uint8_t)function, PG_END};

    ask(master, query, sizeof query, function == PG_GET_MODE ? 1 : 0, next);
}

void pg_ask_read_byte(struct pg_master *master, const struct model *model, uint16_t address,
                      pg_step *next)
{
    uint8_t query[1 + PG_MAX_ADDRESS_SIZE] = {PG_READ_BYTE};
    size_t address_size = pg_put_address(query + 1, model, address);

    ask_about(master, query, 1 + address_size, address_size, next);
    if (address == MEMORY_IDENT || address == MEMORY_PASSWORD_FLAG)
        pg_make_sure(master);
}

void pg_ask_write_byte(struct pg_master *master, uint16_t address, uint8_t value, pg_step *next)
{
    uint8_t query[1 + PG_MAX_ADDRESS_SIZE + 1] = {PG_WRITE_BYTE};
    size_t size = 1 + pg_put_address(query + 1, master->driver.report.model, address);

    query[size++] = value;
    ask(master, query, size, 0, next);
}

void pg_announce_block(struct pg_master *master, enum pg_code command, pg_step *next)
{
    ask(master, (const uint8_t[]){(uint8_t)command}, 1, 0, next);
}

void pg_ask_block_read(struct pg_master *master, uint16_t address, size_t size, pg_step *next)
{
    uint8_t head[PG_MAX_ADDRESS_SIZE + 2];

    send_bytes(master, head, pg_put_block_head(head, master->driver.report.model, address, size));
    master->exchange.awaits = AWAIT_BLOCK;
    expect(master, size + 1, next);
}

void pg_ask_block_write(struct pg_master *master, uint16_t address, const uint8_t *data,
                        size_t size, pg_step *next)
{
    uint8_t query[PG_MAX_ADDRESS_SIZE + 2 + PG_MAX_WRITE + 1];
    size_t at = pg_put_block_head(query, master->driver.report.model, address, size);

    memcpy(query + at, data, size);
    query[at + size] = pg_block_xor(data, size);
    ask(master, query, at + size + 1, 0, next);
}

static void expect_frame(struct pg_master *master, pg_step *next)
{
    master->exchange.awaits = AWAIT_FRAME;
    expect(master, pg_frame_size(master->driver.report.model, master->watched.records_size), next);
}

void pg_ask_first_frame(struct pg_master *master, const struct watch_list *list, pg_step *next)
{
    uint8_t query[5 + sizeof list->ids] = {PG_CONTROL, PG_FETCH, PG_FETCH, list->count};

    memcpy(query + 4, list->ids, list->count);
    query[4 + list->count] = PG_END;
    send_bytes(master, query, 5U + list->count);
    expect_frame(master, next);
    master->exchange.awaits = AWAIT_FETCH_ACK;
}

void pg_ask_next_frame(struct pg_master *master, pg_step *next)
{
    pg_send_ack(master);
    expect_frame(master, next);
}

void pg_send_ack(struct pg_master *master)
{
    send_bytes(master, (const uint8_t[]){PG_ACK}, 1);
}

void pg_send_end_of_cycle(struct pg_master *master)
{
    const uint8_t query[] = {PG_ACK, PG_CONTROL, PG_END_CYCLE, PG_END_CYCLE, PG_END};

    send_bytes(master, query, sizeof query);
}

void pg_make_sure(struct pg_master *master)
{
    master->exchange.must_be_sure = true;
}

/* A stray PG_NAK before PG_ACK reads as PG_BAD_XOR, which only a block can have. */
bool pg_was_refused(const struct pg_master *master, enum pg_result result)
{
    uint8_t code = master->exchange.reply[1];

    return result == PG_REFUSED &&
           (code == PG_BUSY || code == PG_ILLEGAL_ACCESS || code == PG_SIMULATION ||
            (code == PG_BAD_XOR && master->job.command->transfer));
}

uint8_t pg_answer(const struct pg_master *master)
{
    return master->exchange.reply[master->exchange.reply_size - 1];
}

static void schedule_silence(struct pg_master *master)
{
    const struct pg_exchange *exchange = &master->exchange;

    master->driver.deadline = MIN(exchange->line_busy_at + exchange->silence, exchange->limit);
}

void pg_await_silence(struct pg_master *master, usec_t silence, pg_step *next)
{
    struct pg_exchange *exchange = &master->exchange;

    exchange->awaits = AWAIT_SILENCE;
    exchange->next = next;
    exchange->started_at = master->driver.now;
    exchange->silence = silence;
    exchange->limit = master->driver.now + silence + NOISE_PATIENCE;
    schedule_silence(master);
}

void pg_await_nothing(struct pg_master *master)
{
    master->exchange.awaits = AWAIT_NOTHING;
    master->driver.deadline = NEVER;
}

static void conclude(struct pg_master *master, enum pg_result result)
{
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
    return exchange->received == exchange->reply_size &&
                   pg_block_xor(exchange->reply, exchange->received) == 0
               ? PG_ANSWERED
               : PG_GARBLED;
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

/*
 * A frame that has gained a byte seems to end one early if the last byte of its data is PG_END.
 * That byte seldom changes, so a frame is in doubt only if it just was PG_END or is another now.
 */
static bool may_be_shifted(const struct pg_exchange *exchange)
{
    if (exchange->awaits == AWAIT_FRAME)
        return exchange->last_data == PG_END ||
               exchange->last_data != exchange->reply[exchange->received - 2];
    return exchange->must_be_sure;
}

static void await_end(struct pg_master *master)
{
    master->exchange.awaits = AWAIT_END;
    master->driver.deadline = master->driver.now + STRAGGLER_TIME;
}

static void on_end(struct pg_master *master)
{
    struct pg_exchange *exchange = &master->exchange;

    /* If this process was held up, the byte may be lying there unread. */
    if (master->driver.now > exchange->limit + STRAGGLER_TIME) {
        conclude(master, PG_GARBLED);
        return;
    }
    if (exchange->reply[0] == PG_CONTROL)
        exchange->last_data = exchange->reply[exchange->received - 2];
    conclude(master, PG_ANSWERED);
}

static void collect(struct pg_master *master, const uint8_t *bytes, size_t size)
{
    struct pg_exchange *exchange = &master->exchange;

    size = MIN(size, sizeof exchange->reply - exchange->received);
    memcpy(exchange->reply + exchange->received, bytes, size);
    exchange->received += size;

    enum pg_result result = judge(master);
    if (result == PG_WAITING)
        master->driver.deadline = MIN(exchange->limit, master->driver.now + LONGEST_GAP);
    else if (result == PG_ANSWERED && may_be_shifted(exchange))
        await_end(master);
    else
        conclude(master, result);
}

/* Notes that the line is busy, and tells whether a reply is expected. */
static bool hear(struct pg_master *master, size_t size)
{
    master->exchange.heard += size;
    master->exchange.line_busy_at = master->driver.now;
    if (master->exchange.awaits == AWAIT_SILENCE)
        schedule_silence(master);
    return master->exchange.awaits != AWAIT_NOTHING && master->exchange.awaits != AWAIT_SILENCE;
}

void pg_on_received(struct driver *driver, const uint8_t *bytes, size_t size)
{
    struct pg_master *master = (struct pg_master *)driver;

    if (size == 0 || !hear(master, size))
        return;

    /* If this process was held up, there is no telling how long the bytes have lain there. */
    if (driver->now > master->exchange.limit) {
        conclude(master, PG_GARBLED);
        return;
    }
    if (master->exchange.awaits == AWAIT_FETCH_ACK && master->exchange.received == 0 &&
        bytes[0] == PG_ACK) {
        usec_t asked_at = master->exchange.started_at;

        expect_frame(master, master->exchange.next);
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
        conclude(master, PG_GARBLED);
}

void pg_on_expired(struct driver *driver)
{
    struct pg_master *master = (struct pg_master *)driver;
    const struct pg_exchange *exchange = &master->exchange;

    if (exchange->awaits == AWAIT_END) {
        on_end(master);
        return;
    }
    if (exchange->awaits == AWAIT_SILENCE) {
        bool quiet = driver->now >= exchange->line_busy_at + exchange->silence;

        conclude(master, quiet ? PG_SILENT : PG_GARBLED);
        return;
    }

    /* The query may be stuck in a buffer, and must not arrive after we have given up on it. */
    driver->host->discard_output(driver->context);
    if (exchange->received == 2 && exchange->reply[0] == PG_NAK)
        conclude(master, PG_REFUSED);
    else
        conclude(master, exchange->received == 0 ? PG_SILENT : PG_GARBLED);
}
