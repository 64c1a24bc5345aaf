/*
 * Makes sure that a serial server's port is no PG port, before each telegram until one is answered.
 * The server keeps its own speed, and a stopped controller would take 01 01 00 01, which every
 * telegram holds, for "write byte". So PG's two questions for the model go first. They are no
 * telegram, and we assume that a TD port passes over them.
 */
#include "link/td/internal.h"

#include "link/pg/wire.h"
#include "logo/memory.h"

#define WRONG_PORT_PAUSE SECONDS(5)

/* Until the port has answered once, nobody knows whether latency_ms is enough. */
#define FIRST_PATIENCE SECONDS(2)

/* The answer to either question, before its last byte. */
#define HELLO_ANSWER (PG_ACK << 16 | PG_DATA << 8 | PG_HELLO)
#define READ_ANSWER (PG_ACK << 24 | PG_DATA << 16 | MEMORY_IDENT)

static void hear_byte(struct td_port_check *check, uint8_t byte)
{
    uint8_t last = (uint8_t)check->last_bytes;
    bool is_ident =
        (check->last_bytes & 0xFFFFFF) == HELLO_ANSWER || check->last_bytes == READ_ANSWER;

    check->is_pg |= is_ident && model_by_ident(byte);
    check->sounds_like_pg |=
        (last == PG_ACK && byte == PG_DATA) || (last == PG_NAK && pg_exception_name(byte));
    check->last_bytes = check->last_bytes << 8 | byte;
}

void td_port_check_begin(struct td_master *master)
{
    struct td_port_check *check = &master->port_check;

    check->is_needed = td_driver(master)->settings.is_remote;
    check->has_asked = check->sounds_like_pg = false;
}

void td_port_check_hear(struct td_master *master, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size && master->port_check.is_needed; i++)
        hear_byte(&master->port_check, bytes[i]);
}

void td_port_check_pass(struct td_master *master)
{
    master->port_check = (struct td_port_check){.has_ever_passed = true};
}

static bool ask(struct td_master *master)
{
    static const uint8_t questions[] = {PG_HELLO, PG_READ_BYTE, MEMORY_IDENT >> 8,
                                        MEMORY_IDENT & 0xFF};
    struct driver *driver = td_driver(master);
    usec_t least = master->port_check.has_ever_passed ? 0 : FIRST_PATIENCE;

    master->port_check.has_asked = true;
    master->free_at = driver->now + MAX(least, PG_REPLY_TIME + driver->settings.latency);
    driver->owner->send(driver->context, questions, sizeof questions);
    return true;
}

bool td_check_port(struct td_master *master)
{
    struct td_port_check *check = &master->port_check;
    struct driver *driver = td_driver(master);

    if (!check->is_needed)
        return false;
    if (!check->has_asked)
        return ask(master);

    bool is_wrong = check->sounds_like_pg || check->is_pg;
    check->has_asked = check->sounds_like_pg = false;
    if (is_wrong) {
        report_down(&driver->report, TROUBLE_WRONG_PORT);
        master->free_at = driver->now + WRONG_PORT_PAUSE;
    }
    return is_wrong;
}
