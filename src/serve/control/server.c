/* The control front end: it keeps the socket where the settings want it, and admits callers. */
#include "serve/control/server.h"

#include "base/log.h"
#include "config/settings.h"
#include "serve/control/commands.h"
#include "serve/control/socket.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

struct bound_socket {
    struct control_socket socket;
    struct listener *listener; /* NULL if there is no socket */
};

struct control_server {
    struct caller_pool pool;
    struct bound_socket present;
    struct bound_socket next; /* between bind and apply */
    bool is_moving;
};

static void on_connection(void *context, int fd, const union endpoint *peer, usec_t since)
{
    static const char refusal[] =
        "{\"error\":{\"code\":\"failed\",\"text\":\"the control socket has too many connections; "
        "end a logoctl watch or trace\",\"exception\":null}}\n";
    struct caller_pool *pool = context;

    (void)peer;
    if (pool_make_room(&pool->callers, 1)) {
        caller_open(pool, fd, since);
        return;
    }
    send(fd, refusal, strlen(refusal), MSG_NOSIGNAL);
    close(fd);
}

static void close_socket(struct bound_socket *bound)
{
    if (bound->listener)
        control_socket_remove(&bound->socket);
    listener_destroy(bound->listener);
    bound->listener = NULL;
}

static bool open_next_socket(struct control_server *server, const char *path, struct error *error)
{
    struct bound_socket *bound = &server->next;
    int fd = control_socket_listen(&bound->socket, path, error);

    if (fd < 0)
        return false;
    bound->listener =
        listener_create(fd, (struct acceptor){"control", on_connection, &server->pool}, error);
    if (!bound->listener)
        control_socket_remove(&bound->socket);
    return bound->listener != NULL;
}

static void *server_open(const struct daemon *daemon, struct error *error)
{
    struct control_server *server = xcalloc(1, sizeof *server);

    (void)error;
    server->pool.daemon = daemon;
    server->pool.serve = commands_serve;
    caller_pool_init(&server->pool);
    return server;
}

/* Only a configured path must work. The default is often not writable when logod is run by hand. */
static bool server_bind(void *self, const struct settings *next, struct error *error)
{
    struct control_server *server = self;
    bool is_default = strcmp(next->control_socket, settings_default_socket()) == 0;
    const char *path = next->control_socket;

    server->is_moving =
        !server->present.listener || !control_socket_is_at(&server->present.socket, path);
    if (!server->is_moving || open_next_socket(server, path, error))
        return true;
    if (is_default)
        log_warning("%s; logoctl cannot reach this daemon unless control.socket or LOGOD_SOCKET "
                    "names another path",
                    error->text);
    return is_default;
}

static void server_revert(void *self)
{
    struct control_server *server = self;

    close_socket(&server->next);
}

static void server_apply(void *self)
{
    struct control_server *server = self;

    server->pool.generation++;
    if (!server->is_moving)
        return;
    close_socket(&server->present);
    server->present = server->next;
    server->next.listener = NULL;
    if (server->present.listener)
        listener_start(server->present.listener);
}

static void server_close(void *self)
{
    struct control_server *server = self;

    pool_close_all(&server->pool.callers);
    close_socket(&server->next);
    close_socket(&server->present);
    free(server);
}

const struct front_end control_front_end = {
    .open = server_open,
    .bind = server_bind,
    .revert = server_revert,
    .apply = server_apply,
    .close = server_close,
};
