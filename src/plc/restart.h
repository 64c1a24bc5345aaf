/* Starts a PLC's links afresh, so that a recording holds their start-up. */
#pragma once

#include "plc/plc.h"

struct obstacle {
    const char *text; /* what a restart would break off, or NULL */
    bool is_brief;    /* it is likely to be over within seconds */
};

struct obstacle plc_restart_obstacle(const struct plc *plc);

/* Only without an obstacle, and not inside a callback. */
void plc_restart(struct plc *plc);
