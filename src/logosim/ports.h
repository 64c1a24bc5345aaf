/* The ports of a simulated controller, which a scenario can unplug and plug in again. */
#pragma once

#include "logosim/connector.h"
#include "logosim/options.h"
#include "logosim/pg_side.h"
#include "logosim/td_side.h"

struct ports {
    struct controller *controller;
    size_t burst;
    struct pg_side pg;
    struct td_side td;
    struct side *sides[LINK_KINDS]; /* NULL for a port that is not wanted */
    const char *devices[LINK_KINDS];
    struct connector connectors[LINK_KINDS];
};

void ports_init(struct ports *ports, struct controller *controller, const struct options *options);

/*
 * Opens each port that is plugged in, and closes each that is not. Prints a line for each that it
 * has opened, or logs why one cannot be.
 */
bool ports_update(struct ports *ports);
void ports_close(struct ports *ports);
