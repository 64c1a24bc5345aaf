/*
 * watch: the points again whenever they have changed, for as long as the caller stays. Images and
 * modes come as events, so no pulse is lost. A round fetches what no event tells of, and shows the
 * caller that the daemon is alive.
 */
#include "serve/control/commands.h"

#include "serve/json/points.h"
#include "serve/json/status.h"

#include <stdlib.h>
#include <time.h>

#define ROUND_PAUSE MSEC(200)

struct watch_job {
    struct caller *caller;
    struct plc *plc;
    struct subscriber subscriber;
    struct requester requester;
    struct timer timer;
    char **names;
    size_t name_count;
    struct selection shown;
    struct selection next; /* of the round that is under way */
    bool is_behind;        /* a change did not fit into the caller's backlog */
};

static void end_job(void *context)
{
    struct watch_job *job = context;

    events_unsubscribe(&job->subscriber);
    requester_leave(&job->requester);
    timer_set(&job->timer, NEVER);
    selection_free(&job->shown);
    selection_free(&job->next);
    for (size_t i = 0; i < job->name_count; i++)
        free(job->names[i]);
    free(job->names);
    free(job);
}

static bool tell(struct watch_job *job)
{
    json_t *values = json_pack("{so so}", "plc", view_text(plc_settings(job->plc)->name), "points",
                               view_points(&job->shown));
    bool is_told = caller_tell(
        job->caller, json_pack("{so so sI sb}", "values", values, "status", view_plc(job->plc),
                               "time", (json_int_t)time(NULL), "missed", job->is_behind));

    job->is_behind &= !is_told;
    return is_told;
}

static void see(void *context, const struct event *event)
{
    struct watch_job *job = context;

    /* The caller asks again, and so finds the PLC that has taken this one's place. */
    if (event->kind == EVENT_REMOVED)
        caller_answer(job->caller, json_object());
    else if (points_refresh(&job->shown, job->plc) && !tell(job))
        job->is_behind = true;
}

/* A caller that does not keep up gets no more than the changes. */
static void end_round(struct watch_job *job)
{
    bool has_changed = !points_are_equal(&job->shown, &job->next);
    bool keeps_up = caller_has_read_all(job->caller);

    selection_free(&job->shown);
    job->shown = job->next;
    job->next = (struct selection){0};
    if ((has_changed || keeps_up) && !tell(job))
        job->is_behind = true;
    timer_set(&job->timer, clock_now() + ROUND_PAUSE);
}

static void on_fetched(void *context, enum outcome outcome)
{
    struct watch_job *job = context;

    if (points_resume(&job->next, job->plc, &job->requester, outcome))
        end_round(job);
}

/* The points are chosen anew, as a reload or another model changes what the names stand for. */
static void begin_round(void *context)
{
    struct watch_job *job = context;
    struct error error;

    if (!selection_add_all(&job->next, job->plc, (const char *const *)job->names, job->name_count,
                           &error))
        caller_fail(job->caller, "usage", "%s", error.text);
    else if (points_read(&job->next, job->plc, &job->requester))
        end_round(job);
}

void command_watch(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    struct watch_job *job = xcalloc(1, sizeof *job);

    job->caller = caller;
    job->plc = plc;
    job->names = xcalloc(request->count, sizeof(char *));
    for (; job->name_count < request->count; job->name_count++)
        job->names[job->name_count] = xstrdup(request->arguments[job->name_count]);
    job->requester = caller_requester(caller, on_fetched, job);
    job->subscriber = (struct subscriber){
        .kinds = EVENT_BIT(EVENT_IMAGE) | EVENT_BIT(EVENT_STALE) | EVENT_BIT(EVENT_MODE) |
                 EVENT_BIT(EVENT_LINK) | EVENT_BIT(EVENT_WRITE) | EVENT_BIT(EVENT_REMOVED),
        .plc = plc,
        .see = see,
        .context = job,
    };
    timer_init(&job->timer, begin_round, job);
    events_subscribe(&job->subscriber);
    caller_begin_job(caller, job, end_job);
    begin_round(job);
}
