/*
 * A serial line between a descriptor and a side, on which every byte takes its time. All times
 * follow from one another and not from when we woke up, so a late timer delays nothing after it.
 */
#pragma once

#include "base/loop.h"
#include "base/timer.h"
#include "logosim/controller/side.h"

/* The bytes under way in one direction. */
struct lane {
    usec_t start; /* when the first began, or since when the lane is free */
    size_t size;
    uint8_t bytes[2 * REPLY_MAX_SIZE];
};

struct line {
    struct side *side;
    usec_t byte_time;
    size_t burst; /* the most bytes that it collects before it passes them on, as an adapter does */
    struct watch watch;
    struct timer timer;
    struct lane in;
    struct lane out;
};

/* The format is 8E1. */
void line_init(struct line *line, struct side *side, unsigned baud, size_t burst);

/* Takes over a non-blocking descriptor in place of the last, and closes it when it hangs up. */
bool line_attach(struct line *line, int fd);

void line_close(struct line *line);
