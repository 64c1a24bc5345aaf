/* The Modbus front end: it listens, and decides who gets and keeps a connection. */
#include "serve/modbus/server.h"

#include "base/log.h"
#include "serve/modbus/client.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* Kept from the clients, so that a crowd of them cannot stop a serial port from reopening. */
#define DESCRIPTORS_RESERVED 16
#define DESCRIPTORS_PER_PLC 2

struct server {
    struct client_pool pool;
    struct listener_set listeners;
    usec_t next_stranger_complaint;
    usec_t next_crowd_complaint;
};

static size_t client_limit(const struct server *server)
{
    const struct daemon *daemon = server->pool.daemon;
    rlim_t reserved = DESCRIPTORS_RESERVED + server->listeners.count +
                      DESCRIPTORS_PER_PLC * daemon->gateway->count;
    struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};

    getrlimit(RLIMIT_NOFILE, &limit);
    rlim_t spare = limit.rlim_cur > reserved ? limit.rlim_cur - reserved : 1;
    return (size_t)MIN(spare, daemon->settings->modbus.max_clients);
}

static bool may_read(const struct daemon *daemon, const union endpoint *peer)
{
    return network_list_contains(&daemon->settings->modbus.allow_read, peer);
}

static bool make_room(struct server *server, size_t more)
{
    struct pool *clients = &server->pool.clients;
    size_t count_before = clients->count;

    clients->limit = client_limit(server);
    if (!pool_has_room(clients, more))
        log_line(log_complaint_level(&server->next_crowd_complaint),
                 "modbus: all %zu connections are taken, so idle clients make room; raise "
                 "max_clients and the limit on open files if they are all wanted",
                 clients->limit);

    bool has_room = pool_make_room(clients, more);
    server->pool.daemon->traffic->evicted += count_before - clients->count;
    return has_room;
}

static void admit(void *context, int fd, const union endpoint *peer, usec_t since)
{
    struct server *server = context;
    struct traffic *traffic = server->pool.daemon->traffic;
    char name[ENDPOINT_TEXT_SIZE];

    if (!may_read(server->pool.daemon, peer)) {
        log_line(log_complaint_level(&server->next_stranger_complaint),
                 "modbus: turned away %s, which is not in allow_read", endpoint_format(peer, name));
        traffic->refused_strangers++;
        close(fd);
    } else if (make_room(server, 1)) {
        client_open(&server->pool, fd, peer, since);
    } else {
        traffic->refused_full++;
        close(fd);
    }
}

static void server_close(void *self)
{
    struct server *server = self;

    pool_close_all(&server->pool.clients);
    server->pool.daemon->traffic->listeners = NULL;
    listener_set_close(&server->listeners);
    replier_destroy(server->pool.replier);
    free(server);
}

static void *server_open(const struct daemon *daemon, struct error *error)
{
    struct replier *replier = replier_create();

    if (!replier) {
        error_format(error, "cannot set up libmodbus: %s", strerror(errno));
        return NULL;
    }

    struct server *server = xcalloc(1, sizeof *server);
    client_pool_init(&server->pool, daemon, replier);
    listener_set_init(&server->listeners, (struct acceptor){"modbus", admit, server});
    daemon->traffic->listeners = &server->listeners;
    for (int i = 0; i < daemon->inherited_count; i++) {
        if (!listener_set_adopt(&server->listeners, daemon->first_inherited + i, error)) {
            server_close(server);
            return NULL;
        }
    }
    return server;
}

static bool server_bind(void *self, const struct settings *next, struct error *error)
{
    struct server *server = self;

    return listener_set_bind(&server->listeners, next->modbus.listen, next->modbus.listen_count,
                             error);
}

static void server_revert(void *self)
{
    struct server *server = self;

    listener_set_revert(&server->listeners);
}

static void review_client(void *connection)
{
    struct client *client = connection;
    const struct daemon *daemon = client->pool->daemon;

    client_review_rights(client);
    if (may_read(daemon, &client->traffic.peer))
        return;
    log_info("modbus: closing %s, which is no longer in allow_read", client->requester.name);
    daemon->traffic->evicted++;
    client_close(client);
}

static void server_apply(void *self)
{
    struct server *server = self;

    pool_visit(&server->pool.clients, review_client);
    listener_set_apply(&server->listeners);
    make_room(server, 0);
}

const struct front_end modbus_front_end = {
    .open = server_open,
    .bind = server_bind,
    .revert = server_revert,
    .apply = server_apply,
    .close = server_close,
};
