/*
 * A serial cable in simulated time, in the place of port/port.c. It joins the port that names it
 * to one side of a simulated controller, at the port's line speed, and knows no protocol.
 */
#pragma once

#include "base/timer.h"
#include "logosim/controller/side.h"
#include "port/port.h"

#include <stdbool.h>
#include <sys/queue.h>

#define WIRE_CAPACITY 16384 /* what does not fit is lost, as in an overrun */

struct cable;

/* One direction of a cable. */
struct wire {
    /*
     * If set, it gets each message in the place of the wire, and passes on what it likes with the
     * wire_*() calls: so it can drop, add, flip, delay and repeat bytes.
     */
    void (*tamper)(struct wire *wire, const uint8_t *bytes, size_t size);
    void *context;  /* for tamper() */
    uint64_t total; /* bytes sent into it, before any tampering */

    struct cable *cable;
    usec_t free_at;
    size_t head;
    size_t tail;
    struct symbol {
        usec_t arrives_at;
        uint8_t byte;
        bool damaged;
    } symbols[WIRE_CAPACITY];
};

struct cable {
    struct side *side; /* may be changed at any time; NULL for a controller without power */
    size_t burst;      /* the most bytes that the adapter collects before it passes them on */
    struct wire to_plc;
    struct wire to_host;
    bool parity_error; /* in the byte that the side is being given */
    struct port_info info;
    unsigned deliveries; /* to the port's owner, each of which is a wake-up */
    unsigned reopenings; /* that the port's owner asked for */

    const char *device;
    struct port *port;
    bool plugged;
    bool held;
    usec_t byte_time;
    struct timer timer;
    LIST_ENTRY(cable) entry;
};

/* It starts plugged in, and must be there from before its port is created until after. */
void cable_init(struct cable *cable, const char *device, struct side *side);
void cable_close(struct cable *cable);

/* Pulls the adapter out, with all that is under way, or puts it back. */
void cable_plug(struct cable *cable, bool plugged);

/* While it is held, its port hears nothing, as in a suspended process; then all of it at once. */
void cable_hold(struct cable *cable, bool held);

/* These queue up behind what is on the wire, and may also be called outside tamper(). */
void wire_put(struct wire *wire, const uint8_t *bytes, size_t size);
void wire_pause(struct wire *wire, usec_t duration);

/* A parity error. A port reports it in the place of the byte; a side just gets the byte. */
void wire_put_damaged(struct wire *wire, uint8_t byte);

/* A tamper() that loses everything. */
void wire_drop_all(struct wire *wire, const uint8_t *bytes, size_t size);
