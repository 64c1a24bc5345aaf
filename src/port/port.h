/*
 * A byte stream to a controller: a serial port, a pseudo-terminal or a TCP serial server.
 * It opens by itself, and again whenever it has been lost.
 */
#pragma once

#include "base/clock.h"
#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct port;

struct port_settings {
    const char *device; /* a path, or tcp://host:port */
    unsigned baud;      /* always 8E1 */
    bool rs485;         /* the kernel raises RTS to send; a serial port that cannot is not opened */
};

/* What is known of a port, as it was when last open. */
struct port_info {
    const char *transport; /* "serial", "pty", "tcp", "telnet" or "rfc2217"; NULL before that */
    char driver[32];       /* the kernel's, or empty */
    bool hides_parity;     /* a damaged byte passes for a good one */
    struct error warning;  /* a lasting weakness and what to do about it, or empty */
};

/* They come from the loop, never from inside a port_*() call, and must not destroy the port. */
struct port_events {
    void (*opened)(void *context);

    /* The port was lost, or an attempt to open it failed. The text says what to do about it, and
     * stays the same for as long as the cause does. */
    void (*closed)(void *context, const char *why);

    void (*received)(void *context, const uint8_t *bytes, size_t size);

    /* In the place of a byte that had a parity or framing error. If the driver only counts its
     * errors, before the bytes among which the error may be. */
    void (*damaged)(void *context);

    /* Another program changed the port's settings. They are back, and what was queued in either
     * direction is gone, as is what was sent since. The text names the device and the change. */
    void (*disturbed)(void *context, const char *why);
};

/* Checks the form of a device's name, and opens nothing. */
bool port_check_device(const char *device, struct error *error);

/* Copies the settings. The events must outlive the port. */
struct port *port_create(const struct port_settings *settings, const struct port_events *events,
                         void *context);
void port_destroy(struct port *port);

/* Sends now or never. If the bytes do not all go, closed() or disturbed() follows. */
void port_send(struct port *port, const uint8_t *bytes, size_t size);

/*
 * Lets input collect until this time, or until something is sent, damaged or disturbed. An adapter
 * that passes on each byte would otherwise wake the loop for each. What has collected is delivered
 * before any later timer is called.
 */
void port_defer_input(struct port *port, usec_t until);

/* Makes sure that nothing sent so far can still leave this machine, if need be by closing. */
void port_discard_output(struct port *port);

/* Closes an open port, which then opens again like one that was lost. There is no closed(). */
void port_reopen(struct port *port);

const struct port_info *port_info(const struct port *port);
