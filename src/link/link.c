#include "link/link.h"

#include "base/util.h"
#include "link/health.h"
#include "port/device.h"
#include "port/port.h"

#include <stdlib.h>

/* A serial server or an adapter can hang while its connection stays open. */
#define LONGEST_SILENCE SECONDS(10)

/* While it has a command in hand a link wakes at this pace, so that a gap shows a hold-up. */
#define PULSE MSEC(250)
#define HOLD_UP MSEC(750)

/* Deferring input costs a wake-up itself, so it has to save more than that. */
#define SHORTEST_DEFERRAL MSEC(4)

/* Every call into the driver stands between these two. */
static struct driver *enter(struct link *link)
{
    usec_t before = link->driver->now;

    link->driver->now = clock_now();
    if (link->command && link->driver->now - before > HOLD_UP)
        link->command->was_held_up = true;
    return link->driver;
}

static void leave(struct link *link)
{
    usec_t due = link->driver->deadline;

    if (link->port_is_open)
        due = MIN(due, link->heard_at + LONGEST_SILENCE);
    if (link->command)
        due = MIN(due, link->driver->now + PULSE);
    timer_set(&link->timer, link->needs_prompt ? 0 : due);
    link_log_changes(link);
    link->owner->changed(link->context);
}

static bool trace(const struct link *link, enum trace_kind kind, const uint8_t *bytes, size_t size)
{
    return link->owner->traced(link->context, &(struct trace){kind, link->kind, bytes, size});
}

static void on_opened(void *context)
{
    struct link *link = context;

    link_log_detail(link, "opened");
    link->port_is_open = true;
    link->is_reopening = false;
    link->heard_at = clock_now();
    trace(link, TRACE_OPENED, NULL, 0);
    link->protocol->opened(enter(link));
    leave(link);
}

static void tell_closed(struct link *link)
{
    link->port_is_open = false;
    trace(link, TRACE_CLOSED, NULL, 0);
    link->protocol->closed(enter(link));
}

static void on_closed(void *context, const char *why)
{
    struct link *link = context;

    link_log_closed(link, why);
    link->is_reopening = false;
    link->driver->is_restarting = false;
    if (!link->port_is_open)
        return;

    link->driver->report.errors++;
    tell_closed(link);
    leave(link);
}

/* A network delivers in bursts, which can be faster than the wire. */
static void defer_input(const struct link *link)
{
    const struct driver *driver = link->driver;
    usec_t until = MIN(driver->read_again_at, driver->deadline - 1);

    if (until >= driver->now + SHORTEST_DEFERRAL && !driver->settings.is_remote)
        port_defer_input(link->port, until);
}

static void on_received(void *context, const uint8_t *bytes, size_t size)
{
    struct link *link = context;
    bool is_followed = trace(link, TRACE_RECEIVED, bytes, size);

    link->driver->read_again_at = 0;
    link->protocol->received(enter(link), bytes, size);
    if (!is_followed) /* a trace or a recording has to show when the bytes came */
        defer_input(link);
    link->heard_at = link->driver->now;
    leave(link);
}

static void tell_damaged(struct link *link)
{
    trace(link, TRACE_DAMAGED, NULL, 0);
    link->protocol->damaged(enter(link));
    link->heard_at = link->driver->now;
    leave(link);
}

static void on_damaged(void *context)
{
    link_log_detail(context, "parity or framing error on");
    tell_damaged(context);
}

static void on_disturbed(void *context, const char *why)
{
    struct link *link = context;

    link_log_disturbed(link, why);
    error_format(&link->disturbance, "%s", why);
    link->disturbed_at = clock_now();
    tell_damaged(link);
}

/* The driver's account of any trouble stands meanwhile. */
static void reopen(struct link *link)
{
    enum trouble trouble = link_report(link)->trouble;

    port_reopen(link->port);
    link->is_reopening = true;
    tell_closed(link);
    link->driver->report.trouble = trouble;
}

void link_prompt(struct link *link)
{
    link->needs_prompt = false;
    link->protocol->prompt(enter(link));
    leave(link);
}

static void on_timer(void *context)
{
    struct link *link = context;

    if (link->needs_prompt) {
        link_prompt(link);
        return;
    }

    struct driver *driver = enter(link);
    if (link->port_is_open && driver->now >= link->heard_at + LONGEST_SILENCE) {
        link_log_detail(link, "nothing heard for 10 s; reopening");
        reopen(link);
    } else if (driver->now >= driver->deadline) {
        link->protocol->expired(driver);
    }
    leave(link);
}

static void send_bytes(void *context, const uint8_t *bytes, size_t size)
{
    const struct link *link = context;

    port_send(link->port, bytes, size);
    trace(link, TRACE_SENT, bytes, size);
}

static void discard_output(void *context)
{
    const struct link *link = context;

    port_discard_output(link->port);
}

static struct command *take_command(void *context)
{
    struct link *link = context;

    link->command = link->owner->take_command(link->context, link->kind);
    return link->command;
}

static void finish_command(void *context, enum outcome outcome)
{
    struct link *link = context;

    link->command = NULL;
    link->owner->finish_command(link->context, outcome);
}

static enum outcome check_command(void *context)
{
    const struct link *link = context;

    return link->owner->check_command(link->context);
}

static bool is_hurried(void *context)
{
    const struct link *link = context;

    return link->owner->is_hurried(link->context);
}

void link_configure(struct link *link, const char *name, const struct link_settings *settings,
                    const struct driver_settings *driver)
{
    link->name = name;
    link->settings = settings;
    link->driver->settings = *driver;
    link->driver->settings.is_remote = device_tcp_address(settings->device) != NULL;
    link_prompt(link);
}

/* The driver may be in the middle of a step, so it is prompted from the timer. */
void link_release_keys(struct link *link, unsigned keys)
{
    struct link_report *report = &link->driver->report;

    if (!(keys & report->keys_held))
        return;
    report->keys_to_release |= (uint8_t)(keys & report->keys_held);
    link->needs_prompt = true;
    timer_set(&link->timer, 0);
}

void link_restart(struct link *link)
{
    link_log_detail(link, "restarting");
    link->driver->is_restarting |= link_report(link)->up;
    reopen(link);
    leave(link);
}

void link_wind_down(struct link *link)
{
    link->is_closing = true;
    link->driver->settings.drives_keys = false;
    link_prompt(link);
}

bool link_is_releasing(const struct link *link)
{
    const struct link_report *report = link_report(link);

    return report->keys_to_release && report->up && !report->has_yielded;
}

struct link *link_create(enum link_kind kind, const struct protocol *protocol,
                         const struct link_settings *settings, const struct link_owner *owner,
                         void *context)
{
    static const struct port_events events = {on_opened, on_closed, on_received, on_damaged,
                                              on_disturbed};
    static const struct driver_owner calls = {send_bytes,     discard_output, take_command,
                                              finish_command, check_command,  is_hurried};
    struct port_settings port = {
        .device = settings->device, .baud = protocol->baud, .rs485 = settings->rs485};
    struct link *link = xcalloc(1, sizeof *link);

    *link = (struct link){.kind = kind, .protocol = protocol, .owner = owner, .context = context};
    link->driver = xcalloc(1, protocol->driver_size);
    *link->driver = (struct driver){.owner = &calls, .context = link, .deadline = NEVER};
    timer_init(&link->timer, on_timer, link);
    link->port = port_create(&port, &events, link);
    return link;
}

void link_destroy(struct link *link)
{
    link->protocol->closed(enter(link));
    timer_set(&link->timer, NEVER);
    port_destroy(link->port);
    free(link->driver);
    free(link);
}
