/* The controls that a page may offer: what its user, the PLC's settings and its links permit. */
#pragma once

#include "serve/web/document.h"

struct controls {
    session_id session; /* 0 if nobody is logged in */
    bool has_keys;
    bool has_run;
    bool has_clock;
    bool setpoints[PAGE_POINTS]; /* for each configured point that the page shows */
};

struct controls controls_find(struct plc *plc, session_id id);
bool controls_equal(const struct controls *a, const struct controls *b);
json_t *view_controls(const struct controls *controls, struct plc *plc);

piece_writer controls_write;
