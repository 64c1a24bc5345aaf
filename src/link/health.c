#include "link/health.h"

#include "base/log.h"
#include "base/text.h"
#include "port/port.h"

#include <stdio.h>
#include <string.h>

#define MOST_PORT_PROBLEMS 5

#define NOT_UNDERSTOOD                                                                             \
    "the PLC's answer is sound, but logod does not understand it; \"logoctl record FILE\" makes "  \
    "a file from which the maintainers can mend that"

static const char *trouble_advice(const struct link *link)
{
    const struct link_report *report = link_report(link);

    if (report->trouble != TROUBLE_NOT_UNDERSTOOD)
        return link->protocol->advice[report->trouble];
    return report->odd_answer.subject == ODD_IMAGE ? "no whole image arrives: " NOT_UNDERSTOOD
                                                   : NOT_UNDERSTOOD;
}

bool link_odd_answer(const struct link *link, struct error *words)
{
    static const char *const subjects[] = {
        [ODD_MODE] = "the mode",       [ODD_IMAGE] = "the image", [ODD_CLOCK] = "the clock",
        [ODD_PROGRAM] = "the program", [ODD_REPLY] = "a query",
    };
    const struct odd_answer *answer = &link_report(link)->odd_answer;

    error_format(words, "an answer about %s is not understood:", subjects[answer->subject]);
    for (size_t i = 0; i < MIN(answer->size, sizeof answer->first_bytes); i++)
        text_append(words->text, " %02X", answer->first_bytes[i]);
    if (answer->size > sizeof answer->first_bytes)
        text_append(words->text, " ... (%zu bytes)", answer->size);
    return answer->size > 0;
}

const char *link_advice(const struct link *link)
{
    const struct link_report *report = link_report(link);

    if (!link->port_is_open && !link->is_reopening)
        return *link->port_problem.text ? link->port_problem.text : "the port is being opened";
    if (report->trouble != TROUBLE_NONE)
        return trouble_advice(link);
    if (report->has_yielded)
        return "another master, such as a display, is on this line, so logod only listens; "
               "remove it, or set listen_only = true";
    return report->up ? NULL : "waiting for the first answer";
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

static void log_trouble(const struct link *link)
{
    const struct link_report *report = link_report(link);
    char detail[32] = "";

    if (report->trouble == TROUBLE_UNKNOWN_MODEL)
        snprintf(detail, sizeof detail, " (ident 0x%02X)", report->ident);
    else if (report->trouble == TROUBLE_REFUSING)
        snprintf(detail, sizeof detail, " (exception %02X)", report->exception);
    log_warning("%s: %s link on %s: %s%s", link->name, link_names[link->kind],
                link->settings->device, trouble_advice(link), detail);
}

/* Each trouble is logged once until the link is well again, however they alternate. */
static void log_health(struct link *link)
{
    const struct link_report *report = link_report(link);
    bool is_well = report->up && report->trouble == TROUBLE_NONE;

    if (is_well && !link->logged.is_well) {
        log_info("%s: %s link is up: LOGO! %s on %s", link->name, link_names[link->kind],
                 report->model->name, link->settings->device);
        link->logged.odd_answers = link->logged.troubles = link->logged.port_problems = 0;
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

/* One of each subject is logged until the link is well again. */
static void log_odd_answer(struct link *link)
{
    const struct odd_answer *answer = &link_report(link)->odd_answer;
    struct error words;
    bool is_news = answer->at != link->logged.odd_answer_at &&
                   !(link->logged.odd_answers & 1U << answer->subject);

    link->logged.odd_answer_at = answer->at;
    if (!is_news)
        return;
    link->logged.odd_answers |= 1U << answer->subject;
    if (link_odd_answer(link, &words))
        log_warning("%s: %s link on %s: %s", link->name, link_names[link->kind],
                    link->settings->device, words.text);
}

static void log_releases(struct link *link)
{
    uint8_t keys = link_report(link)->keys_held & link_report(link)->keys_to_release;
    char name[POINT_NAME_SIZE];

    for (enum key key = 0; key < KEY_COUNT; key++) {
        if (keys & ~link->logged.keys_let_go & KEY_BIT(key))
            log_info("%s: letting go of %s", link->name,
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
                    link->name, link->settings->device);
    if (!report->has_yielded && logged->has_yielded && link->port_is_open)
        log_info("%s: the other master has left %s", link->name, link->settings->device);
    logged->has_yielded = report->has_yielded;
    log_releases(link);
    if (!report->up)
        return;

    if (report->downloading != logged->downloading)
        log_info("%s: a program download has %s", link->name,
                 report->downloading ? "begun" : "ended");
    logged->downloading = report->downloading;
    if (report->has_error_flag != logged->has_error_flag)
        log_line(report->has_error_flag ? LEVEL_WARNING : LEVEL_INFO,
                 "%s: the PLC %s its error flag on the %s link", link->name,
                 report->has_error_flag ? "shows" : "no longer shows", link_names[link->kind]);
    logged->has_error_flag = report->has_error_flag;
}

static void log_port_warning(struct link *link)
{
    struct error warning;

    if (!link_warning(link, &warning) || strcmp(warning.text, link->logged.warning.text) == 0)
        return;
    link->logged.warning = warning;
    log_warning("%s: %s link on %s: %s", link->name, link_names[link->kind], link->settings->device,
                warning.text);
}

void link_log_changes(struct link *link)
{
    log_port_warning(link);
    log_odd_answer(link);
    log_health(link);
    log_news(link);
}

/* Causes can alternate without end, so after the first few, one a minute is logged. */
void link_log_closed(struct link *link, const char *why)
{
    struct link_news *logged = &link->logged;
    enum log_level level = LEVEL_WARNING;

    if (strncmp(why, link->port_problem.text, sizeof link->port_problem.text - 1) == 0)
        return;
    error_format(&link->port_problem, "%s", why);
    if (logged->port_problems < MOST_PORT_PROBLEMS)
        logged->port_problems++;
    else
        level = log_complaint_level(&logged->next_problem);
    log_line(level, "%s: %s link is down: %s", link->name, link_names[link->kind], why);
}

void link_log_disturbed(struct link *link, const char *why)
{
    log_line(log_complaint_level(&link->logged.next_complaint), "%s: %s", link->name, why);
}

void link_log_detail(const struct link *link, const char *what)
{
    log_debug("%s: %s %s", link->name, what, link->settings->device);
}
