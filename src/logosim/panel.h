/* The sockets of a simulated controller: each of its ports, with its line and its connector. */
#pragma once

#include "logosim/connector.h"
#include "logosim/options.h"
#include "logosim/pg_side.h"
#include "logosim/td_side.h"

struct panel {
    struct controller *controller;
    size_t burst;
    struct pg_side pg;
    struct td_side td;
    struct socket {
        struct side *side; /* NULL if the port is not wanted */
        const char *link;
        bool is_open;
        struct line line;
        struct connector connector;
    } sockets[LINK_KINDS];
};

void panel_init(struct panel *panel, struct controller *controller, const struct options *options);

/*
 * Opens each port that is plugged in, and closes each that is not. Prints a line for each that it
 * has opened, or logs why one cannot be.
 */
bool panel_update(struct panel *panel);

void panel_close(struct panel *panel);
