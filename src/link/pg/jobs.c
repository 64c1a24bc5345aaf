/* Takes commands in hand, and sees START and STOP through. */
#include "link/pg/internal.h"
#include "logo/memory.h"

/*
 * What the command in hand makes of a result that is not PG_ANSWERED. Most exceptions may have been
 * drawn by noise before a query that was then obeyed. A stray PG_NAK before PG_ACK reads as
 * PG_BAD_XOR, which only a block can really have.
 */
static enum outcome failure(const struct pg_master *master, enum pg_result result)
{
    const struct command *command = master->job.command;
    uint8_t code = master->exchange.reply[1];
    bool is_refusal = command_only_reads(command) || pg_exception_is_deliberate(code) ||
                      (code == PG_BAD_XOR && command->transfer);

    if (result != PG_REFUSED && result != PG_WITHHELD)
        return command_unanswered(command);
    if (result == PG_REFUSED && !is_refusal)
        return OUTCOME_LINE_ERROR;
    if (master->job.has_written)
        return OUTCOME_PARTLY_DONE;
    return result == PG_REFUSED ? OUTCOME_REFUSED : OUTCOME_TOO_SLOW;
}

static void finish(struct pg_master *master, enum outcome outcome)
{
    master->job.command = NULL;
    master->driver.owner->finish_command(master->driver.context, outcome);
}

static bool take_job(struct pg_master *master)
{
    const struct driver *driver = &master->driver;

    if (!master->job.command)
        master->job = (struct pg_job){
            .command = driver->owner->take_command(driver->context),
            .taken_at = driver->now,
            .doubt = OUTCOME_UNCONFIRMED,
        };
    return master->job.command != NULL;
}

void pg_job_end(struct pg_master *master, enum outcome outcome)
{
    finish(master, outcome);
    pg_ask_mode(master);
}

void pg_job_end_withheld(struct pg_master *master)
{
    pg_job_end(master, failure(master, PG_WITHHELD));
}

bool pg_job_succeeded(struct pg_master *master, enum pg_result result)
{
    if (result == PG_WITHHELD) {
        pg_job_end_withheld(master);
        return false;
    }
    if (result != PG_ANSWERED) {
        if (!pg_transfer_outlasts(master, result))
            finish(master, failure(master, result));
        pg_recover(master, result);
        return false;
    }

    /* A transfer takes longer than a mode stays fresh. Memory commands are taken only in STOP, but
     * one that was taken may be finished after a START. */
    if (!master->exchange.is_operands)
        report_mode(&master->driver.report, MODE_STOP, master->exchange.started_at);
    master->last_good_at = master->driver.now;
    return true;
}

static void on_password_flag(struct pg_master *master, enum pg_result result)
{
    if (!pg_job_succeeded(master, result))
        return;
    if (pg_answer(master) == 0)
        master->job.after_password_check(master);
    else
        pg_job_end(master, OUTCOME_PASSWORD);
}

void pg_job_check_password(struct pg_master *master, void (*go_on)(struct pg_master *master))
{
    master->job.after_password_check = go_on;
    pg_ask_read_byte(master, master->driver.report.model, MEMORY_PASSWORD_FLAG, on_password_flag);
}

static bool is_running(const struct pg_master *master)
{
    return mode_is_running(master->driver.report.mode);
}

static void on_start_sent(struct pg_master *master, enum pg_result result)
{
    master->job.mode_change.acknowledged = result == PG_ANSWERED;
    master->job.doubt = failure(master, result);
    if (master->job.doubt == OUTCOME_REFUSED)
        finish(master, OUTCOME_REFUSED);

    /* One byte is weak proof. If it was noise, the real reply spoils the next exchange. */
    if (result == PG_ANSWERED)
        pg_ask_mode(master);
    else
        pg_recover(master, result);
}

static void on_stop_sent(struct pg_master *master, enum pg_result result)
{
    /* A stopped 0BA6 does not answer, and a refusal means nothing from one that was stopped. */
    master->job.mode_change.refused = result == PG_REFUSED && is_running(master);
    if (result == PG_ANSWERED || (result == PG_SILENT && !is_running(master)))
        pg_await_silence(master, PG_SHORT_SILENCE, pg_ask_mode_after_silence);
    else
        pg_recover(master, result);
}

/* A START may have been in hand since before a fault. This ends one that is no longer wanted. */
static bool may_still_start(struct pg_master *master)
{
    enum outcome outcome = master->driver.owner->check_command(master->driver.context);

    if (outcome != OUTCOME_OK)
        finish(master, outcome);
    return outcome == OUTCOME_OK;
}

static bool advance_mode_change(struct pg_master *master, bool is_in_cycle)
{
    struct pg_job *job = &master->job;
    const struct link_report *report = &master->driver.report;
    bool is_start = job->command->kind == COMMAND_START;
    bool send = false;

    /* That mode was asked for before the command came, and the PLC may have stopped since. */
    if (is_start && is_running(master) && report->mode_at < job->taken_at)
        return false;

    enum outcome outcome =
        mode_change_judge(&job->mode_change, job->command, report->mode, report->mode_at, &send);

    if (outcome != OUTCOME_PENDING)
        finish(master, outcome == OUTCOME_UNCONFIRMED ? job->doubt : outcome);
    if (!send || (is_start && !may_still_start(master)))
        return false;

    /* The recorded way to stop from the cycle is straight after acknowledging a frame. */
    if (is_in_cycle)
        pg_send_ack(master);
    mode_change_sent(&job->mode_change, master->driver.now);
    pg_ask_control(master, is_start ? PG_START : PG_STOP, is_start ? on_start_sent : on_stop_sent);
    return true;
}

static bool advance(struct pg_master *master, bool is_in_cycle)
{
    const struct command *command = master->job.command;

    if (command->kind == COMMAND_START || command->kind == COMMAND_STOP)
        return advance_mode_change(master, is_in_cycle);
    if (is_running(master) || master->driver.now < command->start_settles_at) {
        finish(master, OUTCOME_NEEDS_STOP);
        return false;
    }
    if (command->transfer)
        pg_transfer_start(master);
    else
        pg_memory_job_start(master);
    return true;
}

bool pg_job_advance(struct pg_master *master, bool is_in_cycle)
{
    while (take_job(master)) {
        if (advance(master, is_in_cycle))
            return true;
        if (master->job.command)
            break;
    }
    return false;
}

void pg_job_after_fault(struct pg_master *master, enum pg_result result)
{
    if (result != PG_SILENT)
        master->job.mode_change.acknowledged = false;
}

/* Without a trouble, the port has closed or another model answers. */
void pg_job_after_link_lost(struct pg_master *master, enum trouble trouble)
{
    const struct pg_job *job = &master->job;

    if (job->command && trouble != TROUBLE_NONE && pg_transfer_can_wait(master))
        return;
    if (job->command && command_only_reads(job->command))
        finish(master, OUTCOME_NO_ANSWER);
    else if (job->command)
        finish(master, job->mode_change.acknowledged ? OUTCOME_OK : job->doubt);
}
