/* What happens on a link's port, for those who follow or record its traffic. */
#pragma once

#include "logo/point.h"

enum trace_kind {
    TRACE_SENT,
    TRACE_RECEIVED,
    TRACE_DAMAGED, /* in the place of a byte with a parity or framing error */
    TRACE_OPENED,
    TRACE_CLOSED,
    TRACE_KINDS,
};

struct trace {
    enum trace_kind kind;
    enum link_kind link;
    const uint8_t *bytes;
    size_t size;
};

/* As the control socket spells them. */
extern const char *const trace_kind_names[TRACE_KINDS];
