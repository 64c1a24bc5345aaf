#include "link/record/exchanges.h"

#include "link/decoder.h"
#include "link/pg/wire.h"

#include <stdlib.h>
#include <string.h>

#define TELEGRAM 0x68
#define TO_CONTROLLER 0x80
#define TELEGRAM_TARGET_AT 6

/* Before a break, this much quiet shows that an answer had ended, or that none was coming. */
#define ANSWER_ENDED MSEC(400)
#define ANSWER_MISSING SECONDS(6)

/* An acknowledgement that the next query follows this soon leaves the cycle, and asks nothing. */
#define LEAVING_TIME MSEC(50)

struct cutting {
    struct exchanges done;
    size_t room;
    struct query_cutter cutter;
    usec_t sent_at;
    struct exchange open; /* without a query while there is none */
    usec_t heard_at;
    bool has_error; /* since the last byte */
    bool has_break;
    bool awaits_echo;
};

static size_t operands_size(uint8_t command, const struct query *query)
{
    size_t head = pg_address_size(query->bytes) + 2;

    if (command == PG_READ_BLOCK || query->size < head)
        return head;
    return head + get_be16(query->bytes + head - 2) + 1;
}

/* More than has come, while the size is not known. */
static size_t pg_query_size(const struct query *query)
{
    const uint8_t *bytes = query->bytes;

    if (bytes[0] == PG_WRITE_BYTE || bytes[0] == PG_READ_BYTE)
        return query->size < 2 ? 2 : 1 + pg_address_size(bytes + 1) + (bytes[0] == PG_WRITE_BYTE);
    if (bytes[0] != PG_CONTROL)
        return 1;
    if (query->size >= PG_CONTROL_SIZE && bytes[1] == PG_FETCH)
        return PG_CONTROL_SIZE + bytes[3] + 1U;
    return PG_CONTROL_SIZE;
}

static size_t telegram_size(const uint8_t *bytes, size_t size)
{
    return td_decoder.measure(&(struct dialogue){0}, (struct message_bytes){false, bytes, size});
}

bool query_cutter_add(struct query_cutter *cutter, uint8_t byte)
{
    struct query *query = &cutter->query;

    query->bytes[query->size++] = byte;
    if (query->size == QUERY_MAX_SIZE)
        return true;
    if (cutter->link == LINK_TD)
        return query->size == telegram_size(query->bytes, query->size);
    if (cutter->block_command)
        return query->size == operands_size(cutter->block_command, query);
    return query->size == pg_query_size(query);
}

struct query query_cutter_take(struct query_cutter *cutter)
{
    struct query query = cutter->query;
    bool is_block_command = cutter->link == LINK_PG && !cutter->block_command && query.size == 1 &&
                            (query.bytes[0] == PG_WRITE_BLOCK || query.bytes[0] == PG_READ_BLOCK);

    cutter->block_command = is_block_command ? query.bytes[0] : 0;
    cutter->query.size = 0;
    return query;
}

void query_cutter_note_answer(struct query_cutter *cutter, const uint8_t *answer, size_t size)
{
    if (size != 1 || answer[0] != PG_ACK)
        cutter->block_command = 0;
}

bool exchange_asks(const struct exchange *exchange, const uint8_t *query, size_t size)
{
    return exchange->query_size == size && memcmp(exchange->query, query, size) == 0;
}

static void free_exchange(struct exchange *exchange)
{
    free(exchange->query);
    free(exchange->answer);
    free(exchange->pieces);
    *exchange = (struct exchange){0};
}

void exchanges_free(struct exchanges *exchanges)
{
    for (size_t i = 0; i < exchanges->count; i++)
        free_exchange(&exchanges->list[i]);
    free(exchanges->list);
    *exchanges = (struct exchanges){0};
}

static void close_exchange(struct cutting *cutting, bool is_whole)
{
    struct exchanges *done = &cutting->done;

    cutting->has_error = false;
    if (!cutting->open.query || !is_whole) {
        free_exchange(&cutting->open);
        return;
    }
    if (done->count == cutting->room) {
        cutting->room = 2 * cutting->room + 1;
        done->list = xreallocarray(done->list, cutting->room, sizeof *done->list);
    }
    cutting->open.follows_break = cutting->has_break;
    cutting->has_break = false;
    done->list[done->count++] = cutting->open;
    cutting->open = (struct exchange){0};
}

static void open_exchange(struct cutting *cutting, usec_t at, const uint8_t *query, size_t size)
{
    const struct exchange *last = &cutting->open;
    bool was_leaving = exchange_asks(last, (const uint8_t[]){PG_ACK}, 1) &&
                       last->answer_size == 0 && at - last->at < LEAVING_TIME;
    uint8_t *copy = memcpy(xcalloc(size, 1), query, size);

    close_exchange(cutting, !was_leaving);
    cutting->open = (struct exchange){.at = at, .query = copy, .query_size = size};
    cutting->heard_at = at;
}

static void end_query(struct cutting *cutting)
{
    if (cutting->cutter.query.size == 0)
        return;

    bool is_operands = cutting->cutter.block_command;
    struct query query = query_cutter_take(&cutting->cutter);
    open_exchange(cutting, cutting->sent_at, query.bytes, query.size);
    cutting->open.is_operands = is_operands;
    cutting->awaits_echo = true;
}

static void take_sent(struct cutting *cutting, usec_t at, const uint8_t *bytes, size_t size)
{
    struct query_cutter *cutter = &cutting->cutter;

    if (at - cutting->sent_at >= QUERY_PAUSE)
        end_query(cutting);
    cutting->sent_at = at;
    for (size_t i = 0; i < size; i++) {
        if (cutter->query.size == 0)
            query_cutter_note_answer(cutter, cutting->open.answer, cutting->open.answer_size);
        if (query_cutter_add(cutter, bytes[i]))
            end_query(cutting);
    }
}

/* An array that is grown only here has room for the next power of two. */
static void *grow(void *array, size_t count, size_t size)
{
    return count & (count - 1) ? array : xreallocarray(array, 2 * count + 1, size);
}

static void add_to_answer(struct cutting *cutting, usec_t at, uint8_t byte)
{
    struct exchange *open = &cutting->open;

    if (open->piece_count == 0 || open->pieces[open->piece_count - 1].at != at ||
        cutting->has_error) {
        open->pieces = grow(open->pieces, open->piece_count, sizeof *open->pieces);
        open->pieces[open->piece_count++] =
            (struct piece){at, open->answer_size, 0, cutting->has_error};
    }
    open->pieces[open->piece_count - 1].size++;
    open->answer = grow(open->answer, open->answer_size, 1);
    open->answer[open->answer_size++] = byte;
    cutting->has_error = false;
    cutting->heard_at = at;
}

static void shorten_answer(struct exchange *exchange, size_t size)
{
    exchange->answer_size = size;
    while (exchange->piece_count > 0 && exchange->pieces[exchange->piece_count - 1].offset >= size)
        exchange->piece_count--;
    if (exchange->piece_count > 0) {
        struct piece *last = &exchange->pieces[exchange->piece_count - 1];

        last->size = size - last->offset;
    }
}

/* The size of the TD query that the answer ends in, or 0. */
static size_t heard_query_size(const struct exchange *exchange)
{
    size_t most = MIN(exchange->answer_size, QUERY_MAX_SIZE);

    for (size_t size = TELEGRAM_TARGET_AT + 2; size <= most; size++) {
        const uint8_t *start = exchange->answer + exchange->answer_size - size;

        if (start[0] == TELEGRAM && start[TELEGRAM_TARGET_AT] == TO_CONTROLLER &&
            start[TELEGRAM_TARGET_AT - 1] == TELEGRAM && telegram_size(start, size) == size)
            return size;
    }
    return 0;
}

/* A query that is received is an adapter's echo, or a display's. */
static void separate_heard_query(struct cutting *cutting, usec_t at)
{
    struct exchange *open = &cutting->open;
    size_t size = heard_query_size(open);

    if (size == 0)
        return;

    const uint8_t *query = open->answer + open->answer_size - size;
    shorten_answer(open, open->answer_size - size);
    if (!cutting->awaits_echo || !exchange_asks(open, query, size))
        open_exchange(cutting, at, query, size);
    cutting->awaits_echo = false;
}

static void take_received(struct cutting *cutting, usec_t at, const uint8_t *bytes, size_t size)
{
    end_query(cutting);
    for (size_t i = 0; i < size; i++) {
        add_to_answer(cutting, at, bytes[i]);
        if (cutting->cutter.link == LINK_TD)
            separate_heard_query(cutting, at);
    }
}

static void take_error(struct cutting *cutting, usec_t at)
{
    end_query(cutting);
    cutting->open.is_damaged = cutting->has_error = true;
    cutting->heard_at = at;
}

/* The link was watched until that time. */
static void take_break(struct cutting *cutting, usec_t at)
{
    end_query(cutting);
    close_exchange(cutting, at - cutting->heard_at >=
                                (cutting->open.answer_size > 0 ? ANSWER_ENDED : ANSWER_MISSING));
    cutting->cutter.block_command = 0;
    cutting->has_break = true;
}

struct exchanges exchanges_cut(const struct recording *recording, enum link_kind link)
{
    struct cutting cutting = {.cutter.link = link, .has_break = true};

    for (size_t i = 0; i < recording->count; i++) {
        const struct entry *entry = &recording->entries[i];

        if (entry->link != link)
            continue;
        if (entry->kind == ENTRY_SENT)
            take_sent(&cutting, entry->at, recording->bytes + entry->offset, entry->size);
        else if (entry->kind == ENTRY_RECEIVED)
            take_received(&cutting, entry->at, recording->bytes + entry->offset, entry->size);
        else if (entry->kind == ENTRY_DAMAGED)
            take_error(&cutting, entry->at);
        else
            take_break(&cutting, entry->kind == ENTRY_GAP ? 0 : entry->at);
    }
    take_break(&cutting, recording->length);
    return cutting.done;
}
