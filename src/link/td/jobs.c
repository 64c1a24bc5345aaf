/* Takes commands in hand, and does the small ones: START, STOP and reading the clock. */
#include "link/td/internal.h"

#define MODE_RECHECK MSEC(150)

void td_job_finish(struct td_master *master, enum outcome outcome)
{
    const struct driver *driver = td_driver(master);

    master->job.command = NULL;
    driver->owner->finish_command(driver->context, outcome);
}

static void on_mode_change_sent(struct td_master *master, enum td_result result)
{
    struct td_job *job = &master->job;

    job->since = td_driver(master)->now;
    job->mode_change.refused = result == TD_REFUSED;
    if (result == TD_ANSWERED && job->command->kind == COMMAND_START)
        td_job_finish(master, OUTCOME_OK);
}

static bool advance_mode_change(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    struct td_job *job = &master->job;
    bool is_start = job->command->kind == COMMAND_START;
    bool send = !is_start && job->mode_change.times_sent == 0;

    if (!send && driver->report.mode_at >= job->since) {
        enum outcome outcome = mode_change_judge(
            &job->mode_change, job->command, driver->report.mode, driver->report.mode_at, &send);
        if (outcome != OUTCOME_PENDING) {
            td_job_finish(master, outcome);
            return false;
        }
        job->since = driver->now + MODE_RECHECK;
    }
    if (!send) {
        master->diagnosis_due = MIN(master->diagnosis_due, job->since);
        return td_poll_diagnosis(master);
    }
    mode_change_sent(&job->mode_change, driver->now);
    return td_order(master, is_start ? TD_START : TD_STOP, NULL, 0, on_mode_change_sent);
}

static void on_clock(struct td_master *master, enum td_result result)
{
    const struct link_report *report = &td_driver(master)->report;

    td_take_clock(master, result);
    master->job.command->calendar = report->clock;
    if (result == TD_ANSWERED || result == TD_REFUSED)
        td_job_finish(master, report->has_clock && report->clock_at >= master->job.since
                                  ? OUTCOME_OK
                                  : OUTCOME_NO_CLOCK);
    else
        td_job_finish(master, OUTCOME_STALE);
}

static bool advance(struct td_master *master)
{
    enum command_kind kind = master->job.command->kind;

    if (kind == COMMAND_START || kind == COMMAND_STOP)
        return advance_mode_change(master);
    if (kind == COMMAND_READ_CLOCK)
        return td_ask(master, TD_CLOCK, on_clock);
    if (td_is_being_programmed(master)) {
        /* Whatever checksum comes of that is not of our making. */
        bool has_written = master->job.command->has_written;

        master->job.command->has_written = false;
        td_job_finish(master, has_written ? OUTCOME_UNCONFIRMED : OUTCOME_PROGRAMMING);
        return false;
    }
    if (kind == COMMAND_KEY)
        return td_key_job_advance(master);
    if (kind == COMMAND_SET_PARAMETERS)
        return td_parameter_job_advance(master);
    td_job_finish(master, td_serve_program(master));
    return false;
}

static bool take_job(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    bool is_start_up_due = master->needs_start_up && !td_is_being_programmed(master);
    bool is_ready = master->phase == PHASE_POLLING && !is_start_up_due;

    /* A start-up with a full program takes longer than a STOP may wait. */
    if (!master->job.command && (is_ready || (master->phase == PHASE_READING &&
                                              driver->owner->is_hurried(driver->context))))
        master->job = (struct td_job){
            .command = driver->owner->take_command(driver->context),
            .since = driver->now,
        };
    return master->job.command != NULL;
}

/* The owner prompts again if more commands are waiting. */
bool td_job_advance(struct td_master *master)
{
    return take_job(master) && advance(master);
}
