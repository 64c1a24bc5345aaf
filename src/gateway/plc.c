#include "gateway/plc.h"

#include "base/log.h"

#include <stdlib.h>

#define ALL_LINKS (LINK_BIT(LINK_KINDS) - 1)

struct plc *plc_create(const struct plc_settings *settings)
{
    struct plc *plc = xcalloc(1, sizeof *plc);

    plc->settings = settings;
    queue_init(plc);
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (settings->links[kind].device)
            plc->links[kind] = link_create(plc, kind);
    }
    return plc;
}

void plc_destroy(struct plc *plc)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (plc->links[kind])
            link_destroy(plc->links[kind]);
        plc->links[kind] = NULL;
    }
    queue_close(plc);
    free(plc);
}

/* A link that is absent or not among those asked for reports nothing. */
static const struct link_report *report_of(const struct plc *plc, enum link_kind kind,
                                           unsigned links)
{
    static const struct link_report nothing;

    return plc->links[kind] && links & LINK_BIT(kind) ? link_report(plc->links[kind]) : &nothing;
}

static void update_mode(struct plc *plc)
{
    enum mode mode = MODE_UNKNOWN;
    usec_t mode_at = INT64_MIN;

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        const struct link_report *report = report_of(plc, kind, ALL_LINKS);

        if (report->mode != MODE_UNKNOWN && report->mode_at > mode_at) {
            mode = report->mode;
            mode_at = report->mode_at;
        }
    }
    if (mode != MODE_UNKNOWN && mode != plc->mode)
        log_info("%s: the PLC is in %s mode", plc->settings->name, mode_name(mode));
    if (mode != MODE_UNKNOWN && !mode_is_running(mode))
        plc->stopped_at = MAX(plc->stopped_at, mode_at);
    plc->mode = mode;
    plc->mode_at = mode_at;
}

void plc_update(struct plc *plc)
{
    update_mode(plc);
    queue_review(plc);
}

enum outcome plc_check_links(const struct plc *plc, unsigned links)
{
    enum outcome outcome = OUTCOME_NO_LINK;

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (report_of(plc, kind, links)->up)
            return OUTCOME_OK;
        if (plc->links[kind] && links & LINK_BIT(kind))
            outcome = OUTCOME_LINK_DOWN;
    }
    return outcome;
}

static const struct link_report *newest_image(const struct plc *plc, unsigned links, bool live)
{
    const struct link_report *newest = NULL;

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        const struct link_report *report = report_of(plc, kind, links);

        if ((live ? report->image_is_live : report->has_image) &&
            (!newest || report->image_at > newest->image_at))
            newest = report;
    }
    return newest;
}

const struct link_report *plc_newest_image(const struct plc *plc, unsigned links)
{
    return newest_image(plc, links, false);
}

enum outcome plc_fresh_image(const struct plc *plc, unsigned links, usec_t now,
                             const struct link_report **report)
{
    enum outcome outcome = plc_check_links(plc, links);

    if (outcome != OUTCOME_OK)
        return outcome;
    if (plc->mode == MODE_STOP || plc->mode == MODE_PROGRAMMING)
        return OUTCOME_NEEDS_RUN;

    const struct link_report *newest = newest_image(plc, links, true);
    if (!newest || newest->image_at <= plc->stopped_at ||
        now - newest->image_at > plc->settings->stale_after)
        return OUTCOME_STALE;
    *report = newest;
    return OUTCOME_OK;
}

static uint32_t image_age(const struct plc *plc, usec_t now)
{
    const struct link_report *newest = plc_newest_image(plc, ALL_LINKS);
    usec_t age = newest ? (now - newest->image_at) / MSEC(1) : UINT16_MAX;

    return (uint32_t)MIN(age, UINT16_MAX);
}

/* PG tells more about the model, but a link that is up knows better than one that is not. */
static const struct link_report *identity(const struct link_report *pg,
                                          const struct link_report *td)
{
    return pg->up || (pg->model && !td->up) ? pg : td;
}

uint32_t plc_status(const struct plc *plc, enum status_field field, usec_t now)
{
    const struct link_report *pg = report_of(plc, LINK_PG, ALL_LINKS);
    const struct link_report *td = report_of(plc, LINK_TD, ALL_LINKS);

    switch (field) {
    case STATUS_LINK:
        return pg->up || td->up;
    case STATUS_MODE:
        return plc->mode;
    case STATUS_MODEL:
        return identity(pg, td)->model ? identity(pg, td)->model->generation : 0;
    case STATUS_IDENT:
        return pg->ident;
    case STATUS_CHECKSUM:
        return td->up || !pg->model ? td->checksum : pg->checksum;
    case STATUS_AGE:
        return image_age(plc, now);
    case STATUS_IMAGES:
        return pg->images + td->images;
    case STATUS_ERRORS:
        return pg->errors + td->errors;
    case STATUS_EXCEPTION:
        return pg->exception;
    case STATUS_PG:
        return pg->up;
    case STATUS_TD:
        return td->up;
    default:
        return td->downloading;
    }
}
