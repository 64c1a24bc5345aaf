/* The TD port of a 0BA6. Where the real answer is unknown, it gives an awkward one. */
#pragma once

#include "link/td/telegram.h"
#include "logosim/controller/controller.h"
#include "logosim/controller/side.h"

#define TD_TURNAROUND MSEC(3) /* from the end of a query to its reply */

struct td_side {
    struct side side;
    struct controller *controller;
    struct td_parser parser;
    struct reply waiting; /* for the line to fall quiet */
};

void td_side_init(struct td_side *td, struct controller *controller);
