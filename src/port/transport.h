/* What port.c needs from each way of reaching a controller. */
#pragma once

#include "port/marks.h"
#include "port/port.h"

#include <sys/types.h>

/* One attempt to open a device, and the connection that comes of it. */
struct channel {
    const struct port_settings *settings;
    const char *path; /* of a terminal, without symlinks */
    dev_t number;     /* of a terminal */

    struct port_info *info; /* the transport fills it in, at any time */

    /* Ends the attempt. The failure is NULL on success, and leaves out the device's name. */
    void (*done)(void *context, const char *failure);
    void *context;

    int fd; /* non-blocking; -1 until the transport sets it */
    enum marks_state marks;
    struct guard *guard; /* of a terminal's settings */
    void *state;         /* the transport's own; NULL until it sets it */
};

struct transport {
    /* Calls done() once, now or from the loop, as its last use of the channel. */
    void (*open)(struct channel *channel);

    /* Turns what was read into channel_deliver() and channel_damage(). NULL if it is plain data. */
    void (*receive)(struct channel *channel, uint8_t *bytes, size_t size);

    /* Turns data into channel_write(). NULL if it goes as it is. */
    void (*send)(struct channel *channel, const uint8_t *bytes, size_t size);

    /* Comes before each send and after each read, and calls channel_disturb() or closes the
     * channel if another program has changed it. NULL if none can. */
    void (*verify)(struct channel *channel);

    /* What to say when the other end goes away. */
    void (*explain_hang_up)(const struct channel *channel, struct error *error);

    /* Drops what is waiting to be sent. False if only closing can do that. */
    bool (*discard)(const struct channel *channel);

    /* Follows every open(), whether it succeeded, failed or is under way. Sends nothing more. */
    void (*close)(struct channel *channel);
};

/*
 * For a transport whose channel is open. Each may close the channel and free its state, and
 * returns whether it is still open and undisturbed.
 */
bool channel_deliver(struct channel *channel, const uint8_t *bytes, size_t size);
bool channel_damage(struct channel *channel);
bool channel_write(struct channel *channel, const uint8_t *bytes, size_t size);

/* Closes the channel. The cause leaves out the device's name. */
void channel_fail(struct channel *channel, const char *cause);

/* The same for a trouble that will last: the next attempts come ever more slowly. */
void channel_give_up(struct channel *channel, const char *cause);

/* Tells the owner from the loop. Until then nothing is sent or delivered. */
void channel_disturb(struct channel *channel, const char *cause);

extern const struct transport serial_transport;
extern const struct transport pty_transport;
extern const struct transport tcp_transport;
