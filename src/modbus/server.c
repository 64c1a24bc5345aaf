#include "modbus/server.h"

#include "base/log.h"
#include "modbus/client.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define ACCEPTS_PER_TURN 16
#define ACCEPT_PAUSE MSEC(100)
#define COMPLAINT_INTERVAL SECONDS(60)

/* Kept from the clients, so that a crowd of them cannot stop a serial port from reopening. */
#define DESCRIPTORS_RESERVED 16
#define DESCRIPTORS_PER_PLC 2

struct listener {
    struct modbus_server *server;
    struct watch watch;
    struct timer pause;
};

struct modbus_server {
    struct client_pool pool;
    struct listener *listeners;
    size_t listener_count;
    usec_t next_stranger_complaint;
    usec_t next_crowd_complaint;
};

/* Anyone can connect in a loop, and that must not flood the log. */
static enum log_level complaint_level(usec_t *next_complaint)
{
    usec_t now = clock_now();

    if (now < *next_complaint)
        return LEVEL_DEBUG;
    *next_complaint = now + COMPLAINT_INTERVAL;
    return LEVEL_WARNING;
}

static size_t client_limit(const struct modbus_server *server)
{
    rlim_t reserved = DESCRIPTORS_RESERVED + server->listener_count +
                      DESCRIPTORS_PER_PLC * server->pool.gateway->count;
    struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};

    getrlimit(RLIMIT_NOFILE, &limit);
    rlim_t spare = limit.rlim_cur > reserved ? limit.rlim_cur - reserved : 1;
    return (size_t)MIN(spare, server->pool.settings->max_clients);
}

static bool make_room(struct modbus_server *server)
{
    struct client *client;
    usec_t now = clock_now();

    log_line(complaint_level(&server->next_crowd_complaint),
             "modbus: all %zu connections are taken, so idle clients make room; raise max_clients "
             "and the limit on open files if they are all wanted",
             server->pool.count);
    TAILQ_FOREACH (client, &server->pool.clients, entry) {
        if (!client_has_request_open(client, now)) {
            client_close(client);
            return true;
        }
    }
    return false;
}

static void admit(struct modbus_server *server, int fd, const union endpoint *peer)
{
    char name[ENDPOINT_TEXT_SIZE];

    if (!network_list_contains(&server->pool.settings->allow_read, peer)) {
        log_line(complaint_level(&server->next_stranger_complaint),
                 "modbus: turned away %s, which is not in allow_read", endpoint_format(peer, name));
        close(fd);
    } else if (server->pool.count < client_limit(server) || make_room(server)) {
        client_open(&server->pool, fd, peer);
    } else {
        close(fd);
    }
}

static void on_pause_over(void *context)
{
    struct listener *listener = context;

    watch_change(&listener->watch, EPOLLIN);
}

/* The connection stays in the backlog, where it would wake the loop without end. */
static void pause_accepting(struct listener *listener)
{
    log_line(complaint_level(&listener->server->next_crowd_complaint),
             "modbus: cannot accept a connection: %s", strerror(errno));
    watch_change(&listener->watch, 0);
    timer_set(&listener->pause, clock_now() + ACCEPT_PAUSE);
}

static void on_connection(void *context, uint32_t events)
{
    struct listener *listener = context;

    (void)events;
    for (int i = 0; i < ACCEPTS_PER_TURN; i++) {
        union endpoint peer = {0};
        socklen_t size = sizeof peer;
        int fd = accept4(listener->watch.fd, &peer.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);

        if (fd < 0) {
            if (errno != EAGAIN && errno != ECONNABORTED && errno != EINTR)
                pause_accepting(listener);
            return;
        }
        admit(listener->server, fd, &peer);
    }
}

static bool add_listener(struct modbus_server *server, const union endpoint *endpoint,
                         struct error *error)
{
    struct listener *listener = &server->listeners[server->listener_count];
    char name[ENDPOINT_TEXT_SIZE];
    int fd = endpoint_listen(endpoint, error);

    if (fd < 0)
        return false;
    if (!watch_start(&listener->watch, fd, EPOLLIN, on_connection, listener)) {
        close(fd);
        return error_set(error, "cannot watch a socket: %s", strerror(errno));
    }
    listener->server = server;
    timer_init(&listener->pause, on_pause_over, listener);
    server->listener_count++;
    log_info("modbus: listening on %s", endpoint_format(endpoint, name));
    return true;
}

struct modbus_server *modbus_server_create(struct gateway *gateway,
                                           const struct modbus_settings *settings,
                                           struct error *error)
{
    struct replier *replier = replier_create();

    if (!replier) {
        error_format(error, "cannot set up libmodbus: %s", strerror(errno));
        return NULL;
    }

    struct modbus_server *server = xcalloc(1, sizeof *server);
    server->pool =
        (struct client_pool){.gateway = gateway, .settings = settings, .replier = replier};
    TAILQ_INIT(&server->pool.clients);
    server->listeners = xcalloc(settings->listen_count, sizeof *server->listeners);
    for (size_t i = 0; i < settings->listen_count; i++) {
        if (!add_listener(server, &settings->listen[i], error)) {
            modbus_server_destroy(server);
            return NULL;
        }
    }
    return server;
}

void modbus_server_destroy(struct modbus_server *server)
{
    while (!TAILQ_EMPTY(&server->pool.clients))
        client_close(TAILQ_FIRST(&server->pool.clients));
    for (size_t i = 0; i < server->listener_count; i++) {
        timer_set(&server->listeners[i].pause, NEVER);
        watch_stop(&server->listeners[i].watch);
        close(server->listeners[i].watch.fd);
    }
    replier_destroy(server->pool.replier);
    free(server->listeners);
    free(server);
}
