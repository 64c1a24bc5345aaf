#include "link/td/listener.h"

#include "base/util.h"
#include "link/td/wire.h"

/* A display asks for the diagnosis every second, and one reply may be lost. */
#define LINK_LOST_AFTER MSEC(2500)

/* Waking this often is how we notice that this process has been held up. */
#define TICK MSEC(250)
#define UNNOTICED_DELAY (2 * TICK)
#define BACKLOG_TIME MSEC(100)

static void schedule(struct td_listener *listener)
{
    struct driver *driver = &listener->receiver.driver;

    driver->deadline = MIN(driver->now + TICK, listener->receiver.pause_due);
}

void td_listener_skip_backlog(struct td_listener *listener)
{
    listener->backlog_until = listener->receiver.driver.now + BACKLOG_TIME;
}

static void notice_hold_up(struct td_listener *listener)
{
    const struct driver *driver = &listener->receiver.driver;

    if (driver->now - TICK > driver->deadline)
        td_listener_skip_backlog(listener);
}

/* Stray bytes are normal where drivers take turns on a line. This many were a telegram. */
static bool has_lost_telegram(const struct td_listener *listener)
{
    return listener->receiver.parser.skipped - listener->skipped_at_reply >= TD_HEADER_SIZE;
}

void td_listener_begin(struct td_listener *listener)
{
    listener->reply_at = listener->receiver.driver.now;
    listener->skipped_at_reply = listener->receiver.parser.skipped;
    schedule(listener);
}

void td_listener_hear(struct td_listener *listener, const struct td_telegram *telegram)
{
    struct td_receiver *receiver = &listener->receiver;
    struct link_report *report = &receiver->driver.report;
    usec_t asked_after = receiver->held_since - UNNOTICED_DELAY - receiver->driver.settings.latency;

    if (!telegram->is_reply || receiver->held_since < listener->backlog_until)
        return;

    report->errors += has_lost_telegram(listener);
    if (telegram->opcode == TD_ERROR)
        report_exception(report, TD_ERROR, receiver->held_since);
    if (!td_receiver_report(receiver, telegram, asked_after, receiver->held_since))
        report->errors += telegram->opcode == TD_IMAGE || telegram->opcode == TD_DIAGNOSIS;
    report->up = true;
    report->trouble = TROUBLE_NONE;
    td_listener_begin(listener);
}

void td_listener_received(struct driver *driver, const uint8_t *bytes, size_t size)
{
    struct td_listener *listener = (struct td_listener *)driver;

    notice_hold_up(listener);
    td_receiver_receive(&listener->receiver, bytes, size);
    schedule(listener);
}

void td_listener_expired(struct driver *driver)
{
    struct td_listener *listener = (struct td_listener *)driver;

    notice_hold_up(listener);
    if (driver->now >= listener->receiver.pause_due)
        td_receiver_pause(&listener->receiver);
    if (driver->now - listener->reply_at > LINK_LOST_AFTER + driver->settings.latency) {
        driver->report.errors += driver->report.up;
        report_down(&driver->report,
                    has_lost_telegram(listener) ? TROUBLE_GARBLED : TROUBLE_SILENT);
    }
    schedule(listener);
}

static void on_telegram(struct td_receiver *receiver, const struct td_telegram *telegram)
{
    td_listener_hear((struct td_listener *)receiver, telegram);
}

static void on_opened(struct driver *driver)
{
    td_receiver_open((struct td_receiver *)driver, on_telegram);
    td_listener_begin((struct td_listener *)driver);
}

static void on_closed(struct driver *driver)
{
    driver->deadline = NEVER;
    report_down(&driver->report, TROUBLE_NONE);
}

static void on_damaged(struct driver *driver)
{
    notice_hold_up((struct td_listener *)driver);
    td_receiver_flush((struct td_receiver *)driver);
    schedule((struct td_listener *)driver);
}

static void on_prompt(struct driver *driver)
{
    (void)driver;
}

const struct protocol td_listener_protocol = {
    .baud = TD_BAUD,
    .driver_size = sizeof(struct td_listener),
    .advice =
        {
            [TROUBLE_SILENT] = "no reply of a LOGO! is heard; check that it and its display are "
                               "on, and without a display set listen_only = false",
            [TROUBLE_GARBLED] = "what is heard is garbled; swap the A and B wires, and check "
                                "that a serial server is set to 19200 8E1",
        },
    .opened = on_opened,
    .closed = on_closed,
    .received = td_listener_received,
    .damaged = on_damaged,
    .expired = td_listener_expired,
    .prompt = on_prompt,
};
