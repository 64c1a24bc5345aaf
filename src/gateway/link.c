#include "gateway/link.h"

#include "base/log.h"
#include "gateway/plc.h"
#include "pg/master.h"
#include "port/port.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *plc_name(const struct link *link)
{
    return link->plc->settings->name;
}

static const char *device(const struct link *link)
{
    return link->plc->settings->links[link->kind].device;
}

static void log_trouble(const struct link *link)
{
    const struct link_report *report = link_report(link);
    char detail[32] = "";

    if (report->trouble == TROUBLE_UNKNOWN_MODEL)
        snprintf(detail, sizeof detail, " (ident 0x%02X)", report->ident);
    else if (report->trouble == TROUBLE_REFUSING)
        snprintf(detail, sizeof detail, " (exception %02X)", report->exception);
    log_warning("%s: %s link on %s: %s%s", plc_name(link), link_names[link->kind], device(link),
                link->protocol->advice[report->trouble], detail);
}

/* Each trouble is logged once until the link is well again, however they alternate. */
static void log_changes(struct link *link)
{
    const struct link_report *report = link_report(link);
    bool is_well = report->up && report->trouble == TROUBLE_NONE;

    if (is_well && !link->was_well) {
        log_info("%s: %s link is up: LOGO! %s on %s", plc_name(link), link_names[link->kind],
                 report->model->name, device(link));
        link->troubles_logged = 0;
        link->port_problem.text[0] = '\0';
    }
    link->was_well = is_well;

    if (report->trouble != TROUBLE_NONE && !(link->troubles_logged & 1U << report->trouble)) {
        link->troubles_logged |= 1U << report->trouble;
        log_trouble(link);
    }
}

/* Every call into the driver stands between these two. */
static struct driver *enter(struct link *link)
{
    link->driver->now = clock_now();
    return link->driver;
}

static void leave(struct link *link)
{
    timer_set(&link->timer, link->driver->deadline);
    log_changes(link);
    plc_update(link->plc);
}

static void on_opened(void *context)
{
    struct link *link = context;

    log_debug("%s: opened %s", plc_name(link), device(link));
    link->port_is_open = true;
    link->protocol->opened(enter(link));
    leave(link);
}

static void on_closed(void *context, const char *why)
{
    struct link *link = context;

    if (strncmp(why, link->port_problem.text, sizeof link->port_problem.text - 1) != 0) {
        error_format(&link->port_problem, "%s", why);
        log_warning("%s: %s link is down: %s", plc_name(link), link_names[link->kind], why);
    }
    if (!link->port_is_open)
        return;

    link->port_is_open = false;
    link->driver->report.errors++;
    link->protocol->closed(enter(link));
    leave(link);
}

static void on_received(void *context, const uint8_t *bytes, size_t size)
{
    struct link *link = context;

    link->protocol->received(enter(link), bytes, size);
    leave(link);
}

static void on_damaged(void *context)
{
    struct link *link = context;

    log_debug("%s: parity or framing error on %s", plc_name(link), device(link));
    link->protocol->damaged(enter(link));
    leave(link);
}

static void on_timer(void *context)
{
    struct link *link = context;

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
    return queue_take_command(link->plc, link);
}

static void finish_command(void *context, enum outcome outcome)
{
    const struct link *link = context;

    queue_finish_command(link->plc, outcome);
}

struct link *link_create(struct plc *plc, enum link_kind kind)
{
    static const struct port_events events = {on_opened, on_closed, on_received, on_damaged};
    static const struct driver_host host = {send_bytes, discard_output, take_command,
                                            finish_command};
    struct link *link = xcalloc(1, sizeof *link);

    link->plc = plc;
    link->kind = kind;
    link->protocol = &pg_protocol;
    link->driver = xcalloc(1, link->protocol->driver_size);
    *link->driver = (struct driver){.host = &host, .context = link, .deadline = NEVER};
    timer_init(&link->timer, on_timer, link);

    struct port_settings port = {.device = device(link), .baud = link->protocol->baud};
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
