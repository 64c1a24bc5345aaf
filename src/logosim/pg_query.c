/* Collects a PG query byte by byte, and carries it out. */
#include "logosim/pg_query.h"

#include "base/log.h"
#include "base/util.h"
#include "link/pg/wire.h"
#include "logo/memory.h"

#define SYSTEM_PAGE 0x00FF
#define MAX_BLOCK_WRITE 48
#define MAX_BLOCK_READ_0BA6 16 /* the most that a real one is known to serve */
#define ACCEPTED 0             /* what a command returns if not an exception */

static void put(struct reply *reply, uint8_t byte)
{
    reply->bytes[reply->size++] = byte;
}

static bool is_0ba6(const struct pg_side *pg)
{
    return pg->controller->model->generation == 6;
}

static bool is_running(const struct pg_side *pg)
{
    return mode_is_running(pg->controller->mode);
}

static size_t address_size(const struct pg_side *pg)
{
    return pg->controller->model->address_size;
}

static const uint8_t *after_address(const struct pg_side *pg)
{
    return pg->query + 1 + address_size(pg);
}

/* The query's address plus an offset. False if there is no such place. */
static bool locate(const struct pg_side *pg, uint16_t offset, struct location *at)
{
    uint16_t first = get_be16(after_address(pg) - 2);
    uint16_t page = is_0ba6(pg) ? get_be16(pg->query + 1) : 0;

    at->address = (uint16_t)(first + offset);
    at->system = is_0ba6(pg) ? page == SYSTEM_PAGE : memory_is_system(at->address);
    return at->address >= first && (page == 0 || page == SYSTEM_PAGE);
}

static uint8_t read_byte(struct pg_side *pg, struct reply *reply)
{
    struct location at;
    uint8_t value = 0;

    if (!locate(pg, 0, &at) || !controller_read(pg->controller, at, &value) ||
        (is_running(pg) && !(at.system && at.address == MEMORY_IDENT)))
        return PG_ILLEGAL_ACCESS;
    put(reply, PG_ACK);
    put(reply, PG_DATA);
    for (size_t i = 1; i <= address_size(pg); i++)
        put(reply, pg->query[i]);
    put(reply, is_0ba6(pg) && !at.system ? 0 : value); /* program memory takes block reads only */
    return ACCEPTED;
}

static uint8_t write_bytes(struct pg_side *pg, const uint8_t *data, uint16_t count,
                           struct reply *reply)
{
    struct location at;

    for (uint16_t i = 0; i < count; i++) {
        if (is_running(pg) || !locate(pg, i, &at) || !controller_write(pg->controller, at, data[i]))
            return PG_ILLEGAL_ACCESS;
    }
    put(reply, PG_ACK);
    return ACCEPTED;
}

static uint8_t read_block(struct pg_side *pg, struct reply *reply)
{
    uint16_t count = get_be16(after_address(pg));
    struct location at;

    if (count > (is_0ba6(pg) ? MAX_BLOCK_READ_0BA6 : REPLY_MAX_SIZE - 1))
        return PG_ILLEGAL_ACCESS;
    for (uint16_t i = 0; i < count; i++) {
        if (!locate(pg, i, &at) || !controller_read(pg->controller, at, &reply->bytes[i]))
            return PG_ILLEGAL_ACCESS;
    }
    reply->size = count;
    put(reply, pg_block_xor(reply->bytes, count));
    return ACCEPTED;
}

static uint8_t write_block(struct pg_side *pg, struct reply *reply)
{
    uint16_t count = get_be16(after_address(pg));
    const uint8_t *data = after_address(pg) + 2;

    if (count > MAX_BLOCK_WRITE)
        return PG_ILLEGAL_ACCESS;
    return pg_block_xor(data, count) == data[count] ? write_bytes(pg, data, count, reply)
                                                    : PG_BAD_XOR;
}

static uint8_t mode_byte(const struct pg_side *pg)
{
    if (pg->controller->mode == MODE_PARAMETER)
        return PG_MODE_PARAMETER;
    return is_running(pg) ? PG_MODE_RUN : PG_MODE_STOP;
}

static uint8_t control(struct pg_side *pg, struct reply *reply)
{
    if (pg->query[1] != pg->query[2] || pg->query[pg->query_size - 1] != PG_END)
        return PG_UNKNOWN_COMMAND;

    switch (pg->query[1]) {
    case PG_GET_MODE:
        put(reply, PG_ACK);
        put(reply, mode_byte(pg));
        return ACCEPTED;
    case PG_STOP:
        if (is_running(pg) || !is_0ba6(pg))
            put(reply, PG_ACK);
        controller_stop(pg->controller);
        return ACCEPTED;
    case PG_START:
        if (!controller_start(pg->controller))
            return PG_ILLEGAL_ACCESS;
        put(reply, PG_ACK);
        return ACCEPTED;
    case PG_FETCH:
        if (!is_running(pg))
            return PG_ILLEGAL_ACCESS;
        put(reply, PG_ACK);
        pg->cycle = PG_CYCLE_FRAME_DUE;
        return ACCEPTED;
    case PG_END_CYCLE:
        return ACCEPTED;
    default:
        return PG_UNKNOWN_COMMAND;
    }
}

static uint8_t single_byte_command(struct pg_side *pg, struct reply *reply)
{
    if (!is_0ba6(pg))
        return is_running(pg) ? ACCEPTED : PG_UNKNOWN_COMMAND;
    if (pg->query[0] != PG_HELLO && pg->query[0] != PG_CLEAR && pg->query[0] != PG_ERASE)
        return PG_UNKNOWN_COMMAND;

    put(reply, PG_ACK);
    if (pg->query[0] == PG_HELLO) {
        put(reply, PG_DATA);
        put(reply, PG_HELLO);
        put(reply, pg->controller->model->ident);
    }
    return ACCEPTED;
}

static uint8_t execute(struct pg_side *pg, struct reply *reply)
{
    struct faults *faults = &pg->controller->faults[LINK_PG];

    if (pg->query[0] != PG_CLEAR && faults_refuse(faults))
        return faults->exception;
    switch (pg->query[0]) {
    case PG_WRITE_BYTE:
        return write_bytes(pg, after_address(pg), 1, reply);
    case PG_READ_BYTE:
        return read_byte(pg, reply);
    case PG_WRITE_BLOCK:
        return write_block(pg, reply);
    case PG_READ_BLOCK:
        return read_block(pg, reply);
    case PG_CONTROL:
        return control(pg, reply);
    default:
        return single_byte_command(pg, reply);
    }
}

static bool query_is_whole(const struct pg_side *pg)
{
    size_t size = pg->query_size;
    size_t addressed = 1 + address_size(pg);
    uint16_t count = get_be16(after_address(pg));

    switch (pg->query[0]) {
    case PG_WRITE_BYTE:
        return size == addressed + 1;
    case PG_READ_BYTE:
        return size == addressed;
    case PG_WRITE_BLOCK:
        return size >= addressed + 2 && (count > MAX_BLOCK_WRITE || size > addressed + 2 + count);
    case PG_READ_BLOCK:
        return size == addressed + 2;
    case PG_CONTROL:
        return size >= PG_CONTROL_SIZE &&
               (pg->query[1] != PG_FETCH || size > (size_t)PG_CONTROL_SIZE + pg->query[3]);
    default:
        return true;
    }
}

void pg_query_end(struct pg_side *pg, uint8_t exception, struct reply *reply)
{
    pg->query_size = 0;
    if (exception == ACCEPTED)
        return;
    put(reply, PG_NAK);
    put(reply, exception);
    if (is_0ba6(pg))
        pg->stuck = exception;
}

/* What a command's first byte does at once. Returns the exception that ends the query there. */
static uint8_t begin_query(struct pg_side *pg, uint8_t command, struct reply *reply)
{
    if (command == PG_CLEAR)
        pg->stuck = 0;
    if (command == PG_ERASE && is_0ba6(pg)) {
        log_error("PROGRAM ERASED: byte 20 came as a command, which wipes a real 0BA6");
        controller_erase(pg->controller);
    }
    if (command != PG_READ_BLOCK && command != PG_WRITE_BLOCK)
        return ACCEPTED;
    if (pg->stuck || is_running(pg))
        return pg->stuck ? pg->stuck : PG_ILLEGAL_ACCESS;
    put(reply, PG_ACK);
    return ACCEPTED;
}

void pg_query_add(struct pg_side *pg, uint8_t byte, struct reply *reply)
{
    pg->query[pg->query_size++] = byte;

    uint8_t exception = pg->query_size == 1 ? begin_query(pg, byte, reply) : ACCEPTED;
    if (exception != ACCEPTED)
        pg_query_end(pg, exception, reply);
    else if (query_is_whole(pg))
        pg_query_end(pg, pg->stuck ? pg->stuck : execute(pg, reply), reply);
}
