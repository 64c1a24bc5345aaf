/* program, backup and restore. A program travels as the bytes of a backup file. */
#include "serve/control/commands.h"

#include "logo/charset.h"
#include "logo/program/alike.h"
#include "logo/program/backup.h"
#include "plc/transfer.h"
#include "serve/json/origin.h"
#include "serve/json/values.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#define PROGRESS_INTERVAL MSEC(200)

struct transfer_job {
    struct caller *caller;
    struct plc *plc; /* if a reload removes it, it ends our request first */
    struct requester requester;
    struct timer timer;
    struct backup read; /* of a listing, while TD is asked for what PG has left out */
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

/* Takes over the origin. */
static void answer_with(const struct transfer_job *job, const struct backup *backup, json_t *origin)
{
    const struct plc_settings *settings = plc_settings(job->plc);
    const struct charset *second = settings->second_charset;
    uint8_t bytes[BACKUP_MAX_SIZE];

    caller_answer(job->caller,
                  json_pack("{so ss ss? so so}", "plc", view_text(settings->name), "charset",
                            charset_name(settings->charset), "second_charset",
                            second ? charset_name(second) : NULL, "origin", origin, "backup",
                            control_pack_bytes(bytes, backup_encode(backup, bytes))));
}

static void refuse_reading(const struct transfer_job *job, enum outcome outcome)
{
    const struct transfer *transfer = transfer_latest(job->plc);
    json_t *problem = view_problem(outcome);

    if ((outcome == OUTCOME_REFUSED || outcome == OUTCOME_NO_ANSWER) && transfer->total > 0 &&
        transfer->part < PART_COUNT)
        json_object_set_new(
            problem, "text",
            json_sprintf("reading the %s: %s", part_names[transfer->part], outcome_text(outcome)));
    caller_refuse(job->caller, problem);
}

static void on_backed_up(void *context, enum outcome outcome)
{
    const struct transfer_job *job = context;

    if (outcome == OUTCOME_OK)
        answer_with(job, &(struct backup){transfer_latest(job->plc)->program, time(NULL)},
                    json_null());
    else
        refuse_reading(job, outcome);
}

void command_backup(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    struct transfer_job *job = begin_job(caller, plc, on_backed_up);
    enum outcome outcome = transfer_back_up(plc, &job->requester);

    (void)request;
    if (outcome != OUTCOME_PENDING)
        on_backed_up(job, outcome);
}

static void answer_listing(struct transfer_job *job)
{
    unsigned older_parts = transfer_add_known_parts(job->plc, &job->read.program);

    answer_with(job, &job->read, view_read_origin(&job->read, older_parts));
}

/* A listing that lacks a part is better than none, so a failure here is passed over. */
static void on_rest_read(void *context, enum outcome outcome)
{
    struct transfer_job *job = context;
    const struct program *rest = &transfer_latest(job->plc)->program;

    if (outcome == OUTCOME_OK && programs_run_alike(rest, &job->read.program))
        program_complete(&job->read.program, rest);
    answer_listing(job);
}

static bool ask_td_for_rest(struct transfer_job *job)
{
    unsigned on_td = PART_BIT(PART_NAME_INDEX) | PART_BIT(PART_NAMES) | PART_BIT(PART_TEXTS);

    if (transfer_latest(job->plc)->link != LINK_PG || !program_has_blocks(&job->read.program) ||
        !(program_missing_parts(&job->read.program) & on_td))
        return false;
    job->requester.done = on_rest_read;
    job->requester.asked_at = clock_now();
    return transfer_read_over_td(job->plc, &job->requester) == OUTCOME_PENDING;
}

/* Whether the PLC does not show its program at present, as against a reading that has failed. */
static bool is_out_of_reach(enum outcome outcome)
{
    return outcome == OUTCOME_NEEDS_STOP || outcome == OUTCOME_NO_LINK ||
           outcome == OUTCOME_LINK_DOWN || outcome == OUTCOME_OTHER_MASTER;
}

static void answer_from_memory(const struct transfer_job *job, enum outcome outcome)
{
    struct known_program known = transfer_known_program(job->plc);

    if (known.backup && is_out_of_reach(outcome))
        answer_with(job, known.backup, view_known_origin(&known));
    else
        refuse_reading(job, outcome);
}

static void on_program_read(void *context, enum outcome outcome)
{
    struct transfer_job *job = context;

    if (outcome != OUTCOME_OK) {
        answer_from_memory(job, outcome);
        return;
    }
    job->read = (struct backup){transfer_latest(job->plc)->program, time(NULL)};
    if (!ask_td_for_rest(job))
        answer_listing(job);
}

void command_program(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    struct transfer_job *job = begin_job(caller, plc, on_program_read);
    enum outcome outcome = transfer_read(plc, &job->requester);

    (void)request;
    if (outcome != OUTCOME_PENDING)
        answer_from_memory(job, outcome);
}

static void answer_restore(const struct transfer_job *job, enum outcome outcome, bool has_written)
{
    json_t *problem = view_write_problem(outcome, PERMISSION_MEMORY);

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
