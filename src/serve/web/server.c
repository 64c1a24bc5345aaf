/* The web front end: it listens, turns strangers away, and replaces the site at a reload. */
#include "serve/web/server.h"

#include "base/log.h"
#include "config/settings.h"
#include "serve/web/holds.h"
#include "serve/web/login.h"
#include "serve/web/site.h"

#include <stdlib.h>
#include <unistd.h>

/*
 * Each set of settings gets a site of its own. Browsers reconnect unasked, and no connection
 * outlives the address, the allow_read or the PLCs that it began with.
 */
struct server {
    const struct daemon *daemon;
    struct listener_set listeners;
    struct site *site; /* NULL while the web is off */
    struct site *next_site;
    usec_t next_complaint;
};

static void admit(void *context, int fd, const union endpoint *peer, usec_t since)
{
    struct server *server = context;
    char name[ENDPOINT_TEXT_SIZE];

    (void)since;
    if (!server->site) {
        close(fd);
    } else if (network_list_contains(&server->daemon->settings->modbus.allow_read, peer)) {
        site_admit(server->site, fd, peer);
    } else {
        log_line(log_complaint_level(&server->next_complaint),
                 "web: turned away %s, which is not in allow_read", endpoint_format(peer, name));
        close(fd);
    }
}

static void *server_open(const struct daemon *daemon, struct error *error)
{
    struct server *server = xcalloc(1, sizeof *server);

    (void)error;
    server->daemon = daemon;
    listener_set_init(&server->listeners, (struct acceptor){"web", admit, server});
    holds_start();
    return server;
}

static void server_revert(void *self)
{
    struct server *server = self;

    listener_set_revert(&server->listeners);
    site_destroy(server->next_site);
    server->next_site = NULL;
}

static bool server_bind(void *self, const struct settings *next, struct error *error)
{
    struct server *server = self;

    if (!listener_set_bind(&server->listeners, next->web.listen, next->web.listen_count, error))
        return false;
    if (next->web.listen_count == 0)
        return true;
    server->next_site = site_create(server->daemon, next, error);
    if (!server->next_site)
        server_revert(server);
    return server->next_site != NULL;
}

static void server_apply(void *self)
{
    struct server *server = self;

    sessions_apply(&server->daemon->settings->web);
    holds_release(0, "logod was reloaded");
    site_destroy(server->site);
    server->site = server->next_site;
    server->next_site = NULL;
    if (server->site)
        site_apply(server->site);
    listener_set_apply(&server->listeners);
}

static void server_close(void *self)
{
    struct server *server = self;

    listener_set_close(&server->listeners);
    site_destroy(server->site);
    site_destroy(server->next_site);
    holds_stop();
    login_stop();
    sessions_apply(&(struct web_settings){0});
    free(server);
}

const struct front_end web_front_end = {
    .check = site_check,
    .open = server_open,
    .bind = server_bind,
    .revert = server_revert,
    .apply = server_apply,
    .close = server_close,
};
