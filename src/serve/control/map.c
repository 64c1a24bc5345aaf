/* map and export: in pieces, as the caller takes them, because a map can hold a million rows. */
#include "serve/control/commands.h"

#include "serve/export/exporter.h"
#include "serve/json/map.h"

#include <stdlib.h>
#include <string.h>

#define ROWS_IN_A_PIECE 128

struct map_job {
    struct caller *caller;
    unsigned generation;
    size_t plc; /* indexes gateway->plcs, up to `end` */
    size_t end;
    struct map_cursor cursor;
};

struct export_job {
    struct caller *caller;
    unsigned generation;
    struct exporter exporter;
};

/* A reload frees the settings that a job points to, so it ends the job. */
static bool survived_reloads(struct caller *caller, unsigned generation)
{
    if (generation == caller->pool->generation)
        return true;
    caller_fail(caller, "failed", "a reload came in between; ask again");
    return false;
}

static void send_piece(void *context)
{
    struct map_job *job = context;
    const struct caller_pool *pool = job->caller->pool;

    if (!survived_reloads(job->caller, job->generation))
        return;
    if (job->plc == job->end) {
        caller_answer(job->caller, json_object());
    } else {
        const struct plc_settings *settings = plc_settings(pool->daemon->gateway->plcs[job->plc]);
        bool has_more = false;
        json_t *piece = view_map_piece(settings, &job->cursor, ROWS_IN_A_PIECE, &has_more);

        if (!has_more) {
            job->plc++;
            job->cursor = (struct map_cursor){0};
        }
        caller_tell(job->caller, piece);
    }
}

void command_map(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    const struct gateway *gateway = caller->pool->daemon->gateway;
    struct map_job *job = xcalloc(1, sizeof *job);

    (void)request;
    job->caller = caller;
    job->generation = caller->pool->generation;
    while (plc && gateway->plcs[job->plc] != plc)
        job->plc++;
    job->end = plc ? job->plc + 1 : gateway->count;
    caller_begin_job(caller, job, free);
    caller->resume_job = send_piece;
}

/* Empty pieces are sent too, as they show the caller that the work goes on. */
static void send_text(void *context)
{
    struct export_job *job = context;
    bool has_more = true;

    if (!survived_reloads(job->caller, job->generation))
        return;

    char *text = exporter_take_piece(&job->exporter, &has_more);
    caller_tell(job->caller, json_pack("{ss}", "text", text));
    free(text);
    if (has_more)
        return;

    char *notes = exporter_take_notes(&job->exporter);
    caller_answer(job->caller, json_pack("{ss}", "notes", notes));
    free(notes);
}

/* The arguments are the format, "named" or "all", and perhaps a host. */
void command_export(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    struct export_job *job = xcalloc(1, sizeof *job);
    struct export_options options = {
        .format = request->arguments[0],
        .named_only = strcmp(request->arguments[1], "named") == 0,
        .plc = plc ? plc_settings(plc) : NULL,
        .host = request->count > 2 ? request->arguments[2] : NULL,
    };
    struct error error;

    job->caller = caller;
    job->generation = caller->pool->generation;
    caller_begin_job(caller, job, free);
    if (exporter_start(&job->exporter, caller->pool->daemon->settings, &options, &error))
        caller->resume_job = send_text;
    else
        caller_fail(caller, "usage", "%s", error.text);
}
