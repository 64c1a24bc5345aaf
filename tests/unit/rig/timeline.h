/* Simulated time, in the place of base/clock.c. It jumps from one timer to the next. */
#pragma once

#include "base/clock.h"

#include <stdbool.h>

/* Runs the timers that are due next. False, with the time at the limit, if none is due by then. */
bool timeline_step(usec_t limit);

void timeline_run(usec_t duration);

/* Time passes and nothing runs, as in a suspended process. */
void timeline_skip(usec_t duration);
