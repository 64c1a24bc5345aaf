#include "link/link.h"

#include "link/link_log.h"
#include "link/pg/master.h"
#include "link/td/listener.h"
#include "link/td/master.h"
#include "plc/dispatch.h"
#include "port/port.h"

#include <stdlib.h>

#define STATUS_INTERVAL SECONDS(1)

/* A serial server or an adapter can hang while its connection stays open. */
#define LONGEST_SILENCE SECONDS(10)

/* Every call into the driver stands between these two. */
static struct driver *enter(struct link *link)
{
    link->driver->now = clock_now();
    return link->driver;
}

static void leave(struct link *link)
{
    usec_t reopen_at = link->port_is_open ? link->heard_at + LONGEST_SILENCE : NEVER;

    timer_set(&link->timer, MIN(link->driver->deadline, reopen_at));
    link_log_changes(link);
    plc_update(link->plc);
}

static void trace(const struct link *link, enum trace_kind kind, const uint8_t *bytes, size_t size)
{
    trace_publish(link->plc, (struct trace_event){kind, link->kind, .bytes = bytes, .size = size});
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
    if (!link->port_is_open)
        return;

    link->driver->report.errors++;
    tell_closed(link);
    leave(link);
}

static void on_received(void *context, const uint8_t *bytes, size_t size)
{
    struct link *link = context;

    trace(link, TRACE_RECEIVED, bytes, size);
    link->protocol->received(enter(link), bytes, size);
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

/* The driver's account of the silence stands meanwhile. */
static void reopen(struct link *link)
{
    enum trouble trouble = link_report(link)->trouble;

    link_log_detail(link, "nothing heard for 10 s; reopening");
    port_reopen(link->port);
    link->is_reopening = true;
    tell_closed(link);
    link->driver->report.trouble = trouble;
}

static void on_timer(void *context)
{
    struct link *link = context;

    if (link->port_is_open && clock_now() >= link->heard_at + LONGEST_SILENCE)
        reopen(link);
    else
        link->protocol->expired(enter(link));
    leave(link);
}

void link_prompt(struct link *link)
{
    link->protocol->prompt(enter(link));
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
    const struct link *link = context;

    /* The exchange that has just ended may have changed the mode. */
    plc_update(link->plc);
    return dispatch_take_command(link->plc, link);
}

static void finish_command(void *context, enum outcome outcome)
{
    const struct link *link = context;

    dispatch_finish_command(link->plc, outcome);
}

static enum outcome check_command(void *context)
{
    const struct link *link = context;

    return dispatch_check_command(link->plc, link);
}

static bool is_hurried(void *context)
{
    const struct link *link = context;

    return dispatch_is_hurried(link->plc);
}

void link_apply_settings(struct link *link)
{
    const struct plc_settings *plc = link->plc->settings;

    link->driver->settings = (struct driver_settings){
        .latency = plc->links[link->kind].latency,
        .filters = plc->links[link->kind].filter,
        .poll_interval = plc->links[link->kind].poll_interval,
        .status_interval = MIN(STATUS_INTERVAL, plc->stale_after / 2),
        .drives_keys = plc->writable & PERMISSION_BIT(PERMISSION_KEYS),
        .key_timeout = plc->links[link->kind].key_timeout,
        .follows_parameters = plc->follows_parameters,
        .watch_list = plc->watch_list,
    };
    link_prompt(link);
}

void link_wind_down(struct link *link)
{
    link->is_closing = true;
    link->driver->settings.drives_keys = false;
    link_prompt(link);
}

bool link_is_busy(const struct link *link)
{
    const struct link_report *report = link_report(link);

    return link->plc->queue.active_link == link ||
           (report->keys_to_release && report->up && !report->has_yielded);
}

bool link_warning(const struct link *link, struct error *warning)
{
    const struct port_info *info = port_info(link->port);
    const char *remedy = "";

    /* A TD telegram has a sum, and needs no parity. */
    if (!*info->warning.text || (info->hides_parity && link->kind == LINK_TD))
        return false;
    if (info->hides_parity)
        remedy = link->driver->settings.filters ? "; the filter is on"
                                                : "; until then, set filter = true";
    error_format(warning, "%.400s%s", info->warning.text, remedy);
    return true;
}

static const struct protocol *choose_protocol(enum link_kind kind,
                                              const struct link_settings *settings)
{
    if (kind == LINK_PG)
        return &pg_protocol;
    return settings->listen_only ? &td_listener_protocol : &td_master_protocol;
}

struct link *link_create(struct plc *plc, enum link_kind kind)
{
    static const struct port_events events = {on_opened, on_closed, on_received, on_damaged,
                                              on_disturbed};
    static const struct driver_owner owner = {send_bytes,     discard_output, take_command,
                                              finish_command, check_command,  is_hurried};
    const struct link_settings *settings = &plc->settings->links[kind];
    struct link *link = xcalloc(1, sizeof *link);

    link->plc = plc;
    link->kind = kind;
    link->protocol = choose_protocol(kind, settings);
    link->driver = xcalloc(1, link->protocol->driver_size);
    *link->driver = (struct driver){.owner = &owner, .context = link, .deadline = NEVER};
    timer_init(&link->timer, on_timer, link);

    struct port_settings port = {
        .device = settings->device, .baud = link->protocol->baud, .rs485 = settings->rs485};
    link->port = port_create(&port, &events, link);
    link_apply_settings(link);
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
