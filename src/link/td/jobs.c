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

/* A controller may take no order before init done, so a STOP that failed is sent again after it. */
static void end_mode_change(struct td_master *master, enum outcome outcome)
{
    struct td_job *job = &master->job;

    if (outcome != OUTCOME_OK && job->command->kind == COMMAND_STOP &&
        master->phase != PHASE_POLLING) {
        job->awaits_start_up = true;
        job->mode_change = (struct mode_change){0};
    } else {
        td_job_finish(master, outcome);
    }
}

/* During a download, a START would run half a program. */
static enum outcome check_start(struct td_master *master)
{
    const struct driver *driver = td_driver(master);

    return td_is_being_programmed(master) ? OUTCOME_PROGRAMMING
                                          : driver->owner->check_command(driver->context);
}

static bool send_mode_change(struct td_master *master)
{
    struct td_job *job = &master->job;
    bool is_start = job->command->kind == COMMAND_START;
    enum outcome outcome = is_start ? check_start(master) : OUTCOME_OK;

    if (outcome != OUTCOME_OK) {
        td_job_finish(master, outcome);
        return false;
    }
    mode_change_sent(&job->mode_change, td_driver(master)->now);
    return td_order(master, is_start ? TD_START : TD_STOP, NULL, 0, on_mode_change_sent);
}

static bool advance_mode_change(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    struct td_job *job = &master->job;
    bool send = job->command->kind == COMMAND_STOP && job->mode_change.times_sent == 0;

    if (!send && driver->report.mode_at >= job->since) {
        enum outcome outcome = mode_change_judge(
            &job->mode_change, job->command, driver->report.mode, driver->report.mode_at, &send);
        if (outcome != OUTCOME_PENDING) {
            end_mode_change(master, outcome);
            return false;
        }
        job->since = driver->now + MODE_RECHECK;
    }
    if (send)
        return send_mode_change(master);
    master->diagnosis_due = MIN(master->diagnosis_due, job->since);
    return td_poll_diagnosis(master);
}

/* Returns whether the STOP is to be sent again now. Its client may have given up meanwhile. */
static bool resume_stop(struct td_master *master)
{
    const struct driver *driver = td_driver(master);

    if (master->phase != PHASE_POLLING)
        return false;
    master->job.awaits_start_up = false;
    if (driver->owner->check_command(driver->context) != OUTCOME_OK)
        td_job_finish(master, OUTCOME_DID_NOT_TAKE);
    return master->job.command != NULL;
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

    if (master->job.awaits_start_up && !resume_stop(master))
        return false;
    if (kind == COMMAND_START || kind == COMMAND_STOP)
        return advance_mode_change(master);
    if (kind == COMMAND_READ_CLOCK)
        return td_ask(master, TD_CLOCK, on_clock);
    if (kind == COMMAND_KEY)
        return td_key_job_advance(master);
    if (kind == COMMAND_SET_PARAMETERS)
        return td_parameter_job_advance(master);
    td_job_finish(master,
                  td_is_being_programmed(master) ? OUTCOME_PROGRAMMING : td_serve_program(master));
    return false;
}

/* Whether a command is to go between the steps of a start-up, which outlasts a STOP's patience. */
bool td_job_is_urgent(struct td_master *master)
{
    const struct driver *driver = td_driver(master);

    if (master->job.command)
        return !master->job.awaits_start_up;
    return driver->report.up && driver->owner->is_hurried(driver->context);
}

static bool take_job(struct td_master *master)
{
    const struct driver *driver = td_driver(master);

    if (!master->job.command && (!td_is_starting_up(master) || td_job_is_urgent(master)))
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
