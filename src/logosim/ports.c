/* Keeps a connector open for each port that is wanted and plugged in. */
#include "logosim/ports.h"

#include <stdio.h>

void ports_init(struct ports *ports, struct controller *controller, const struct options *options)
{
    *ports = (struct ports){
        .controller = controller,
        .burst = options->burst,
        .sides[LINK_PG] = options->pg || !options->td ? &ports->pg.side : NULL,
        .sides[LINK_TD] = options->td ? &ports->td.side : NULL,
        .devices = {[LINK_PG] = options->pg, [LINK_TD] = options->td},
    };
    pg_side_init(&ports->pg, controller);
    td_side_init(&ports->td, controller);
    /* Before any terminal of ours can take the number that a stale symlink points to. */
    connector_remove_stale(options->pg);
    connector_remove_stale(options->td);
}

bool ports_update(struct ports *ports)
{
    bool opened[LINK_KINDS] = {false};

    for (enum link_kind port = 0; port < LINK_KINDS; port++) {
        struct connector *connector = &ports->connectors[port];

        if (!ports->sides[port] || ports->controller->faults[port].unplugged)
            connector_close(connector);
        else
            opened[port] = !connector->is_open;
        if (opened[port] && !connector_open(connector, ports->devices[port], port,
                                            ports->sides[port], ports->burst))
            return false;
    }
    for (enum link_kind port = 0; port < LINK_KINDS; port++) {
        if (opened[port])
            printf("%s %s port ready on %s\n", ports->controller->model->name, link_names[port],
                   ports->connectors[port].name);
    }
    fflush(stdout);
    return true;
}

void ports_close(struct ports *ports)
{
    for (enum link_kind port = 0; port < LINK_KINDS; port++)
        connector_close(&ports->connectors[port]);
}
