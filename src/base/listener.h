/* Accepting connections: on one socket of any kind, or on a set of endpoints that can change. */
#pragma once

#include "base/loop.h"
#include "base/net.h"
#include "base/timer.h"

#include <sys/queue.h>

/*
 * Takes over a non-blocking descriptor. The peer means nothing on a Unix socket. The connection may
 * have waited in the backlog, but was not made before `since`.
 */
typedef void accept_handler(void *context, int fd, const union endpoint *peer, usec_t since);

/* Who gets the connections. */
struct acceptor {
    const char *name; /* for the log */
    accept_handler *handler;
    void *context;
};

struct listener;

/* Takes over a listening socket, and closes it if it fails. It does not accept yet. */
struct listener *listener_create(int fd, struct acceptor acceptor, struct error *error);
void listener_start(struct listener *listener);

/* Does nothing with NULL. Not for use inside its own handler. */
void listener_destroy(struct listener *listener);

struct listener_entry {
    struct listener *listener;
    union endpoint endpoint;
    bool is_new;
    bool is_wanted;
    TAILQ_ENTRY(listener_entry) entry;
};

/* Embedded in its owner. */
struct listener_set {
    struct acceptor acceptor;
    TAILQ_HEAD(, listener_entry) entries;
    size_t count;
    bool is_inherited;
};

void listener_set_init(struct listener_set *set, struct acceptor acceptor);
void listener_set_close(struct listener_set *set);

/* Takes over a socket that a service manager has bound. From then on binding changes nothing. */
bool listener_set_adopt(struct listener_set *set, int fd, struct error *error);

/*
 * A change takes two steps. Binding opens what is missing, while the present sockets go on as they
 * are. Then either applying starts the new ones and closes those that were not named, or reverting
 * closes the new ones. Binding that fails has reverted.
 */
bool listener_set_bind(struct listener_set *set, const union endpoint *endpoints, size_t count,
                       struct error *error);
void listener_set_apply(struct listener_set *set);
void listener_set_revert(struct listener_set *set);
