/*
 * Makes sure that a serial server's port is no PG port, before the first telegram goes there. The
 * server keeps its own speed, and a stopped controller would take 01 01 00 01, which every telegram
 * holds, for "write byte". A TD port passes over PG's two questions for the model.
 */
#include "link/td/internal.h"

#include "link/pg/wire.h"
#include "logo/memory.h"

#define WRONG_PORT_PAUSE SECONDS(5)

void td_port_check_hear(struct td_master *master, const uint8_t *bytes, size_t size)
{
    struct td_port_check *check = &master->port_check;

    for (size_t i = 0; i < size; check->last_byte = bytes[i++])
        check->sounds_like_pg |= (check->last_byte == PG_ACK && bytes[i] == PG_DATA) ||
                                 (check->last_byte == PG_NAK && pg_exception_name(bytes[i]));
}

static bool ask(struct td_master *master)
{
    static const uint8_t questions[] = {PG_HELLO, PG_READ_BYTE, MEMORY_IDENT >> 8,
                                        MEMORY_IDENT & 0xFF};
    struct driver *driver = td_driver(master);

    master->port_check = (struct td_port_check){.is_needed = true, .has_asked = true};
    master->free_at = driver->now + PG_REPLY_TIME + driver->settings.latency;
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

    check->has_asked = false;
    check->is_needed = check->sounds_like_pg && !check->has_heard_telegram;
    if (check->is_needed) {
        report_down(&driver->report, TROUBLE_WRONG_PORT);
        master->free_at = driver->now + WRONG_PORT_PAUSE;
    }
    return check->is_needed;
}
