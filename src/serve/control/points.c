/* get and set: reads or writes points by their names, and answers once the PLC has. */
#include "serve/control/commands.h"

#include "serve/json/points.h"
#include "serve/json/typed_write.h"

#include <stdlib.h>

struct point_job {
    struct caller *caller;
    struct plc *plc; /* if a reload removes it, it ends our request first */
    json_t *plc_name;
    struct requester requester;
    struct selection selection; /* of get */
    struct typed_write write;   /* of set */
};

static void end_job(void *context)
{
    struct point_job *job = context;

    requester_leave(&job->requester);
    selection_free(&job->selection);
    typed_write_free(&job->write);
    json_decref(job->plc_name);
    free(job);
}

static struct point_job *begin_job(struct caller *caller, struct plc *plc,
                                   void (*done)(void *context, enum outcome outcome))
{
    struct point_job *job = xcalloc(1, sizeof *job);

    job->caller = caller;
    job->plc = plc;
    job->plc_name = view_text(plc_settings(plc)->name);
    job->requester = caller_requester(caller, done, job);
    caller_begin_job(caller, job, end_job);
    return job;
}

static void answer(struct point_job *job, json_t *points)
{
    caller_answer(job->caller, json_pack("{sO so}", "plc", job->plc_name, "points", points));
}

static void on_fetched(void *context, enum outcome outcome)
{
    struct point_job *job = context;

    if (points_resume(&job->selection, job->plc, &job->requester, outcome))
        answer(job, view_points(&job->selection));
}

void command_get(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    struct point_job *job = begin_job(caller, plc, on_fetched);
    struct error error;

    if (!selection_add_all(&job->selection, plc, request->arguments, request->count, &error))
        caller_fail(caller, "usage", "%s", error.text);
    else if (points_read(&job->selection, plc, &job->requester))
        answer(job, view_points(&job->selection));
}

static void on_written(void *context, enum outcome outcome)
{
    struct point_job *job = context;

    if (outcome == OUTCOME_OK)
        answer(job, view_typed_write(&job->write, &job->requester));
    else
        caller_refuse(job->caller, typed_write_problem(&job->write, job->plc, outcome));
}

static bool take_values(struct point_job *job, const struct control_request *request,
                        struct error *error)
{
    if (request->count % 2 != 0 || request->count / 2 > REQUEST_MAX_VALUES)
        return error_set(error, "set takes a value after each of up to %d points",
                         REQUEST_MAX_VALUES);
    for (size_t i = 0; i < request->count; i += 2) {
        if (!typed_write_add_text(&job->write, job->plc, request->arguments[i],
                                  request->arguments[i + 1], error))
            return false;
    }
    return true;
}

void command_set(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    struct point_job *job = begin_job(caller, plc, on_written);
    struct error error;

    if (!take_values(job, request, &error)) {
        caller_fail(caller, "usage", "%s", error.text);
        return;
    }

    enum outcome outcome = typed_write_submit(&job->write, plc, &job->requester);
    if (outcome != OUTCOME_PENDING)
        on_written(job, outcome);
}
