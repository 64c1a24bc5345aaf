#include "rig/cable.h"

#include "base/util.h"
#include "port/port.h"

#include <stdlib.h>
#include <string.h>

#define BITS_PER_BYTE 11
#define USB_BURST 16
#define REOPEN_INTERVAL MSEC(500)

struct port {
    struct cable *cable;
    const struct port_events *events;
    void *context;
    bool is_open;
    bool was_lost; /* and its owner has yet to hear of it */
    usec_t deferred_until;
    struct timer timer;
};

static LIST_HEAD(, cable) cables = LIST_HEAD_INITIALIZER(cables);

/* When so many of the bytes under way, or all if there are fewer, will have arrived. */
static usec_t arrival(const struct wire *wire, size_t count)
{
    if (wire->head == wire->tail)
        return NEVER;
    return wire->symbols[(MIN(wire->head + count, wire->tail) - 1) % WIRE_CAPACITY].arrives_at;
}

static struct symbol take(struct wire *wire)
{
    return wire->symbols[wire->head++ % WIRE_CAPACITY];
}

static void clear(struct wire *wire)
{
    wire->head = wire->tail;
    wire->free_at = 0;
}

static usec_t side_due(const struct cable *cable)
{
    return MIN(arrival(&cable->to_plc, 1), cable->side ? cable->side->deadline : NEVER);
}

/* An adapter passes on what it has when it is full, or when the line pauses. */
static usec_t port_due(const struct cable *cable)
{
    const struct wire *wire = &cable->to_host;
    size_t count = MIN(cable->burst, wire->tail - wire->head);

    if (cable->held || count == 0)
        return NEVER;
    while (arrival(wire, count) - arrival(wire, 1) > (usec_t)(count + 1) * cable->byte_time)
        count--;
    return MAX(arrival(wire, count), cable->port ? cable->port->deferred_until : 0);
}

static void schedule(struct cable *cable)
{
    timer_set(&cable->timer, MIN(side_due(cable), port_due(cable)));
}

void wire_pause(struct wire *wire, usec_t duration)
{
    wire->free_at = MAX(wire->free_at, clock_now()) + duration;
}

static void put(struct wire *wire, const uint8_t *bytes, size_t size, bool damaged)
{
    wire_pause(wire, 0);
    for (size_t i = 0; i < size && wire->tail - wire->head < WIRE_CAPACITY; i++) {
        wire->free_at += wire->cable->byte_time;
        wire->symbols[wire->tail++ % WIRE_CAPACITY] =
            (struct symbol){wire->free_at, bytes[i], damaged};
    }
    schedule(wire->cable);
}

void wire_put(struct wire *wire, const uint8_t *bytes, size_t size)
{
    put(wire, bytes, size, false);
}

void wire_put_damaged(struct wire *wire, uint8_t byte)
{
    put(wire, &byte, 1, true);
}

void wire_drop_all(struct wire *wire, const uint8_t *bytes, size_t size)
{
}

static void transmit(struct wire *wire, const uint8_t *bytes, size_t size)
{
    wire->total += size;
    if (size > 0)
        (wire->tamper ? wire->tamper : wire_put)(wire, bytes, size);
}

static void serve_side(struct cable *cable, usec_t due)
{
    struct reply reply;

    reply.size = 0;
    if (due == arrival(&cable->to_plc, 1)) {
        struct symbol symbol = take(&cable->to_plc);

        cable->parity_error = symbol.damaged;
        if (cable->side)
            cable->side->receive(cable->side, symbol.byte, due, &reply);
    } else if (cable->side) {
        cable->side->expire(cable->side, due, &reply);
    }
    transmit(&cable->to_host, reply.bytes, reply.size);
}

/* Hands over the good bytes that have arrived, and the damaged one that ends them, if any. */
static void serve_port(struct cable *cable, usec_t now)
{
    struct port *port = cable->port;
    uint8_t bytes[512];
    size_t size = 0;
    bool damaged = false;

    while (!damaged && size < sizeof bytes && arrival(&cable->to_host, 1) <= now) {
        struct symbol symbol = take(&cable->to_host);

        damaged = symbol.damaged;
        if (!damaged)
            bytes[size++] = symbol.byte;
    }
    if (!port || !port->is_open)
        return;
    cable->deliveries++;
    if (size > 0)
        port->events->received(port->context, bytes, size);
    if (damaged) {
        port->deferred_until = 0;
        port->events->damaged(port->context);
    }
}

static void on_cable_timer(void *context)
{
    struct cable *cable = context;
    usec_t now = clock_now();

    while (side_due(cable) <= now)
        serve_side(cable, side_due(cable));
    if (port_due(cable) <= now) {
        while (arrival(&cable->to_host, 1) <= now)
            serve_port(cable, now);
    }
    schedule(cable);
}

void cable_init(struct cable *cable, const char *device, struct side *side)
{
    memset(cable, 0, sizeof *cable);
    cable->device = device;
    cable->side = side;
    cable->burst = USB_BURST;
    cable->plugged = true;
    cable->to_plc.cable = cable->to_host.cable = cable;
    timer_init(&cable->timer, on_cable_timer, cable);
    LIST_INSERT_HEAD(&cables, cable, entry);
}

void cable_close(struct cable *cable)
{
    timer_set(&cable->timer, NEVER);
    LIST_REMOVE(cable, entry);
}

void cable_plug(struct cable *cable, bool plugged)
{
    cable->plugged = plugged;
    if (plugged)
        return;
    clear(&cable->to_plc);
    clear(&cable->to_host);
    if (cable->port && cable->port->is_open) {
        cable->port->is_open = false;
        timer_set(&cable->port->timer, clock_now());
        cable->port->was_lost = true;
    }
}

void cable_hold(struct cable *cable, bool held)
{
    cable->held = held;
    on_cable_timer(cable);
}

static struct cable *find_cable(const char *device)
{
    struct cable *cable = LIST_FIRST(&cables);

    while (cable && strcmp(cable->device, device) != 0)
        cable = LIST_NEXT(cable, entry);
    return cable;
}

static void on_port_timer(void *context)
{
    struct port *port = context;

    if (port->cable->held) {
        timer_set(&port->timer, clock_now() + REOPEN_INTERVAL);
        return;
    }
    port->is_open = port->cable->plugged && !port->was_lost;
    port->was_lost = false;
    if (port->is_open) {
        port->events->opened(port->context);
    } else {
        timer_set(&port->timer, clock_now() + REOPEN_INTERVAL);
        port->events->closed(port->context, "the adapter is unplugged");
    }
}

struct port *port_create(const struct port_settings *settings, const struct port_events *events,
                         void *context)
{
    struct cable *cable = find_cable(settings->device);

    if (!cable)
        abort();

    struct port *port = xcalloc(1, sizeof *port);
    *port = (struct port){.cable = cable, .events = events, .context = context};
    cable->port = port;
    cable->byte_time = (SECONDS(BITS_PER_BYTE) + settings->baud / 2) / settings->baud;
    timer_init(&port->timer, on_port_timer, port);
    timer_set(&port->timer, clock_now());
    return port;
}

void port_destroy(struct port *port)
{
    if (port->cable->port == port)
        port->cable->port = NULL;
    timer_set(&port->timer, NEVER);
    free(port);
}

void port_send(struct port *port, const uint8_t *bytes, size_t size)
{
    port->deferred_until = 0;
    if (port->is_open)
        transmit(&port->cable->to_plc, bytes, size);
}

void port_defer_input(struct port *port, usec_t until)
{
    port->deferred_until = until;
}

void port_discard_output(struct port *port)
{
    clear(&port->cable->to_plc);
}

void port_reopen(struct port *port)
{
    if (!port->is_open)
        return;
    port->is_open = false;
    port->cable->reopenings++;
    timer_set(&port->timer, clock_now() + REOPEN_INTERVAL);
}

const struct port_info *port_info(const struct port *port)
{
    return &port->cable->info;
}
