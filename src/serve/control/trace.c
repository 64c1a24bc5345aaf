/* trace: the bytes on a PLC's links, as events, for as long as the caller stays. */
#include "serve/control/commands.h"

#include "serve/json/values.h"

#include <stdlib.h>
#include <time.h>

struct trace_job {
    struct caller *caller;
    struct subscriber subscriber;
    usec_t epoch; /* added to our clock, it gives the time since 1970 */
    json_int_t dropped;
};

static void end_job(void *context)
{
    struct trace_job *job = context;

    events_unsubscribe(&job->subscriber);
    free(job);
}

json_t *view_trace(const struct trace *trace, json_int_t time, json_int_t dropped)
{
    return json_pack("{sI ss ss so sI}", "time_us", time, "link", link_names[trace->link], "kind",
                     trace_kind_names[trace->kind], "bytes",
                     control_pack_bytes(trace->bytes, trace->size), "dropped", dropped);
}

static void see(void *context, const struct event *event)
{
    struct trace_job *job = context;

    if (event->kind == EVENT_REMOVED) {
        caller_fail(job->caller, "failed", "a reload has removed this PLC");
        return;
    }

    json_t *seen = view_trace(&event->trace, job->epoch + event->at, job->dropped);
    job->dropped = caller_tell(job->caller, seen) ? 0 : job->dropped + 1;
}

void command_trace(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    struct trace_job *job = xcalloc(1, sizeof *job);
    json_t *links = json_array();
    struct timespec now;

    (void)request;
    clock_gettime(CLOCK_REALTIME, &now);
    job->epoch = SECONDS(now.tv_sec) + now.tv_nsec / 1000 - clock_now();
    job->caller = caller;
    job->subscriber =
        (struct subscriber){.kinds = EVENT_BIT(EVENT_TRACE) | EVENT_BIT(EVENT_REMOVED),
                            .plc = plc,
                            .see = see,
                            .context = job};
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (plc_state(plc)->links[kind])
            json_array_append_new(links, json_string(link_names[kind]));
    }
    caller_begin_job(caller, job, end_job);
    caller_tell(caller, json_pack("{so}", "links", links));
    events_subscribe(&job->subscriber);
}
