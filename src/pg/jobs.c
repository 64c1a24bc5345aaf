/* Takes commands in hand, and sees START and STOP through. Both are settled by the mode. */
#include "pg/internal.h"

#define STOP_ATTEMPTS 3

void pg_job_finish(struct pg_master *master, enum outcome outcome)
{
    master->job.command = NULL;
    master->driver.host->finish_command(master->driver.context, outcome);
}

static bool take_job(struct pg_master *master)
{
    if (!master->job.command)
        master->job =
            (struct pg_job){.command = master->driver.host->take_command(master->driver.context)};
    return master->job.command != NULL;
}

static bool is_running(const struct pg_master *master)
{
    return mode_is_running(master->driver.report.mode);
}

static void on_start_sent(struct pg_master *master, enum pg_result result)
{
    master->job.last_result = result;
    if (result == PG_REFUSED)
        pg_job_finish(master, OUTCOME_REFUSED);

    /* One byte is weak proof. If it was noise, the real reply spoils the next exchange. */
    if (result == PG_ANSWERED)
        pg_ask_mode(master);
    else
        pg_recover(master, result);
}

/* START is sent once at most. If its reply is lost, the mode shows whether it arrived. */
static bool advance_start(struct pg_master *master)
{
    struct pg_job *job = &master->job;

    if (is_running(master) || job->last_result == PG_ANSWERED) {
        pg_job_finish(master, OUTCOME_OK);
    } else if (job->done == 0) {
        job->done++;
        job->sent_at = master->driver.now;
        pg_ask_control(master, PG_START, on_start_sent);
        return true;
    } else if (master->mode_asked_at > job->sent_at + START_SETTLE_TIME) {
        pg_job_finish(master, OUTCOME_UNCONFIRMED);
    }
    return false;
}

static void on_stop_sent(struct pg_master *master, enum pg_result result)
{
    /* A stopped 0BA6 does not answer, and a refusal means nothing from one that was stopped. */
    master->job.last_result = is_running(master) ? result : PG_ANSWERED;
    if (result == PG_ANSWERED || (result == PG_SILENT && !is_running(master)))
        pg_await_silence(master, PG_SHORT_SILENCE, pg_ask_mode_after_silence);
    else
        pg_recover(master, result);
}

static void send_stop(struct pg_master *master)
{
    master->job.done++;
    pg_ask_control(master, PG_STOP, on_stop_sent);
}

/* A controller that is still starting reads STOP and may ignore one, so that is waited out. */
static bool advance_stop(struct pg_master *master)
{
    const struct pg_job *job = &master->job;

    if (job->done > 0 && !is_running(master)) {
        if (master->mode_asked_at >= job->command->start_settles_at)
            pg_job_finish(master, OUTCOME_OK);
    } else if (job->last_result == PG_REFUSED) {
        pg_job_finish(master, OUTCOME_REFUSED);
    } else if (job->done == STOP_ATTEMPTS) {
        pg_job_finish(master, OUTCOME_DID_NOT_TAKE);
    } else {
        send_stop(master);
        return true;
    }
    return false;
}

static bool advance(struct pg_master *master)
{
    const struct command *command = master->job.command;

    if (command->kind == COMMAND_START)
        return advance_start(master);
    if (command->kind == COMMAND_STOP)
        return advance_stop(master);
    if (is_running(master) || master->driver.now < command->start_settles_at) {
        pg_job_finish(master, OUTCOME_NEEDS_STOP);
        return false;
    }
    pg_memory_job_start(master);
    return true;
}

bool pg_job_after_mode(struct pg_master *master)
{
    while (take_job(master)) {
        if (advance(master))
            return true;
        if (master->job.command)
            break;
    }
    return false;
}

bool pg_job_after_frame(struct pg_master *master)
{
    while (take_job(master)) {
        /* The recorded way to stop from the cycle is straight after acknowledging a frame. */
        if (master->job.command->kind == COMMAND_STOP)
            pg_send_ack(master);
        if (advance(master))
            return true;
    }
    return false;
}

void pg_job_after_fault(struct pg_master *master, enum pg_result result)
{
    struct pg_job *job = &master->job;

    if (job->command && job->command->kind == COMMAND_START && result != PG_SILENT)
        job->last_result = PG_GARBLED;
}

void pg_job_after_link_lost(struct pg_master *master)
{
    const struct pg_job *job = &master->job;

    if (!job->command)
        return;

    bool acknowledged = job->command->kind == COMMAND_START && job->last_result == PG_ANSWERED;
    pg_job_finish(master, acknowledged ? OUTCOME_OK : OUTCOME_UNCONFIRMED);
}
