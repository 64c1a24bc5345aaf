#include "plc/plc.h"

#include "base/log.h"
#include "plc/blocks.h"

#include <stdlib.h>

#define ALL_LINKS (LINK_BIT(LINK_KINDS) - 1)

struct plc *plc_create(const struct plc_settings *settings)
{
    struct plc *plc = xcalloc(1, sizeof *plc);

    queue_init(plc);
    plc_apply_settings(plc, settings);
    return plc;
}

static void drop_link(struct plc *plc, enum link_kind kind)
{
    if (plc->links[kind])
        link_destroy(plc->links[kind]);
    plc->links[kind] = NULL;
}

void plc_apply_settings(struct plc *plc, const struct plc_settings *settings)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (plc->links[kind] && plc->links[kind]->is_closing)
            drop_link(plc, kind);
    }

    const struct plc_settings *old = plc->settings;
    plc->settings = settings;
    if (!old || !old->has_program_checksum || old->program_checksum != settings->program_checksum)
        plc->blocks.checksum = settings->program_checksum;
    restore_lock_reload(plc, old);
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (plc->links[kind])
            link_apply_settings(plc->links[kind]);
        else if (settings->links[kind].device)
            plc->links[kind] = link_create(plc, kind);
    }
    plc_update(plc);
}

void plc_destroy(struct plc *plc)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++)
        drop_link(plc, kind);
    queue_close(plc);
    trace_publish(plc, (struct trace_event){.kind = TRACE_ENDED});
    free(plc->transfer);
    free(plc);
}

const struct plc_settings *plc_settings(const struct plc *plc)
{
    return plc->settings;
}

/* A link that is absent or not among those asked for reports nothing. */
static const struct link_report *report_of(const struct plc *plc, enum link_kind kind,
                                           unsigned links)
{
    static const struct link_report nothing;

    return plc->links[kind] && links & LINK_BIT(kind) ? link_report(plc->links[kind]) : &nothing;
}

const struct link_report *plc_report(const struct plc *plc, enum link_kind kind)
{
    return report_of(plc, kind, ALL_LINKS);
}

/* The newer report says whether the program runs. If they agree on that, TD's says more. */
static void update_mode(struct plc *plc)
{
    const struct link_report *pg = plc_report(plc, LINK_PG);
    const struct link_report *td = plc_report(plc, LINK_TD);
    bool pg_is_newer =
        td->mode == MODE_UNKNOWN || (pg->mode != MODE_UNKNOWN && pg->mode_at > td->mode_at);
    const struct link_report *newer = pg_is_newer ? pg : td;
    bool td_agrees =
        td->mode != MODE_UNKNOWN && mode_is_running(td->mode) == mode_is_running(newer->mode);
    enum mode mode = td_agrees ? td->mode : newer->mode;

    if (mode != MODE_UNKNOWN && mode != plc->mode)
        log_info("%s: the PLC is in %s mode", plc->settings->name, mode_name(mode));
    if (mode != MODE_UNKNOWN && !mode_is_running(mode))
        plc->stopped_at = MAX(plc->stopped_at, newer->mode_at);
    plc->mode = mode;
    plc->mode_at = newer->mode_at;
}

/* TD tells it in any mode. While no link does, it stays as last seen on this model. */
static void update_checksum(struct plc *plc)
{
    const struct link_report *td = plc_report(plc, LINK_TD);
    const struct link_report *report = td->has_checksum ? td : plc_report(plc, LINK_PG);

    if (plc_report(plc, LINK_PG)->ident != plc->ident && !td->has_checksum) {
        plc->has_checksum = false;
        plc->checksum = 0;
    }
    plc->ident = plc_report(plc, LINK_PG)->ident;
    if (!report->has_checksum)
        return;
    if (!plc->has_checksum || report->checksum != plc->checksum)
        log_info("%s: the program's checksum is %s0x%04X", plc->settings->name,
                 plc->has_checksum ? "now " : "", report->checksum);
    plc->has_checksum = true;
    plc->checksum = report->checksum;
}

void plc_update(struct plc *plc)
{
    update_mode(plc);
    update_checksum(plc);
    blocks_review(plc);
    queue_review(plc);
    identity_review(plc);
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
static const struct link_report *model_source(const struct link_report *pg,
                                              const struct link_report *td)
{
    return pg->up || (pg->model && !td->up) ? pg : td;
}

uint32_t plc_status(const struct plc *plc, enum status_field field, usec_t now)
{
    const struct link_report *pg = plc_report(plc, LINK_PG);
    const struct link_report *td = plc_report(plc, LINK_TD);

    switch (field) {
    case STATUS_LINK:
        return pg->up || td->up;
    case STATUS_MODE:
        return plc->mode;
    case STATUS_MODEL:
        return model_source(pg, td)->model ? model_source(pg, td)->model->generation : 0;
    case STATUS_IDENT:
        return pg->ident;
    case STATUS_CHECKSUM:
        return plc->checksum;
    case STATUS_AGE:
        return image_age(plc, now);
    case STATUS_IMAGES:
        return pg->images + td->images;
    case STATUS_ERRORS:
        return pg->errors + td->errors;
    case STATUS_EXCEPTION:
        return td->exception_at > pg->exception_at ? td->exception : pg->exception;
    case STATUS_PG:
        return pg->up;
    case STATUS_TD:
        return td->up;
    default:
        return td->downloading;
    }
}
