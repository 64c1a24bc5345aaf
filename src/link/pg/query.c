/* Starts an exchange: what to send, what must come back, and by when. */
#include "link/pg/internal.h"

#include "base/util.h"
#include "logo/memory.h"

#include <string.h>

static void expect(struct pg_master *master, size_t reply_size, pg_step *next)
{
    struct pg_exchange *exchange = &master->exchange;

    exchange->next = next;
    exchange->started_at = master->driver.now;
    exchange->reply_size = reply_size;
    exchange->received = 0;
    exchange->heard = 0;
    exchange->must_be_sure = exchange->is_operands = exchange->is_odd = false;
    pg_start_timeout(master);
}

/* The reply is PG_ACK and, if it is to be longer, value_size bytes of any value. */
static void ask(struct pg_master *master, const uint8_t *query, size_t size, size_t value_size,
                pg_step *next)
{
    pg_send(master, query, size);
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

void pg_ask_clear(struct pg_master *master, pg_step *next)
{
    ask(master, (const uint8_t[]){PG_CLEAR}, 1, 0, next);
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

    pg_send(master, head, pg_put_block_head(head, master->driver.report.model, address, size));
    master->exchange.awaits = AWAIT_BLOCK;
    expect(master, size + 1, next);
    master->exchange.is_operands = true;
}

void pg_ask_block_write(struct pg_master *master, uint16_t address, const uint8_t *data,
                        size_t size, pg_step *next)
{
    uint8_t query[PG_MAX_ADDRESS_SIZE + 2 + PG_MAX_WRITE + 1];
    size_t at = pg_put_block_head(query, master->driver.report.model, address, size);

    memcpy(query + at, data, size);
    query[at + size] = pg_block_xor(data, size);
    ask(master, query, at + size + 1, 0, next);
    master->exchange.is_operands = true;
}

void pg_expect_frame(struct pg_master *master, pg_step *next)
{
    uint8_t records_size = (uint8_t)(master->watched.records_size + master->filler_size);

    master->exchange.awaits = AWAIT_FRAME;
    expect(master, pg_frame_size(master->driver.report.model, records_size), next);
}

void pg_ask_first_frame(struct pg_master *master, const struct watch_list *list, pg_step *next)
{
    uint8_t query[PG_MAX_QUERY] = {PG_CONTROL, PG_FETCH, PG_FETCH, list->count};

    memcpy(query + 4, list->ids, list->count);
    query[4 + list->count] = PG_END;
    pg_send(master, query, 5U + list->count);
    pg_expect_frame(master, next);
    master->exchange.awaits = AWAIT_FETCH_ACK;
}

void pg_ask_next_frame(struct pg_master *master, pg_step *next)
{
    pg_send_ack(master);
    pg_expect_frame(master, next);
}

void pg_send_ack(struct pg_master *master)
{
    pg_send(master, (const uint8_t[]){PG_ACK}, 1);
}

void pg_send_end_of_cycle(struct pg_master *master)
{
    const uint8_t query[] = {PG_ACK, PG_CONTROL, PG_END_CYCLE, PG_END_CYCLE, PG_END};

    pg_send(master, query, sizeof query);
}

void pg_make_sure(struct pg_master *master)
{
    master->exchange.must_be_sure = true;
}
