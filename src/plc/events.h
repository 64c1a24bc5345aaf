/*
 * What happens to the PLCs, published once and in one order of time, however many links there are.
 * Whoever wants to follow a PLC subscribes here instead of sampling it.
 */
#pragma once

#include "link/link.h"
#include "logo/program/messages.h"
#include "plc/settings.h"

#include <sys/queue.h>

#define EVENT_BIT(kind) (1U << (kind))

enum event_kind {
    EVENT_IMAGE,
    EVENT_STALE, /* there is no longer a fresh image; the next EVENT_IMAGE ends that */
    EVENT_MODE,
    EVENT_LINK,
    EVENT_PROGRAM,
    EVENT_MESSAGE,
    EVENT_WRITE,
    EVENT_TRACE,
    EVENT_REMOVED, /* the last of a PLC that has left the configuration */
};

/* The time in which some bits were not seen. Zeroed, their image has come on time. */
struct hole {
    usec_t length; /* also 0 if they were last seen by an earlier run of logod */
    bool is_gap;   /* else the image was only late, and a rise in that time still counts */
};

/* Terminals and block outputs each come in the order in which the controller held them. */
struct image_event {
    const struct image *image;
    usec_t taken_at;
    bool has_terminals;
    bool has_blocks;
    usec_t taken_after; /* the controller took it no earlier */

    /* The bits, as image_point_at() counts them, that differ from when they were last seen. */
    uint8_t changed[IMAGE_BITS / 8];
    struct hole before_terminals;
    struct hole before_blocks;
};

struct link_event {
    enum link_kind kind;
    bool is_up;
    const char *cause; /* of its being down */
};

struct program_event {
    uint16_t checksum;
    bool is_change; /* and not the first that is known */
};

/* A message text has come or gone. */
struct message_change {
    const struct message_block *block;
    const struct wording *wording; /* NULL if M27 keeps it back */
    bool is_active;
    bool is_timely; /* else it happened while it could not be seen */
};

/*
 * The display may have changed: the shown message, the active ones, their texts, or how much of
 * that is known. Only what has certainly come or gone is among the changes, so there may be none.
 */
struct message_event {
    const struct message_change *changes;
    size_t count;
};

/* A write has ended, in whatever way. */
struct write_event {
    const char *requester;
    const char *subject; /* in the place of values: a restore, or addresses that are no points */
    const struct point_value *values;
    const int64_t *previous; /* for each value, or VALUE_UNKNOWN; NULL if none is known */
    size_t count;
    size_t confirmed; /* of the first values */
    enum outcome outcome;
};

/* It and all that it points to last only while it is being shown. */
struct event {
    enum event_kind kind;
    const struct plc *plc; /* this and the settings are NULL for a write to an unknown unit */
    const struct plc_settings *settings;
    usec_t at;
    union {
        struct image_event image;
        enum outcome stale;
        enum mode mode;
        struct link_event link;
        struct program_event program;
        struct message_event message;
        struct write_event write;
        struct trace trace;
    };
};

/*
 * Embedded in its owner. see() comes in the middle of a driver's step: it may read what is known
 * and end its own subscription, but must ask nothing of a PLC.
 */
struct subscriber {
    unsigned kinds;        /* EVENT_BIT()s; fixed while it is subscribed */
    const struct plc *plc; /* NULL for all */
    void (*see)(void *context, const struct event *event);
    void *context;

    bool is_subscribed;
    TAILQ_ENTRY(subscriber) entry;
};

void events_subscribe(struct subscriber *subscriber);

/* Safe on one that is not subscribed. */
void events_unsubscribe(struct subscriber *subscriber);

/* Whether anybody subscribes to the traces of any PLC. */
bool events_include_traces(void);

/* For plc/. It sets the time. */
void events_publish(struct event event);
