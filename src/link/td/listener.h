/* Follows what a controller tells another master, such as a real display. It never sends. */
#pragma once

#include "link/td/receiver.h"

struct td_listener {
    struct td_receiver receiver;
    usec_t reply_at;      /* of the last one, or when listening began */
    usec_t backlog_until; /* what is read until then may have lain in a buffer */
    size_t skipped_at_reply;
};

extern const struct protocol td_listener_protocol;

/* For the master, which listens before it speaks and whenever the line is taken. */
void td_listener_begin(struct td_listener *listener);
void td_listener_hear(struct td_listener *listener, const struct td_telegram *telegram);
void td_listener_received(struct driver *driver, const uint8_t *bytes, size_t size);
void td_listener_expired(struct driver *driver);

/* The replies that arrive now and in the next moment may be old, and are not reported. */
void td_listener_skip_backlog(struct td_listener *listener);
