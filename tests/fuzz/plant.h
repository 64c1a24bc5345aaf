/* A gateway with a simulated controller, for the targets that are front ends. */
#pragma once

#include "rig/logo.h"
#include "serve/front_end.h"

#define ANSWER_TIME SECONDS(120)

/* The lowest bits of an input's first byte. */
enum {
    HAS_TD = 1,
    IS_WRITABLE = 2,
    IS_STOPPED = 4,
    PLANT_FLAG_SETS = 8,
};

/* Opens the loop, and lets the links come up. `more` is added to the configuration. */
const struct daemon *plant_start(unsigned flags, const char *more);

bool plant_has_key_down(void);
void plant_wind_down(void);

/* Requires that the controller is as it was, unless it may be written and that was asked for. */
void plant_end(bool may_have_asked);
