/* Listening sockets: accepting from one, and changing a set of them without a gap. */
#include "base/listener.h"

#include "base/log.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ACCEPTS_PER_TURN 16
#define ACCEPT_PAUSE MSEC(100)

struct listener {
    struct acceptor acceptor;
    struct watch watch;
    struct timer pause;
    usec_t waiting_since; /* no connection in the backlog is older; NEVER if it was seen empty */
    usec_t next_complaint;
};

static void on_pause_over(void *context)
{
    listener_start(context);
}

/* The connection stays in the backlog, where it would wake the loop without end. */
static void pause_accepting(struct listener *listener)
{
    log_line(log_complaint_level(&listener->next_complaint), "%s: cannot accept a connection: %s",
             listener->acceptor.name, strerror(errno));
    watch_change(&listener->watch, 0);
    timer_set(&listener->pause, clock_now() + ACCEPT_PAUSE);
}

static void note_if_empty(struct listener *listener)
{
    struct pollfd backlog = {.fd = listener->watch.fd, .events = POLLIN};

    if (poll(&backlog, 1, 0) == 0)
        listener->waiting_since = NEVER;
}

static void accept_waiting(struct listener *listener, int most)
{
    listener->waiting_since = MIN(listener->waiting_since, loop_looked_at());
    for (int i = 0; i < most; i++) {
        union endpoint peer = {0};
        socklen_t size = sizeof peer;
        int fd = accept4(listener->watch.fd, &peer.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);

        if (fd < 0) {
            if (errno == EAGAIN || errno == ECONNABORTED || errno == EINTR)
                break;
            pause_accepting(listener);
            return;
        }
        endpoint_unmap(&peer);
        listener->acceptor.handler(listener->acceptor.context, fd, &peer, listener->waiting_since);
    }
    note_if_empty(listener);
}

static void on_connection(void *context, uint32_t events)
{
    (void)events;
    accept_waiting(context, ACCEPTS_PER_TURN);
}

struct listener *listener_create(int fd, struct acceptor acceptor, struct error *error)
{
    struct listener *listener = xcalloc(1, sizeof *listener);

    if (fcntl(fd, F_SETFL, O_NONBLOCK) < 0 ||
        !watch_start(&listener->watch, fd, 0, on_connection, listener)) {
        error_format(error, "cannot watch a socket: %s", strerror(errno));
        close(fd);
        free(listener);
        return NULL;
    }
    listener->acceptor = acceptor;
    listener->waiting_since = loop_looked_at();
    timer_init(&listener->pause, on_pause_over, listener);
    return listener;
}

void listener_start(struct listener *listener)
{
    note_if_empty(listener);
    watch_change(&listener->watch, EPOLLIN);
}

void listener_destroy(struct listener *listener)
{
    if (!listener)
        return;
    timer_set(&listener->pause, NEVER);
    watch_stop(&listener->watch);
    close(listener->watch.fd);
    free(listener);
}

void listener_set_init(struct listener_set *set, struct acceptor acceptor)
{
    *set = (struct listener_set){.acceptor = acceptor};
    TAILQ_INIT(&set->entries);
}

static bool add(struct listener_set *set, int fd, const union endpoint *endpoint,
                struct error *error)
{
    struct listener *listener = listener_create(fd, set->acceptor, error);

    if (!listener)
        return false;
    if (set->is_inherited) /* its backlog is older than this process */
        listener->waiting_since = 0;

    struct listener_entry *added = xcalloc(1, sizeof *added);
    *added = (struct listener_entry){
        .listener = listener, .endpoint = *endpoint, .is_new = true, .is_wanted = true};
    TAILQ_INSERT_TAIL(&set->entries, added, entry);
    set->count++;
    return true;
}

static void close_unwanted(struct listener_set *set)
{
    for (struct listener_entry *each = TAILQ_FIRST(&set->entries), *next; each; each = next) {
        next = TAILQ_NEXT(each, entry);
        if (!each->is_wanted) {
            TAILQ_REMOVE(&set->entries, each, entry);
            set->count--;
            listener_destroy(each->listener);
            free(each);
        }
    }
}

static void want_none(struct listener_set *set)
{
    struct listener_entry *each;

    TAILQ_FOREACH (each, &set->entries, entry)
        each->is_wanted = false;
}

void listener_set_close(struct listener_set *set)
{
    want_none(set);
    close_unwanted(set);
}

static int socket_option(int fd, int name)
{
    int value = 0;
    socklen_t size = sizeof value;

    getsockopt(fd, SOL_SOCKET, name, &value, &size);
    return value;
}

bool listener_set_adopt(struct listener_set *set, int fd, struct error *error)
{
    union endpoint endpoint = {0};
    socklen_t size = sizeof endpoint;

    if (socket_option(fd, SO_PROTOCOL) != IPPROTO_TCP || !socket_option(fd, SO_ACCEPTCONN) ||
        getsockname(fd, &endpoint.any, &size) < 0) {
        close(fd);
        return error_set(error,
                         "the inherited descriptor %d is not a listening TCP socket; the socket "
                         "unit needs ListenStream=ADDRESS:PORT and Accept=no",
                         fd);
    }
    set->is_inherited = true;
    return add(set, fd, &endpoint, error);
}

/* Returns whether there are any. */
static bool share_overlapping(struct listener_set *set, const union endpoint *endpoint, bool share)
{
    struct listener_entry *each;
    bool found = false;

    TAILQ_FOREACH (each, &set->entries, entry) {
        if (endpoints_overlap(&each->endpoint, endpoint)) {
            net_share_port(each->listener->watch.fd, share);
            found = true;
        }
    }
    return found;
}

/*
 * 0.0.0.0:502 cannot be bound beside 127.0.0.1:502, and a socket that was closed to make way might
 * not be had back. So the two share the port, for the moment that it takes to bind.
 */
static bool want(struct listener_set *set, const union endpoint *endpoint, struct error *error)
{
    struct listener_entry *each;

    TAILQ_FOREACH (each, &set->entries, entry) {
        if (endpoint_equal(&each->endpoint, endpoint)) {
            each->is_wanted = true;
            return true;
        }
    }

    int fd = share_overlapping(set, endpoint, true) ? endpoint_listen_shared(endpoint, error)
                                                    : endpoint_listen(endpoint, error);
    bool added = fd >= 0 && add(set, fd, endpoint, error);
    share_overlapping(set, endpoint, false);
    return added;
}

bool listener_set_bind(struct listener_set *set, const union endpoint *endpoints, size_t count,
                       struct error *error)
{
    if (set->is_inherited)
        return true;

    want_none(set);
    for (size_t i = 0; i < count; i++) {
        if (!want(set, &endpoints[i], error)) {
            listener_set_revert(set);
            return false;
        }
    }
    return true;
}

void listener_set_apply(struct listener_set *set)
{
    char name[ENDPOINT_TEXT_SIZE];
    struct listener_entry *each;

    TAILQ_FOREACH (each, &set->entries, entry) {
        endpoint_format(&each->endpoint, name);
        if (each->is_new) {
            log_info("%s: listening on %s%s", set->acceptor.name, name,
                     set->is_inherited ? " (inherited, in place of \"listen\")" : "");
            listener_start(each->listener);
            each->is_new = false;
        } else if (!each->is_wanted) {
            /* Those in its backlog believe that they are connected. */
            accept_waiting(each->listener, SOMAXCONN);
            log_info("%s: no longer listening on %s", set->acceptor.name, name);
        }
    }
    close_unwanted(set);
}

void listener_set_revert(struct listener_set *set)
{
    struct listener_entry *each;

    TAILQ_FOREACH (each, &set->entries, entry)
        each->is_wanted = !each->is_new;
    close_unwanted(set);
}
