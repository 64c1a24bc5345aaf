/* record: restarts a PLC's links once that breaks nothing off, and traces them for a set time. */
#include "serve/control/commands.h"

#include "base/log.h"
#include "base/text.h"
#include "link/record/recording.h"
#include "plc/restart.h"
#include "port/port.h"
#include "serve/json/status.h"

#include <stdlib.h>

#define LONGEST_WAIT SECONDS(10)
#define RETRY_PAUSE MSEC(20)

struct record_job {
    struct caller *caller;
    struct plc *plc;
    unsigned generation; /* of the settings, which the recording's notes describe */
    struct subscriber subscriber;
    struct timer timer;
    usec_t length;
    usec_t asked_at;
    usec_t began_at; /* NEVER while it waits */
    json_int_t dropped;
};

static void end_job(void *context)
{
    struct record_job *job = context;

    events_unsubscribe(&job->subscriber);
    timer_set(&job->timer, NEVER);
    free(job);
}

/* After a reload, a link may lead to another controller. */
static bool is_outdated(const struct record_job *job)
{
    return job->generation != job->caller->pool->generation;
}

static void fail_for_reload(struct record_job *job)
{
    caller_fail(job->caller, "failed", "logod has reloaded its configuration");
}

static void see(void *context, const struct event *event)
{
    struct record_job *job = context;

    if (event->kind == EVENT_REMOVED || is_outdated(job)) {
        fail_for_reload(job);
    } else if (job->began_at != NEVER) {
        json_t *seen = view_trace(&event->trace, event->at - job->began_at, job->dropped);

        job->dropped = caller_tell(job->caller, seen) ? 0 : job->dropped + 1;
    }
}

static json_t *view_watched(const struct plc_settings *settings)
{
    json_t *blocks = json_array();

    for (size_t i = 0; i < settings->watch_list.count; i++) {
        const struct watched_block *block = &settings->blocks[i];

        json_array_append_new(
            blocks, json_pack("{si ss? si}", "block", block->index + 1, "function",
                              block->function ? block->function->name : NULL, "size", block->size));
    }
    return blocks;
}

/* What the status lacks, and a reader of the traffic needs. */
static json_t *view_link_settings(const struct plc *plc)
{
    json_t *links = json_object();

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        const struct link *link = plc_state(plc)->links[kind];

        if (link)
            json_object_set_new(links, link_names[kind],
                                json_pack("{sI sb}", "latency_ms",
                                          (json_int_t)(link->settings->latency / MSEC(1)),
                                          "hides_parity", port_info(link->port)->hides_parity));
    }
    return links;
}

static void begin(struct record_job *job)
{
    struct plc *plc = job->plc;

    log_info("%s: %s records the links, which start afresh", plc_settings(plc)->name,
             job->caller->name);
    caller_tell(job->caller, json_pack("{ss so so so}", "version", PACKAGE_VERSION, "plc",
                                       view_plc(plc), "settings", view_link_settings(plc),
                                       "watched", view_watched(plc_settings(plc))));
    job->began_at = clock_now();
    timer_set(&job->timer, job->began_at + job->length);
    plc_restart(plc);
}

static void try_to_begin(struct record_job *job)
{
    struct obstacle obstacle = plc_restart_obstacle(job->plc);

    if (!obstacle.text)
        begin(job);
    else if (obstacle.is_brief && clock_now() < job->asked_at + LONGEST_WAIT)
        timer_set(&job->timer, clock_now() + RETRY_PAUSE);
    else
        caller_fail(job->caller, "busy",
                    "%s, which restarting the links would break off; try again when that is over",
                    obstacle.text);
}

static void on_timer(void *context)
{
    struct record_job *job = context;

    if (is_outdated(job))
        fail_for_reload(job);
    else if (job->began_at == NEVER)
        try_to_begin(job);
    else
        caller_answer(job->caller,
                      json_pack("{sI sI so}", "time_us", (json_int_t)(clock_now() - job->began_at),
                                "dropped", job->dropped, "plc", view_plc(job->plc)));
}

void command_record(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    const char *text = request->arguments[0];
    uint32_t seconds = 0;

    if (!text_parse_number(text, RECORDING_MAX_SECONDS, &seconds) || seconds == 0) {
        caller_fail(caller, "usage", "a recording takes 1 to %d seconds", RECORDING_MAX_SECONDS);
        return;
    }

    struct record_job *job = xcalloc(1, sizeof *job);
    *job = (struct record_job){
        .caller = caller,
        .plc = plc,
        .generation = caller->pool->generation,
        .subscriber = {.kinds = EVENT_BIT(EVENT_TRACE) | EVENT_BIT(EVENT_REMOVED),
                       .plc = plc,
                       .see = see,
                       .context = job},
        .length = SECONDS(seconds),
        .asked_at = clock_now(),
        .began_at = NEVER,
    };
    timer_init(&job->timer, on_timer, job);
    timer_set(&job->timer, clock_now());
    caller_begin_job(caller, job, end_job);
    events_subscribe(&job->subscriber);
}
