/* A port with a protocol's driver on it, joined to the loop. */
#pragma once

#include "base/error.h"
#include "base/timer.h"
#include "link/driver.h"

struct plc;

/* The state as the log last told it. */
struct link_news {
    bool is_well;
    unsigned troubles; /* a bit for each since it was last well */
    bool has_yielded;
    bool downloading;
    uint8_t keys_let_go;
    struct error warning;
    usec_t next_complaint;
};

struct link {
    struct plc *plc;
    enum link_kind kind;
    const struct protocol *protocol;
    struct driver *driver;
    struct port *port;
    struct timer timer;
    bool port_is_open;
    bool is_reopening; /* after silence, which is no fault of the port */
    bool is_closing;
    usec_t heard_at;          /* or else when the port was opened */
    struct error disturbance; /* the last change of its settings by another program */
    usec_t disturbed_at;
    struct error port_problem; /* the last one logged since the link was last well */
    struct link_news logged;
};

struct link *link_create(struct plc *plc, enum link_kind kind);
void link_destroy(struct link *link);

/* Tells the driver that a command is waiting for it. */
void link_prompt(struct link *link);

/* Passes on those of its PLC's settings that can change while it is open. */
void link_apply_settings(struct link *link);

/* Before it is destroyed: it takes no more commands, and releases the keys. */
void link_wind_down(struct link *link);

/* Whether it has a command in hand, or keys that it still can and must release. */
bool link_is_busy(const struct link *link);

/* A lasting weakness of its port and what to do about it. False if there is none. */
bool link_warning(const struct link *link, struct error *warning);

static inline const struct link_report *link_report(const struct link *link)
{
    return &link->driver->report;
}
