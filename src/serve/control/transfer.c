/* program, backup and restore. A program travels as the bytes of a backup file. */
#include "serve/control/commands.h"

#include "logo/charset.h"
#include "logo/program/backup.h"
#include "plc/transfer.h"
#include "serve/json/values.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#define PROGRESS_INTERVAL MSEC(200)

struct transfer_job {
    struct caller *caller;
    struct plc *plc; /* it ends our request before it goes */
    struct requester requester;
    struct timer timer;
};

static void end_job(void *context)
{
    struct transfer_job *job = context;

    requester_leave(&job->requester);
    timer_set(&job->timer, NEVER);
    free(job);
}

static void tell_progress(void *context)
{
    struct transfer_job *job = context;
    const struct transfer *transfer = transfer_latest(job->plc);

    caller_tell(job->caller,
                json_pack("{sI so}", "done", (json_int_t)transfer->done, "total",
                          view_integer(transfer->total > 0, (int64_t)transfer->total)));
    timer_set(&job->timer, clock_now() + PROGRESS_INTERVAL);
}

static struct transfer_job *begin_job(struct caller *caller, struct plc *plc,
                                      void (*done)(void *context, enum outcome outcome))
{
    struct transfer_job *job = xcalloc(1, sizeof *job);

    job->caller = caller;
    job->plc = plc;
    job->requester = caller_requester(caller, done, job);
    timer_init(&job->timer, tell_progress, job);
    timer_set(&job->timer, clock_now() + PROGRESS_INTERVAL);
    caller_begin_job(caller, job, end_job);
    return job;
}

static void on_read(void *context, enum outcome outcome)
{
    const struct transfer_job *job = context;
    const struct plc_settings *settings = plc_settings(job->plc);
    uint8_t bytes[BACKUP_MAX_SIZE];

    if (outcome != OUTCOME_OK) {
        caller_refuse(job->caller, view_problem(outcome));
        return;
    }

    struct backup backup = {transfer_latest(job->plc)->program, time(NULL)};
    caller_answer(job->caller, json_pack("{so ss so}", "plc", view_text(settings->name), "charset",
                                         charset_name(settings->charset), "backup",
                                         control_pack_bytes(bytes, backup_encode(&backup, bytes))));
}

static void read_with(struct caller *caller, struct plc *plc,
                      enum outcome (*transfer)(struct plc *plc, struct requester *requester))
{
    struct transfer_job *job = begin_job(caller, plc, on_read);
    enum outcome outcome = transfer(plc, &job->requester);

    if (outcome != OUTCOME_PENDING)
        caller_refuse(caller, view_problem(outcome));
}

void command_program(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    (void)request;
    read_with(caller, plc, transfer_read);
}

void command_backup(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    (void)request;
    read_with(caller, plc, transfer_back_up);
}

static void answer_restore(const struct transfer_job *job, enum outcome outcome, bool has_written)
{
    json_t *problem = write_problem(outcome, PERMISSION_MEMORY);

    if (outcome == OUTCOME_OK) {
        caller_answer(job->caller,
                      json_pack("{so}", "plc", view_text(plc_settings(job->plc)->name)));
        return;
    }
    json_object_set_new(problem, "written", json_boolean(has_written));
    caller_refuse(job->caller, problem);
}

static void on_restored(void *context, enum outcome outcome)
{
    const struct transfer_job *job = context;

    answer_restore(job, outcome, transfer_latest(job->plc)->has_written);
}

static void restore(struct caller *caller, struct plc *plc, const char *hex, bool only_checks)
{
    uint8_t bytes[BACKUP_MAX_SIZE];
    struct error error = {"it is not hex, or too long"};
    struct backup backup;
    size_t size = 0;

    if (!control_unpack_bytes(hex, bytes, sizeof bytes, &size) ||
        !backup_parse(bytes, size, &backup, &error)) {
        caller_fail(caller, "usage", "this is no backup: %.400s", error.text);
        return;
    }

    struct transfer_job *job = begin_job(caller, plc, on_restored);
    enum outcome outcome = only_checks
                               ? transfer_check_restore(plc, &backup.program, &job->requester)
                               : transfer_restore(plc, &backup.program, &job->requester);
    if (outcome != OUTCOME_PENDING)
        answer_restore(job, outcome, false);
}

void command_check_restore(struct caller *caller, struct plc *plc,
                           const struct control_request *request)
{
    restore(caller, plc, request->arguments[0], true);
}

void command_restore(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    restore(caller, plc, request->arguments[0], false);
}
