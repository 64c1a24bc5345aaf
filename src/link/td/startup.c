/*
 * Starts up as a display does: init, the program, init done. Whether a controller needs all of
 * that is unknown, so a step that keeps failing is passed over.
 *
 * A controller may take 5 s to answer an init, and a lost one looks the same for that long. So the
 * line is kept quiet for all of that time, until the controller has once answered promptly. After
 * that, an init gets the time of any other query, and a late answer still counts.
 */
#include "link/td/internal.h"

#define ATTEMPTS 3
#define REFUSAL_PAUSE MSEC(500)

/* About a minute of them. The controller may have turned slow, and need a quiet line to answer. */
#define MOST_HASTY_INITS 60

static void enter(struct td_master *master, enum td_phase phase)
{
    master->phase = phase;
    master->start_attempts = 0;
}

static void allow_time_for_init(struct td_master *master)
{
    const struct driver *driver = td_driver(master);

    master->inits.busy_until = driver->now + TD_INIT_PATIENCE + driver->settings.latency;
}

/* What the reply says does not matter, so a late one is as good as any. */
void td_init_hear_reply(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    struct td_inits *inits = &master->inits;

    if (inits->is_patient && inits->answered_at < inits->asked_at)
        inits->has_been_prompt =
            driver->now - inits->asked_at < TD_REPLY_PATIENCE + driver->settings.latency;
    inits->unanswered = 0;
    inits->answered_at = driver->now;
    allow_time_for_init(master); /* a later one may have waited for its turn */
    if (master->phase == PHASE_INIT)
        enter(master, PHASE_INITIATED);
}

static bool may_be_busy_with_init(struct td_master *master)
{
    return td_driver(master)->now < master->inits.busy_until &&
           td_ledger_awaits_reply(&master->ledger, TD_INIT);
}

bool td_init_explains_silence(struct td_master *master)
{
    return master->exchange.asked_at < master->inits.answered_at || may_be_busy_with_init(master);
}

static void on_failed_init(struct td_master *master, enum td_result result)
{
    const struct driver *driver = td_driver(master);
    struct td_inits *inits = &master->inits;

    if (result != TD_REFUSED && !inits->is_patient) {
        inits->unanswered++;
        return;
    }

    bool is_alive = result == TD_REFUSED || driver->report.up;
    inits->has_been_prompt &= !is_alive; /* it is there, and no longer answers as it did */
    inits->unanswered = 0;
    if (is_alive && ++master->start_attempts == ATTEMPTS)
        enter(master, PHASE_INITIATED);
    else if (result == TD_REFUSED)
        master->free_at = driver->now + REFUSAL_PAUSE;
}

static void on_init(struct td_master *master, enum td_result result)
{
    master->diagnosis_due = 0;
    if (result == TD_ANSWERED || result == TD_DOUBTFUL)
        enter(master, PHASE_INITIATED);
    else
        on_failed_init(master, result);
}

/* While the link is down, inits follow at once: a controller may answer nothing before one. */
static bool send_init(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    struct td_inits *inits = &master->inits;

    inits->is_patient = !inits->has_been_prompt || inits->unanswered >= MOST_HASTY_INITS;
    inits->asked_at = driver->now;

    /* With no reply since the last init, a new excuse would keep a dead link up. */
    if (driver->report.up && !td_ledger_awaits_reply(&master->ledger, TD_INIT))
        allow_time_for_init(master);
    return td_ask_within(master, TD_INIT, inits->is_patient ? TD_INIT_PATIENCE : TD_REPLY_PATIENCE,
                         on_init);
}

static bool send_init_done(struct td_master *master, td_step *next)
{
    return td_order(master, TD_INIT_DONE, (const uint8_t[]){TD_INIT_DONE_DATA}, 1, next);
}

/* A controller may withhold its diagnosis until init done. The start-up then follows in full. */
static void on_hurried_init_done(struct td_master *master, enum td_result result)
{
    (void)result;
    master->hurries_init_done = false;
}

static bool is_start_up_due(struct td_master *master)
{
    return master->needs_start_up && !td_is_being_programmed(master);
}

bool td_is_starting_up(struct td_master *master)
{
    return master->phase != PHASE_POLLING || is_start_up_due(master);
}

static void start_again(struct td_master *master)
{
    master->needs_start_up = master->has_skipped_start_up = false;
    master->own_checksum_until = 0;
    master->pass.is_active = false;
    enter(master, PHASE_INIT);
}

/* On a silent line, inits and probes take turns. Once replies come, the probes go first. */
static bool is_probes_turn(const struct td_master *master)
{
    return master->ledger.unanswered > 0 &&
           (!td_last_failed(master) || master->exchange.opcode == TD_INIT);
}

bool td_init(struct td_master *master)
{
    if (is_start_up_due(master) && !master->job.command)
        start_again(master);
    if (master->phase == PHASE_INITIATED && master->hurries_init_done)
        return send_init_done(master, on_hurried_init_done);
    if (master->phase != PHASE_INIT || is_probes_turn(master) || may_be_busy_with_init(master))
        return false;

    /* An init can hold the line for 5 s, so a STOP or a key's release goes before it. */
    if (td_keys_need_release(master) || td_job_is_urgent(master))
        return false;
    return send_init(master);
}

static void on_init_done(struct td_master *master, enum td_result result)
{
    const struct driver *driver = td_driver(master);

    if (result == TD_ANSWERED || ++master->start_attempts == ATTEMPTS) {
        enter(master, PHASE_POLLING);
        td_keys_after_start_up(master);
        master->refresh_due = td_owes_recheck(master) ? 0 : driver->now + TD_REFRESH_PAUSE;
    }
}

bool td_start_up(struct td_master *master)
{
    if (!td_driver(master)->report.up || master->phase < PHASE_INITIATED ||
        master->phase == PHASE_POLLING)
        return false;

    /* Until that ends and everything starts again, there is only the mode to follow. */
    if (td_is_being_programmed(master)) {
        enter(master, PHASE_POLLING);
        return false;
    }
    if (master->phase == PHASE_INITIATED) {
        enter(master, PHASE_READING);
        td_pass_begin(master, TD_QUICK_PARTS);
    }
    return td_reading_advance(master, &master->pass) || send_init_done(master, on_init_done);
}
