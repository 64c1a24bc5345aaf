/* A port with a protocol's driver on it, joined to the loop. It logs when the link changes state.
 */
#pragma once

#include "base/error.h"
#include "base/timer.h"
#include "logo/driver.h"

struct plc;

struct link {
    struct plc *plc;
    enum link_kind kind;
    const struct protocol *protocol;
    struct driver *driver;
    struct port *port;
    struct timer timer;
    bool port_is_open;
    struct error port_problem; /* the last one logged since the link was last well */
    unsigned troubles_logged;  /* likewise, a bit for each */
    bool was_well;
};

struct link *link_create(struct plc *plc, enum link_kind kind);
void link_destroy(struct link *link);

/* Tells the driver that a command is waiting for it. */
void link_prompt(struct link *link);

static inline const struct link_report *link_report(const struct link *link)
{
    return &link->driver->report;
}
