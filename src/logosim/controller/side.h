/* The controller's end of a protocol: bytes and the time go in, bytes and a deadline come out. */
#pragma once

#include "base/clock.h"

#include <stddef.h>
#include <stdint.h>

#define REPLY_MAX_SIZE 8192

struct reply {
    size_t size;
    uint8_t bytes[REPLY_MAX_SIZE];
};

/* Each protocol's state begins with one. A reply starts on the wire at the time of the call. */
struct side {
    usec_t deadline; /* when expire() is due, or NEVER */
    void (*receive)(struct side *side, uint8_t byte, usec_t now, struct reply *reply);
    void (*expire)(struct side *side, usec_t now, struct reply *reply);
};
