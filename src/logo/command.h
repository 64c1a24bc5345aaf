/* One thing for a link to do with its controller. */
#pragma once

#include "base/clock.h"
#include "logo/calendar.h"
#include "logo/point.h"

#include <stddef.h>
#include <stdint.h>

/* The mode has been seen to lag 1.1 s behind a START. This leaves a margin. */
#define START_SETTLE_TIME SECONDS(2)

#define COMMAND_BIT(kind) (1U << (kind))
#define KEY_BIT(key) (1U << (key))
#define CURSOR_KEYS (KEY_BIT(KEY_F1) - 1)
#define ALL_KEYS (KEY_BIT(KEY_COUNT) - 1)

enum command_kind {
    COMMAND_START,
    COMMAND_STOP,
    COMMAND_READ_CLOCK,
    COMMAND_SET_CLOCK,
    COMMAND_READ_MEMORY,
    COMMAND_WRITE_MEMORY,
    COMMAND_KEY,
};

struct point_value {
    struct point point;
    int64_t value;
};

struct command {
    enum command_kind kind;
    struct point_value *values; /* to write, or to fill in */
    size_t count;
    struct calendar calendar; /* for the clock, in their place */
    usec_t start_settles_at;  /* until then an earlier START may still take effect */
};
