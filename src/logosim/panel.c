#include "logosim/panel.h"

#include "base/log.h"
#include "link/pg/wire.h"

#include <stdio.h>

void panel_init(struct panel *panel, struct controller *controller, const struct options *options)
{
    *panel = (struct panel){
        .controller = controller,
        .burst = options->burst,
        .sockets = {
            [LINK_PG] = {.side = options->pg || !options->td ? &panel->pg.side : NULL,
                         .link = options->pg},
            [LINK_TD] = {.side = options->td ? &panel->td.side : NULL, .link = options->td}}};
    pg_side_init(&panel->pg, controller);
    td_side_init(&panel->td, controller);

    /* Before any terminal of ours can take the number that a stale link points to. */
    connector_remove_stale(options->pg);
    connector_remove_stale(options->td);
}

static void close_socket(struct socket *socket)
{
    if (socket->is_open)
        connector_close(&socket->connector);
    socket->is_open = false;
}

static bool open_socket(struct socket *socket, unsigned baud, size_t burst)
{
    struct error error;

    socket->is_open = true;
    line_init(&socket->line, socket->side, baud, burst);
    if (connector_open(&socket->connector, socket->link, &socket->line, &error))
        return true;
    log_error("%s", error.text);
    return false;
}

bool panel_update(struct panel *panel)
{
    bool opened[LINK_KINDS] = {false};

    for (enum link_kind port = 0; port < LINK_KINDS; port++) {
        struct socket *socket = &panel->sockets[port];

        if (!socket->side || panel->controller->faults[port].unplugged)
            close_socket(socket);
        else
            opened[port] = !socket->is_open;
        if (opened[port] && !open_socket(socket, port == LINK_PG ? PG_BAUD : TD_BAUD, panel->burst))
            return false;
    }
    for (enum link_kind port = 0; port < LINK_KINDS; port++) {
        if (opened[port])
            printf("%s %s port ready on %s\n", panel->controller->model->name,
                   port == LINK_PG ? "PG" : "TD", panel->sockets[port].connector.name);
    }
    fflush(stdout);
    return true;
}

void panel_close(struct panel *panel)
{
    for (enum link_kind port = 0; port < LINK_KINDS; port++)
        close_socket(&panel->sockets[port]);
}
