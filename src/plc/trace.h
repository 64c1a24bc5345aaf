/* Lets a front end watch the bytes on a PLC's links. */
#pragma once

#include "base/clock.h"
#include "logo/point.h"

#include <stddef.h>
#include <sys/queue.h>

struct plc;

enum trace_kind {
    TRACE_SENT,
    TRACE_RECEIVED,
    TRACE_DAMAGED, /* in the place of a byte with a parity or framing error */
    TRACE_OPENED,
    TRACE_CLOSED,
    TRACE_ENDED, /* the PLC has left the configuration, and the tracer is stopped */
};

struct trace_event {
    enum trace_kind kind;
    enum link_kind link;
    usec_t at;
    const uint8_t *bytes;
    size_t size;
};

/* see() is called in the middle of a driver's step. It may stop its own tracer, and no more. */
struct tracer {
    void (*see)(void *context, const struct trace_event *event);
    void *context;
    struct plc *plc; /* NULL while it is stopped */
    LIST_ENTRY(tracer) entry;
};

LIST_HEAD(tracer_list, tracer);

void tracer_start(struct tracer *tracer, struct plc *plc);

/* Safe on one that is stopped or zeroed. */
void tracer_stop(struct tracer *tracer);

/* For the PLC and its links. */
void trace_publish(struct plc *plc, struct trace_event event);
