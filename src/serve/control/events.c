/* events: in pieces, as the caller takes them. Its first arguments are the options, or empty. */
#include "serve/control/commands.h"

#include "base/date.h"
#include "serve/json/events.h"

#include <stdlib.h>

#define RECORDS_IN_A_PIECE 64

enum {
    ARGUMENT_SINCE,
    ARGUMENT_UNTIL,
    ARGUMENT_KINDS,
    ARGUMENT_LAST,
    ARGUMENT_FOLLOW,
    ARGUMENT_POINTS,
};

struct events_job {
    struct caller *caller;
    struct search *search;
};

static void end_job(void *context)
{
    struct events_job *job = context;

    search_destroy(job->search);
    free(job);
}

/* Runs only when the caller has taken the previous piece, so none is dropped. */
static void send_piece(void *context)
{
    struct events_job *job = context;
    enum search_step step = SEARCH_FOUND;
    const struct record *record = NULL;
    json_t *events = json_array();

    while (json_array_size(events) < RECORDS_IN_A_PIECE &&
           (step = search_next(job->search, &record)) == SEARCH_FOUND)
        json_array_append_new(events, view_record(record));

    int64_t kept_since = search_kept_since(job->search);
    json_t *piece = json_pack("{so so so}", "events", events, "shortfall",
                              view_text(search_shortfall(job->search)), "kept_since",
                              view_text(kept_since ? date_format(kept_since).text : NULL));
    job->caller->resume_job = step == SEARCH_FOUND ? send_piece : NULL;
    if (step == SEARCH_END)
        caller_answer(job->caller, piece);
    else
        caller_tell(job->caller, piece);
}

static void on_ready(void *context)
{
    struct events_job *job = context;

    caller_resume(job->caller, send_piece);
}

static const char *option(const struct control_request *request, size_t index)
{
    return *request->arguments[index] ? request->arguments[index] : NULL;
}

void command_events(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    struct events_job *job = xcalloc(1, sizeof *job);
    struct error error;
    struct event_request wanted = {
        .plc = plc,
        .since = option(request, ARGUMENT_SINCE),
        .until = option(request, ARGUMENT_UNTIL),
        .kinds = option(request, ARGUMENT_KINDS),
        .last = option(request, ARGUMENT_LAST),
        .points = request->arguments + ARGUMENT_POINTS,
        .point_count = request->count - ARGUMENT_POINTS,
    };

    job->caller = caller;
    job->search = search_create(on_ready, job);
    caller_begin_job(caller, job, end_job);
    if (option(request, ARGUMENT_FOLLOW))
        search_set_following(job->search);
    if (events_select(job->search, caller->pool->daemon->gateway, &wanted, &error))
        caller_resume(caller, send_piece);
    else
        caller_fail(caller, "usage", "%s", error.text);
}
