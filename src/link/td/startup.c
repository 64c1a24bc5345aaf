/*
 * Starts up as a display does: init, the program, init done. Whether a controller needs all of
 * that is unknown, so a step that keeps failing is passed over.
 */
#include "link/td/internal.h"

#define ATTEMPTS 3
#define REFUSAL_PAUSE MSEC(500)

static void enter(struct td_master *master, enum td_phase phase)
{
    master->phase = phase;
    master->start_attempts = 0;
}

/* What it says does not matter, so a late reply is as good as any. */
static void on_init(struct td_master *master, enum td_result result)
{
    const struct driver *driver = td_driver(master);
    bool is_alive = result == TD_REFUSED || driver->report.up;

    master->diagnosis_due = 0;
    if (result == TD_ANSWERED || result == TD_DOUBTFUL ||
        (is_alive && ++master->start_attempts == ATTEMPTS))
        enter(master, PHASE_INITIATED);
    else if (result == TD_REFUSED)
        master->free_at = driver->now + REFUSAL_PAUSE;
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

bool td_init(struct td_master *master)
{
    bool is_probing =
        master->ledger.count > 0 && (!td_last_failed(master) || master->exchange.opcode == TD_INIT);

    if (is_start_up_due(master) && !master->job.command)
        start_again(master);
    if (master->phase == PHASE_INITIATED && master->hurries_init_done)
        return send_init_done(master, on_hurried_init_done);
    if (master->phase != PHASE_INIT || is_probing)
        return false;

    /* An init can hold the line for 5 s, so a STOP or a key's release goes before it. */
    if (td_keys_need_release(master) || td_job_is_urgent(master))
        return false;
    return td_ask(master, TD_INIT, on_init);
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
