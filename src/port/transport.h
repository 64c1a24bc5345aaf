/* What port.c needs from each way of reaching a controller. It reads and writes by itself. */
#pragma once

#include "port/port.h"

/* One attempt to open a device, and the connection that comes of it. */
struct channel {
    const struct port_settings *settings;
    const char *path; /* of a terminal, without symlinks; valid during open() */

    /* Ends the attempt. The failure is NULL on success, and leaves out the device's name. */
    void (*done)(void *context, const char *failure);
    void *context;

    int fd;      /* non-blocking; -1 until the transport sets it */
    void *state; /* the transport's own; NULL until it sets it */
};

struct transport {
    /* Calls done() once, now or from the loop, as its last use of the channel. */
    void (*open)(struct channel *channel);

    /* Drops what is waiting to be sent. False if only closing can do that. */
    bool (*discard)(const struct channel *channel);

    /* Follows every open(), whether it succeeded, failed or is under way. Sends nothing more. */
    void (*close)(struct channel *channel);

    bool marks_errors;   /* its input is in the form of marks.h */
    const char *hang_up; /* what to say when the other end goes away */
};

extern const struct transport serial_transport;
extern const struct transport pty_transport;
extern const struct transport tcp_transport;
