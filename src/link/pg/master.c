/*
 * The routine of the PG master:
 *
 *     silence -> identify -> ask the mode -> RUN:  fetch, acknowledge, acknowledge...
 *                                  ^      -> STOP: idle, or run a command
 *                                  '------------------'
 *
 * Any fault leads back to the silence. Identifying again after it matters twice: the controller
 * may have been swapped, and its reply cannot be mistaken for a late one to an earlier query.
 */
#include "link/pg/master.h"

#include "link/pg/internal.h"
#include "logo/memory.h"

/* Longer than one timeout, so that a single fault does not take the link down. */
#define LINK_LOST_AFTER MSEC(1200)

#define IDLE_TIME MSEC(250)
#define UNKNOWN_MODEL_PAUSE SECONDS(5)
#define PARAMETER_MODE_RECHECK SECONDS(1)
#define ERROR_FLAG_RECHECK SECONDS(10)
#define FRAMES_RESUMED 2
#define FRAMES_UNTIL_TROUBLE 5

static void identify(struct pg_master *master);
static void on_frame(struct pg_master *master, enum pg_result result);

static void lose_link(struct pg_master *master, enum trouble trouble)
{
    report_down(&master->driver.report, trouble);
    pg_samples_forget(master);
    pg_job_after_link_lost(master, trouble);
}

static void on_silence(struct pg_master *master, enum pg_result result)
{
    if (result == PG_SILENT)
        identify(master);
    else
        pg_recover(master, result);
}

static enum trouble trouble_of(const struct pg_master *master, enum pg_result result)
{
    if (master->exchange.is_odd)
        return TROUBLE_NOT_UNDERSTOOD;
    if (result == PG_REFUSED)
        return TROUBLE_REFUSING;
    return result == PG_SILENT ? TROUBLE_SILENT : TROUBLE_GARBLED;
}

void pg_recover(struct pg_master *master, enum pg_result result)
{
    struct link_report *report = &master->driver.report;

    report->errors++;
    if (result == PG_REFUSED) {
        report_exception(report, master->exchange.reply[1], master->driver.now);
        master->maybe_stuck = true;
    }
    pg_job_after_fault(master, result);
    if (master->driver.now - master->last_good_at > LINK_LOST_AFTER + 2 * pg_latency(master))
        lose_link(master, trouble_of(master, result));

    /* Unless it has refused, the controller may still be in the cycle or inside a query, where it
     * would take our next byte for an operand. A full timeout ends both. */
    pg_await_silence(master, result == PG_REFUSED ? PG_SHORT_SILENCE : PG_TIMEOUT_TIME, on_silence);
}

void pg_ask_mode_after_silence(struct pg_master *master, enum pg_result result)
{
    master->idle = false;
    if (result == PG_SILENT)
        pg_ask_mode(master);
    else
        pg_recover(master, result);
}

/* After mere noise the frame may yet come, and would be taken for a newer one than it is. */
static void resume_cycle(struct pg_master *master, enum pg_result result)
{
    if (result == PG_SILENT && master->exchange.heard > master->exchange.reply_size / 2)
        pg_ask_next_frame(master, on_frame);
    else
        pg_recover(master, PG_GARBLED);
}

static void on_failed_frame(struct pg_master *master, enum pg_result result)
{
    struct link_report *report = &master->driver.report;

    if (++master->failed_frames >= FRAMES_UNTIL_TROUBLE)
        report->trouble = master->exchange.is_odd ? TROUBLE_NOT_UNDERSTOOD : TROUBLE_NO_IMAGE;

    /* The controller cannot know that its frame was damaged, and still waits for our word. */
    if (result == PG_GARBLED && master->failed_frames <= FRAMES_RESUMED) {
        report->errors++;
        pg_await_silence(master, PG_SHORT_SILENCE, resume_cycle);
    } else {
        pg_recover(master, result);
    }
}

/* Frames do not tell when the parameter menu closes, or the error flag clears. */
static bool mode_needs_recheck(const struct pg_master *master)
{
    const struct link_report *report = &master->driver.report;
    usec_t age = master->driver.now - master->mode_asked_at;

    return (report->mode == MODE_PARAMETER && age > PARAMETER_MODE_RECHECK) ||
           (report->has_error_flag && age > ERROR_FLAG_RECHECK);
}

static void on_frame(struct pg_master *master, enum pg_result result)
{
    if (result != PG_ANSWERED) {
        on_failed_frame(master, result);
        return;
    }

    pg_sample_take(master);
    master->last_good_at = master->driver.now;
    if (pg_job_advance(master, true))
        return;
    if (mode_needs_recheck(master) || pg_watch_is_outdated(master)) {
        pg_send_end_of_cycle(master);
        pg_await_silence(master, PG_SHORT_SILENCE, pg_ask_mode_after_silence);
    } else {
        pg_ask_next_frame(master, on_frame);
    }
}

static void on_first_frame(struct pg_master *master, enum pg_result result)
{
    if (result != PG_ANSWERED)
        pg_watch_note_failed_fetch(master);
    on_frame(master, result);
}

static void on_mode(struct pg_master *master, enum pg_result result)
{
    enum mode mode = result == PG_ANSWERED ? mode_from_flags(pg_answer(master)) : MODE_UNKNOWN;

    if (mode == MODE_UNKNOWN) {
        if (result == PG_ANSWERED)
            pg_note_odd_answer(master, ODD_MODE);
        pg_recover(master, result);
        return;
    }

    master->round_trip =
        MAX(master->exchange.line_busy_at - master->mode_asked_at, master->round_trip / 2);
    report_mode(&master->driver.report, mode, master->mode_asked_at);
    report_mode_flags(&master->driver.report, pg_answer(master), master->mode_asked_at);
    master->last_good_at = master->driver.now;
    if (!mode_is_running(mode))
        pg_samples_forget(master);
    if (pg_job_advance(master, false))
        return;
    if (master->job.command) {
        pg_await_silence(master, PG_SHORT_SILENCE, pg_ask_mode_after_silence);
    } else if (mode_is_running(mode)) {
        struct watch_list list = pg_watch_begin(master);

        pg_ask_first_frame(master, &list, on_first_frame);
    } else {
        master->failed_frames = 0;
        master->idle = true;
        pg_await_silence(master, IDLE_TIME, pg_ask_mode_after_silence);
    }
}

void pg_ask_mode(struct pg_master *master)
{
    master->mode_asked_at = master->driver.now;
    pg_ask_control(master, PG_GET_MODE, on_mode);
    pg_make_sure(master);
}

static void on_ident(struct pg_master *master, enum pg_result result)
{
    struct link_report *report = &master->driver.report;

    if (result != PG_ANSWERED) {
        pg_recover(master, result);
        return;
    }

    master->maybe_stuck = false;

    bool is_news = pg_answer(master) != report->ident;
    if (is_news) {
        lose_link(master, TROUBLE_NONE);
        report->ident = pg_answer(master);
        report->model = model_by_ident(report->ident);
    }
    if (report->model) {
        pg_ask_mode(master);
    } else if (is_news) {
        /* It may have been noise, so it counts only when it comes again. */
        pg_await_silence(master, PG_TIMEOUT_TIME, on_silence);
    } else {
        lose_link(master, TROUBLE_UNKNOWN_MODEL);
        pg_await_silence(master, UNKNOWN_MODEL_PAUSE, on_silence);
    }
}

static void on_cleared(struct pg_master *master, enum pg_result result)
{
    if (result == PG_ANSWERED)
        pg_ask_hello(master, on_ident);
    else
        pg_recover(master, result);
}

static void clear_refusal(struct pg_master *master, enum pg_result silence)
{
    if (silence == PG_SILENT)
        pg_ask_clear(master, on_cleared);
    else
        pg_recover(master, silence);
}

/* Only what has refused a 0BA5's question too can be a stuck 0BA6, and is sent PG_CLEAR. */
static void on_ident_read(struct pg_master *master, enum pg_result result)
{
    if (result == PG_REFUSED || (result == PG_SILENT && master->maybe_stuck)) {
        master->maybe_stuck = false;
        pg_await_silence(master, PG_SHORT_SILENCE, clear_refusal);
    } else {
        on_ident(master, result);
    }
}

static void read_ident(struct pg_master *master, enum pg_result silence)
{
    if (silence == PG_SILENT)
        pg_ask_read_byte(master, model_by_name("0BA5"), MEMORY_IDENT, on_ident_read);
    else
        pg_recover(master, silence);
}

/* A 0BA4 or 0BA5 ignores or refuses the hello, so neither is a fault. */
static void on_hello(struct pg_master *master, enum pg_result result)
{
    master->maybe_stuck = result == PG_REFUSED;
    if (result == PG_REFUSED || result == PG_SILENT)
        pg_await_silence(master, PG_SHORT_SILENCE, read_ident);
    else
        on_ident(master, result);
}

static void identify(struct pg_master *master)
{
    const struct link_report *report = &master->driver.report;

    if (!report->up)
        pg_ask_hello(master, on_hello);
    else if (report->model->generation < 6)
        pg_ask_read_byte(master, report->model, MEMORY_IDENT, on_ident);
    else if (master->maybe_stuck)
        pg_ask_clear(master, on_cleared);
    else
        pg_ask_hello(master, on_ident);
}

static void on_opened(struct driver *driver)
{
    struct pg_master *master = (struct pg_master *)driver;

    master->last_good_at = driver->now;
    master->exchange.line_busy_at = driver->now;
    pg_await_silence(master, PG_SHORT_SILENCE, on_silence);
}

static void on_closed(struct driver *driver)
{
    struct pg_master *master = (struct pg_master *)driver;

    master->idle = false;
    pg_await_nothing(master);
    lose_link(master, TROUBLE_NONE);
}

static void on_prompt(struct driver *driver)
{
    struct pg_master *master = (struct pg_master *)driver;
    bool heard_noise = master->exchange.line_busy_at > master->exchange.started_at;

    driver->report.has_records &= !pg_watch_has_changed(master);
    if (master->idle && !heard_noise)
        pg_ask_mode_after_silence(master, PG_SILENT);
}

#define MEMORY_COMMANDS                                                                            \
    (COMMAND_BIT(COMMAND_READ_CLOCK) | COMMAND_BIT(COMMAND_SET_CLOCK) |                            \
     COMMAND_BIT(COMMAND_READ_MEMORY) | COMMAND_BIT(COMMAND_WRITE_MEMORY) |                        \
     COMMAND_BIT(COMMAND_READ_PROGRAM) | COMMAND_BIT(COMMAND_BACK_UP) |                            \
     COMMAND_BIT(COMMAND_RESTORE))

const struct protocol pg_protocol = {
    .baud = PG_BAUD,
    .driver_size = sizeof(struct pg_master),
    .commands = COMMAND_BIT(COMMAND_START) | COMMAND_BIT(COMMAND_STOP) | MEMORY_COMMANDS,
    .commands_needing_stop = MEMORY_COMMANDS,
    .advice =
        {
            [TROUBLE_SILENT] = ("nothing answers on this cable; check that the LOGO! has power "
                                "and that the plug sits in its programming slot"),
            [TROUBLE_GARBLED] = ("what comes back is garbled; check the cable, that no other "
                                 "program uses it, and that a serial server is set to 9600 8E1"),
            [TROUBLE_REFUSING] = "the PLC refuses every query; leave any menu on its display",
            [TROUBLE_UNKNOWN_MODEL] = "this is no 0BA4, 0BA5 or 0BA6, so it is left alone",
            [TROUBLE_NO_IMAGE] = ("the PLC answers, but no whole frame arrives; look for "
                                  "interference along the cable"),
        },
    .opened = on_opened,
    .closed = on_closed,
    .received = pg_on_received,
    .damaged = pg_on_damaged,
    .expired = pg_on_expired,
    .prompt = on_prompt,
};
