#include "plc/trace.h"

#include "plc/plc.h"

void tracer_start(struct tracer *tracer, struct plc *plc)
{
    tracer->plc = plc;
    LIST_INSERT_HEAD(&plc->tracers, tracer, entry);
}

void tracer_stop(struct tracer *tracer)
{
    if (tracer->plc)
        LIST_REMOVE(tracer, entry);
    tracer->plc = NULL;
}

void trace_publish(struct plc *plc, struct trace_event event)
{
    for (struct tracer *tracer = LIST_FIRST(&plc->tracers), *next; tracer; tracer = next) {
        next = LIST_NEXT(tracer, entry);
        event.at = clock_now();
        if (event.kind == TRACE_ENDED)
            tracer_stop(tracer);
        tracer->see(tracer->context, &event);
    }
}
