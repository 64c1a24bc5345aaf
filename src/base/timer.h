/* One-shot timers. Their owners embed them, so setting one never allocates. */
#pragma once

#include "base/clock.h"

#include <stdint.h>

typedef void timer_handler(void *context);

struct timer {
    usec_t due; /* NEVER while it is not set */
    timer_handler *handler;
    void *context;

    /* The rest is timer.c's own. */
    uint64_t order; /* of setting, which decides between equal times */
    struct timer *child;
    struct timer *sibling; /* means nothing in a root, and neither does link */
    struct timer **link;   /* the pointer that leads to this one */
};

void timer_init(struct timer *timer, timer_handler *handler, void *context);

/* Replaces the earlier time, if any. NEVER stops the timer, as its owner must before freeing it. */
void timer_set(struct timer *timer, usec_t due);

/* Only ever brings it forward, so a caller that comes in every turn cannot put it off for good. */
void timer_set_by(struct timer *timer, usec_t latest);

usec_t timers_next_due(void);

/* Calls the handlers that are due, earliest first. The loop does this; so may a test. */
void timers_run(usec_t now);
