/* What the configuration says about one PLC. */
#pragma once

#include "base/clock.h"
#include "gateway/map.h"
#include "logo/point.h"

#include <stdint.h>

#define PLC_MAX_UNIT 247

/* What a read of the image gives when there is no fresh one. */
enum on_stale {
    ON_STALE_EXCEPTION,
    ON_STALE_HOLD,
    ON_STALE_ZERO,
};

struct link_settings {
    char *device; /* NULL if the PLC has no such link */

    /* For TD only. */
    bool listen_only;
    bool rs485;
    usec_t poll_interval;
    usec_t key_timeout; /* 0 for none */
};

struct plc_settings {
    char *name;
    uint8_t unit;
    struct link_settings links[LINK_KINDS];
    usec_t stale_after;
    enum on_stale on_stale;
    unsigned writable; /* PERMISSION_BIT()s */
    struct map map;    /* finished */
};
