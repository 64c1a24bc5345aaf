/* A controller's PG port. Where the real answer is unknown, it gives an awkward one. */
#pragma once

#include "logosim/controller/controller.h"
#include "logosim/controller/side.h"

/* 55 13 13 n, the longest watch list, AA */
#define PG_QUERY_MAX_SIZE (4 + UINT8_MAX + 1)

enum pg_cycle {
    PG_CYCLE_OFF,
    PG_CYCLE_FRAME_DUE,
    PG_CYCLE_AWAITING_ACK,
};

struct pg_side {
    struct side side;
    struct controller *controller;
    enum pg_cycle cycle;
    uint8_t stuck;    /* the exception that a 0BA6 repeats until that is cleared, or 0 */
    unsigned outages; /* of the controller, as last seen */
    size_t query_size;
    uint8_t query[PG_QUERY_MAX_SIZE];
};

void pg_side_init(struct pg_side *pg, struct controller *controller);
