#include "link/link_log.h"

#include "base/log.h"
#include "plc/plc.h"

#include <stdio.h>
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
static void log_health(struct link *link)
{
    const struct link_report *report = link_report(link);
    bool is_well = report->up && report->trouble == TROUBLE_NONE;

    if (is_well && !link->logged.is_well) {
        log_info("%s: %s link is up: LOGO! %s on %s", plc_name(link), link_names[link->kind],
                 report->model->name, device(link));
        link->logged.troubles = 0;
        link->port_problem.text[0] = '\0';
    }
    link->logged.is_well = is_well;

    /* Silence while we ask nothing means only that the other master has stopped asking. */
    if (report->has_yielded && report->trouble == TROUBLE_SILENT)
        return;
    if (report->trouble != TROUBLE_NONE && !(link->logged.troubles & 1U << report->trouble)) {
        link->logged.troubles |= 1U << report->trouble;
        log_trouble(link);
    }
}

static void log_releases(struct link *link)
{
    uint8_t keys = link_report(link)->keys_held & link_report(link)->keys_to_release;
    char name[POINT_NAME_SIZE];

    for (enum key key = 0; key < KEY_COUNT; key++) {
        if (keys & ~link->logged.keys_let_go & KEY_BIT(key))
            log_info("%s: letting go of %s", plc_name(link),
                     point_name((struct point){.kind = POINT_KEY, .index = (uint16_t)key}, name));
    }
    link->logged.keys_let_go = keys;
}

static void log_news(struct link *link)
{
    const struct link_report *report = link_report(link);
    struct link_news *logged = &link->logged;

    if (report->has_yielded && !logged->has_yielded)
        log_warning("%s: another master, such as a display, is on %s, so logod is silent and only "
                    "listens; remove it, or set listen_only = true",
                    plc_name(link), device(link));
    if (!report->has_yielded && logged->has_yielded && link->port_is_open)
        log_info("%s: the other master has left %s", plc_name(link), device(link));
    logged->has_yielded = report->has_yielded;
    log_releases(link);
    if (!report->up)
        return;

    if (report->downloading != logged->downloading)
        log_info("%s: a program download has %s", plc_name(link),
                 report->downloading ? "begun" : "ended");
    logged->downloading = report->downloading;
}

static void log_port_warning(struct link *link)
{
    struct error warning;

    if (!link_warning(link, &warning) || strcmp(warning.text, link->logged.warning.text) == 0)
        return;
    link->logged.warning = warning;
    log_warning("%s: %s link on %s: %s", plc_name(link), link_names[link->kind], device(link),
                warning.text);
}

void link_log_changes(struct link *link)
{
    log_port_warning(link);
    log_health(link);
    log_news(link);
}

void link_log_closed(struct link *link, const char *why)
{
    if (strncmp(why, link->port_problem.text, sizeof link->port_problem.text - 1) != 0) {
        error_format(&link->port_problem, "%s", why);
        log_warning("%s: %s link is down: %s", plc_name(link), link_names[link->kind], why);
    }
}

void link_log_disturbed(struct link *link, const char *why)
{
    log_line(log_complaint_level(&link->logged.next_complaint), "%s: %s", plc_name(link), why);
}

void link_log_detail(const struct link *link, const char *what)
{
    log_debug("%s: %s %s", plc_name(link), what, device(link));
}
