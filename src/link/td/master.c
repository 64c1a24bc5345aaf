/*
 * The routine of the TD master:
 *
 *     listen -> init -> read the program -> init done -> poll, and run commands
 *        ^        ^-- a lost link, or a changed program --'|
 *        '----------- another master's query --------------'
 */
#include "link/td/master.h"

#include "link/td/internal.h"

/* A display speaks at least once a second, and waits up to five for the reply to its init. */
#define FIRST_LISTENING MSEC(1200)
#define YIELD_TIME SECONDS(8)

/* The most urgent first. */
static td_task *const tasks[] = {
    td_check_port,
    td_init,
    td_probe,
    td_poll_diagnosis,
    td_poll_image_in_turn,
    td_keys_release,
    td_job_advance,
    td_start_up,
    td_refresh_program_in_turn,
    td_poll_clock,
    td_refresh_program,
    td_poll_image,
};

static void drop_everything(struct td_master *master, enum td_phase phase)
{
    struct link_report *report = &td_driver(master)->report;

    td_keys_after_link_loss(master);
    if (master->job.command)
        td_job_finish(master, command_unanswered(master->job.command));
    report->program = NULL;
    master->phase = phase;
    if (master->exchange.next)
        master->exchange.result = TD_SILENT;
    master->exchange.next = NULL;
    master->pass.is_active = false;
    master->needs_start_up = master->has_skipped_start_up = false;
    master->needs_order = false; /* it may be another controller that comes up */
    master->own_checksum_until = 0;
    master->start_attempts = 0;
    master->failing_since = NEVER;
}

void td_lose_link(struct td_master *master, enum trouble trouble)
{
    master->hurries_init_done = master->phase == PHASE_INITIATED;
    if (trouble != TROUBLE_NONE)
        td_driver(master)->is_restarting = false;
    td_port_check_begin(master);
    report_down(&td_driver(master)->report, trouble);
    drop_everything(master, PHASE_INIT);
}

static void listen_for(struct td_master *master, usec_t time)
{
    const struct driver *driver = td_driver(master);

    if (master->phase != PHASE_LISTENING) {
        drop_everything(master, PHASE_LISTENING);
        master->has_overheard = false;
        master->listening_since = driver->now;
        td_listener_begin(&master->listener);
    }
    master->listen_until = MAX(master->listen_until, driver->now + time + driver->settings.latency);
}

/*
 * A reply to a query of ours may be old. So may the first one to the other master, since that can
 * be logod itself before a reload or a restart, heard through a late echo.
 */
static void overhear_reply(struct td_master *master, const struct td_telegram *reply)
{
    bool is_ours = td_ledger_take_reply(&master->ledger, reply->opcode);

    if (!is_ours && td_driver(master)->report.has_yielded) {
        if (!master->has_overheard)
            td_listener_skip_backlog(&master->listener);
        master->has_overheard = true;
        td_listener_hear(&master->listener, reply);
    }
    listen_for(master, FIRST_LISTENING);
}

/*
 * Each unanswered query of ours hides one reply to the other master, and there can be a minute of
 * them. A master that still speaks after YIELD_TIME is no late echo, so they are then given up.
 */
static void yield(struct td_master *master)
{
    struct driver *driver = td_driver(master);

    driver->report.has_yielded = true;
    driver->is_restarting = false;
    listen_for(master, YIELD_TIME);
    if (driver->now - master->listening_since >= YIELD_TIME + driver->settings.latency)
        master->ledger = (struct td_ledger){0};
}

static void on_telegram(struct td_receiver *receiver, const struct td_telegram *telegram)
{
    struct td_master *master = (struct td_master *)receiver;

    td_port_check_pass(master);
    if (telegram->is_reply && master->phase == PHASE_LISTENING) {
        overhear_reply(master, telegram);
    } else if (telegram->is_reply) {
        td_exchange_hear_reply(master, telegram);
    } else if (!td_ledger_take_echo(&master->ledger, telegram->opcode, receiver->driver.now)) {
        yield(master);
    }
}

/* A time that has passed belongs to a task that is waiting for something else. */
static usec_t next_due(struct td_master *master)
{
    const usec_t times[] = {master->image_due, master->clock_due, master->refresh_due,
                            td_keys_due(master)};
    usec_t now = td_driver(master)->now;
    usec_t due = master->diagnosis_due;

    if (master->exchange.next)
        return master->exchange.deadline;
    if (now < master->free_at)
        return master->free_at;
    for (size_t i = 0; i < LENGTH(times); i++) {
        if (times[i] > now)
            due = MIN(due, times[i]);
    }
    return due;
}

static void report_start_up(struct td_master *master)
{
    struct link_report *report = &td_driver(master)->report;

    report->is_starting_up = report->up && !report->has_yielded && td_is_starting_up(master);
}

/* Ends every call into the driver. */
static void proceed(struct td_master *master)
{
    struct driver *driver = td_driver(master);

    td_keys_review(master);
    if (master->phase == PHASE_LISTENING && driver->now >= master->listen_until) {
        bool is_afresh = driver->report.has_yielded || driver->is_restarting;

        td_lose_link(master, is_afresh ? TROUBLE_NONE : driver->report.trouble);
        driver->report.has_yielded = false;
    }
    report_start_up(master); /* the owner may look at it when a task calls */
    if (master->phase <= PHASE_LISTENING)
        return;

    bool is_busy = master->exchange.next || driver->now < master->free_at;
    for (size_t i = 0; i < LENGTH(tasks) && !is_busy; i++)
        is_busy = tasks[i](master);
    report_start_up(master);
    driver->deadline = MIN(next_due(master), master->listener.receiver.pause_due);
}

static void on_opened(struct driver *driver)
{
    struct td_master *master = (struct td_master *)driver;

    td_receiver_open(&master->listener.receiver, on_telegram);
    listen_for(master, FIRST_LISTENING);
    proceed(master);
}

static void on_closed(struct driver *driver)
{
    struct td_master *master = (struct td_master *)driver;

    report_down(&driver->report, master->port_check.is_pg ? TROUBLE_WRONG_PORT : TROUBLE_NONE);
    driver->report.has_yielded = false;
    driver->deadline = NEVER;
    drop_everything(master, PHASE_CLOSED);
}

static void on_received(struct driver *driver, const uint8_t *bytes, size_t size)
{
    struct td_master *master = (struct td_master *)driver;

    td_port_check_hear(master, bytes, size);
    if (master->phase == PHASE_LISTENING)
        td_listener_received(driver, bytes, size);
    else
        td_receiver_receive(&master->listener.receiver, bytes, size);
    td_exchange_hear_bytes(master);
    proceed(master);
}

static void on_damaged(struct driver *driver)
{
    struct td_master *master = (struct td_master *)driver;

    td_receiver_flush(&master->listener.receiver);
    master->listener.receiver.parser.skipped++;
    td_exchange_hear_bytes(master);
    proceed(master);
}

static void on_expired(struct driver *driver)
{
    struct td_master *master = (struct td_master *)driver;

    if (master->phase == PHASE_LISTENING)
        td_listener_expired(driver);
    else if (driver->now >= master->listener.receiver.pause_due)
        td_receiver_pause(&master->listener.receiver);
    if (master->exchange.next && driver->now >= master->exchange.deadline)
        td_exchange_expire(master);
    proceed(master);
}

static void on_prompt(struct driver *driver)
{
    proceed((struct td_master *)driver);
}

const struct protocol td_master_protocol = {
    .baud = TD_BAUD,
    .driver_size = sizeof(struct td_master),
    .commands = COMMAND_BIT(COMMAND_START) | COMMAND_BIT(COMMAND_STOP) |
                COMMAND_BIT(COMMAND_READ_CLOCK) | COMMAND_BIT(COMMAND_KEY) |
                COMMAND_BIT(COMMAND_READ_PARAMETERS) | COMMAND_BIT(COMMAND_SET_PARAMETERS) |
                COMMAND_BIT(COMMAND_READ_PROGRAM) | COMMAND_BIT(COMMAND_READ_TD_PROGRAM),
    .advice =
        {
            [TROUBLE_SILENT] =
                ("nothing answers on this line; check that the LOGO! has power, "
                 "that the cable gets its 3.3 V, and try swapping the A and B wires"),
            [TROUBLE_GARBLED] = ("what comes back is garbled; check the wiring, and that a serial "
                                 "server is set to 19200 8E1"),
            [TROUBLE_REFUSING] = "the PLC refuses the diagnosis; leave any menu on its display",
            [TROUBLE_NO_IMAGE] = ("the PLC answers, but no whole image arrives; look for "
                                  "interference along the line"),
            [TROUBLE_WRONG_PORT] =
                ("a PG port answers here, so no telegram is sent; check the "
                 "server's port number, or name this device under pg; then reload"),
        },
    .opened = on_opened,
    .closed = on_closed,
    .received = on_received,
    .damaged = on_damaged,
    .expired = on_expired,
    .prompt = on_prompt,
};
