/*
 * Merges the reports of up to two links into one account that never goes back in time.
 *
 * A controller takes a sample at some unknown moment between our query and its reply. So a report
 * from one link is certainly newer than one from the other only if it was asked for after that
 * one had arrived. What fails this test is passed over; the link's next report will do.
 */
#include "plc/state.h"

#include "base/log.h"
#include "link/health.h"

#include <math.h>

#define RATE_INTERVAL SECONDS(2)

bool state_is_fresh(const struct plc_state *state, enum fact fact, usec_t at, usec_t now)
{
    if (fact == FACT_IMAGE && at <= state->stopped_at)
        return false;
    return now - at <= (fact == FACT_PARAMETER ? PARAMETER_MAX_AGE : state->settings->stale_after);
}

const struct link_report *state_report(const struct plc_state *state, enum link_kind kind)
{
    static const struct link_report nothing;

    return state->links[kind] ? link_report(state->links[kind]) : &nothing;
}

enum outcome state_check_pairing(const struct plc_state *state)
{
    if (state->pairing.mismatch != MISMATCH_NONE)
        return OUTCOME_TWO_CONTROLLERS;
    return state->pairing.is_in_doubt ? OUTCOME_LINKS_DISAGREE : OUTCOME_OK;
}

enum outcome state_check_links(const struct plc_state *state, unsigned links)
{
    enum outcome outcome = OUTCOME_NO_LINK;

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (!state->links[kind] || !(links & LINK_BIT(kind)))
            continue;
        if (link_report(state->links[kind])->up)
            return OUTCOME_OK;
        outcome = OUTCOME_LINK_DOWN;
    }
    return outcome;
}

const struct image *state_last_image(const struct plc_state *state, unsigned links)
{
    const struct link_report *pg = state_report(state, LINK_PG);

    if (links == LINK_BIT(LINK_PG))
        return pg->has_image ? &pg->image : NULL;
    return state->terminals.exists ? &state->terminals.image : NULL;
}

enum outcome state_check_image(const struct plc_state *state, unsigned links, usec_t now)
{
    const struct link_report *pg = state_report(state, LINK_PG);
    bool is_pg = links == LINK_BIT(LINK_PG);
    enum outcome outcome = state_check_pairing(state);

    if (outcome == OUTCOME_OK)
        outcome = state_check_links(state, links);
    if (outcome != OUTCOME_OK)
        return outcome;
    if (state->mode == MODE_STOP || state->mode == MODE_PROGRAMMING)
        return OUTCOME_NEEDS_RUN;
    if (!(is_pg ? pg->image_is_live : state->terminals.is_live) ||
        !state_is_fresh(state, FACT_IMAGE, is_pg ? pg->image_at : state->terminals.at, now))
        return OUTCOME_STALE;
    return OUTCOME_OK;
}

enum mode state_fresh_mode(const struct plc_state *state, usec_t now)
{
    return state_is_fresh(state, FACT_STATUS, state->mode_at, now) ? state->mode : MODE_UNKNOWN;
}

/* PG tells more about the model, but a link that is up knows better than one that is not. */
const struct model *state_model(const struct plc_state *state)
{
    const struct link_report *pg = state_report(state, LINK_PG);
    const struct link_report *td = state_report(state, LINK_TD);

    return pg->up || (pg->model && !td->up) ? pg->model : td->model;
}

double state_image_rate(const struct plc_state *state, enum link_kind kind, usec_t now)
{
    const struct link_report *report = state_report(state, kind);
    struct image_count base = state->seen[kind].marks[0];

    if (!report->image_is_live || !state_is_fresh(state, FACT_IMAGE, report->image_at, now))
        return 0;
    if (report->image_at - base.at < RATE_INTERVAL)
        return NAN;
    return (report->images - base.images) * (double)SECONDS(1) /
           (double)(report->image_at - base.at);
}

void state_publish(const struct plc_state *state, struct event event)
{
    event.plc = state->plc;
    event.settings = state->settings;
    state->prepare(state->plc, &event);
    events_publish(event);
}

static void update_link(struct plc_state *state, enum link_kind kind)
{
    const struct link *link = state->links[kind];
    struct link_event news = {kind, state_report(state, kind)->up, NULL};

    if (news.is_up == state->seen[kind].is_up)
        return;
    state->seen[kind].is_up = news.is_up;
    state->seen[kind].changed_at = clock_now();
    if (!news.is_up)
        news.cause = link ? link_advice(link) : "a reload has closed it";
    state_publish(state, (struct event){EVENT_LINK, .link = news});
}

static void update_pairing(struct plc_state *state, usec_t now)
{
    const struct link_report *pg = state_report(state, LINK_PG);
    const struct link_report *td = state_report(state, LINK_TD);
    enum mismatch before = state->pairing.mismatch;
    struct pairing_evidence evidence = {
        pg,
        td,
        .are_checksums_fresh = pg->has_checksum && td->has_checksum &&
                               state_is_fresh(state, FACT_IMAGE, pg->checksum_at, now) &&
                               state_is_fresh(state, FACT_STATUS, td->checksum_at, now),
        .are_modes_fresh = pg->mode != MODE_UNKNOWN && td->mode != MODE_UNKNOWN &&
                           state_is_fresh(state, FACT_STATUS, MIN(pg->mode_at, td->mode_at), now),
    };

    pairing_review(&state->pairing, evidence, now);
    if (state->pairing.mismatch == before)
        return;

    /* Nobody knows which of the two controllers the last image was from. */
    state->terminals.exists = state->terminals.is_live = false;
    if (state->pairing.mismatch == MISMATCH_NONE)
        log_info("%s: the PG and TD links agree again", state->settings->name);
    else
        log_warning("%s: %s; values and writes are refused", state->settings->name,
                    mismatch_text(state->pairing.mismatch));
}

/* What is only overheard was asked for at no known time, so it never overrules PG. */
static bool may_be_outdated(const struct plc_state *state, enum link_kind kind)
{
    const struct link_report *report = state_report(state, kind);
    bool is_overheard = report->has_yielded || state->links[kind]->settings->listen_only;

    if (is_overheard && state_report(state, LINK_PG)->up)
        return true;
    return kind != state->mode_change.link && report->mode_at < state->mode_change.arrived_at;
}

static void take_mode(struct plc_state *state, enum link_kind kind, usec_t now)
{
    const struct link_report *report = state_report(state, kind);
    const struct link_report *td = state_report(state, LINK_TD);
    bool runs = mode_is_running(report->mode);
    bool is_change = state->mode == MODE_UNKNOWN || runs != mode_is_running(state->mode);

    if (!runs)
        state->stopped_at = MAX(state->stopped_at, report->mode_at);
    if (state->mode_change.arrived_at && runs != state->mode_change.runs &&
        may_be_outdated(state, kind))
        return;
    if (is_change) {
        state->mode_change.runs = runs;
        state->mode_change.link = kind;
        state->mode_change.arrived_at = now;
    }
    state->mode_at = is_change ? report->mode_at : MAX(state->mode_at, report->mode_at);

    /* If the links agree on whether the program runs, TD's mode says more. */
    bool td_agrees = td->mode != MODE_UNKNOWN && mode_is_running(td->mode) == runs;
    state->mode = td_agrees ? td->mode : report->mode;
}

static void update_mode(struct plc_state *state, usec_t now)
{
    enum mode before = state->mode;
    bool is_known = false;

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        const struct link_report *report = state_report(state, kind);
        struct link_view *seen = &state->seen[kind];
        bool is_new = report->mode != seen->mode || report->mode_at != seen->mode_at;

        seen->mode = report->mode;
        seen->mode_at = report->mode_at;
        if (report->mode == MODE_UNKNOWN || state_check_pairing(state) != OUTCOME_OK)
            continue;
        is_known = true;
        if (is_new || state->mode == MODE_UNKNOWN)
            take_mode(state, kind, now);
    }
    if (!is_known)
        state->mode = MODE_UNKNOWN;
    if (state->mode != before)
        state_publish(state, (struct event){EVENT_MODE, .mode = state->mode});
}

/* TD tells the checksum in any mode. While no link does, it stays as last seen on this model. */
static void update_checksum(struct plc_state *state)
{
    const struct link_report *pg = state_report(state, LINK_PG);
    const struct link_report *td = state_report(state, LINK_TD);
    const struct link_report *report = td->has_checksum ? td : pg;

    if (pg->ident != state->ident && !td->has_checksum) {
        state->has_checksum = false;
        state->checksum = 0;
    }
    state->ident = pg->ident;
    if (!report->has_checksum || (state->has_checksum && report->checksum == state->checksum))
        return;

    /* After TD has gone, a stopped PG still has the checksum of its last frame. */
    if (state->has_checksum && report->checksum_at < state->checksum_at)
        return;

    struct program_event news = {report->checksum, state->has_checksum};
    state->has_checksum = true;
    state->checksum = report->checksum;
    state->checksum_at = report->checksum_at;
    state_publish(state, (struct event){EVENT_PROGRAM, .program = news});
}

/* The rate is taken over the last two to four seconds, but not across a gap. */
static void count_image(struct plc_state *state, enum link_kind kind)
{
    const struct link_report *report = state_report(state, kind);
    struct link_view *seen = &state->seen[kind];
    struct image_count count = {report->images, report->image_at};

    if (!state_is_fresh(state, FACT_IMAGE, seen->newest.at, count.at)) {
        seen->marks[0] = seen->marks[1] = count;
    } else if (count.at - seen->marks[1].at >= RATE_INTERVAL) {
        seen->marks[0] = seen->marks[1];
        seen->marks[1] = count;
    }
    seen->newest = count;
}

static bool take_terminals(struct plc_state *state, enum link_kind kind, usec_t now)
{
    const struct link_report *report = state_report(state, kind);

    if (state->terminals.exists && kind != state->terminals.link &&
        report->image_after < state->terminals.arrived_at)
        return false;
    state->terminals.exists = state->terminals.is_live = true;
    state->terminals.link = kind;
    state->terminals.at = report->image_at;
    state->terminals.arrived_at = now;
    state->terminals.image = report->image;
    return true;
}

static void update_image(struct plc_state *state, enum link_kind kind, usec_t now)
{
    const struct link_report *report = state_report(state, kind);
    struct image_event news = {
        .image = &report->image, .taken_at = report->image_at, .taken_after = report->image_after};

    if (report->images == state->seen[kind].newest.images)
        return;
    count_image(state, kind);
    if (!report->image_is_live || state_check_pairing(state) != OUTCOME_OK)
        return;

    news.has_terminals = take_terminals(state, kind, now);
    if (state_check_image(state, ALL_LINKS, now) != OUTCOME_OK)
        return;
    news.has_blocks =
        kind == LINK_PG && state_check_image(state, LINK_BIT(LINK_PG), now) == OUTCOME_OK;
    state->was_fresh |= news.has_terminals;
    if (news.has_terminals || news.has_blocks)
        state_publish(state, (struct event){EVENT_IMAGE, .image = news});
}

/* The timer is not moved with every image. When it goes off early, it is set again. */
static void notice_staleness(struct plc_state *state, usec_t now)
{
    enum outcome outcome = state_check_image(state, ALL_LINKS, now);

    if (!state->was_fresh)
        return;
    if (outcome == OUTCOME_OK) {
        usec_t stale_at = state->terminals.at + state->settings->stale_after + 1;

        timer_set_by(&state->stale_timer, stale_at);
        return;
    }
    state->was_fresh = false;
    state_publish(state, (struct event){EVENT_STALE, .stale = outcome});
}

static void on_stale_timer(void *context)
{
    notice_staleness(context, clock_now());
}

void state_update(struct plc_state *state)
{
    usec_t now = clock_now();

    state->terminals.is_live &=
        state_report(state, LINK_PG)->image_is_live || state_report(state, LINK_TD)->image_is_live;
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++)
        update_link(state, kind);
    update_pairing(state, now);
    update_mode(state, now);
    update_checksum(state);

    /* After a hold-up, the gap must be told before the image that ends it. */
    notice_staleness(state, now);
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++)
        update_image(state, kind, now);
    notice_staleness(state, now);
}

void state_set_link(struct plc_state *state, enum link_kind kind, struct link *link)
{
    state->links[kind] = link;
    state->seen[kind] =
        (struct link_view){.is_up = state->seen[kind].is_up, .changed_at = clock_now()};
    state->pairing = (struct pairing){0};
}

void state_set_settings(struct plc_state *state, const struct plc_settings *settings)
{
    state->settings = settings;
}

void state_init(struct plc_state *state, const struct plc *plc,
                void (*prepare)(const struct plc *plc, struct event *event))
{
    *state = (struct plc_state){.plc = plc, .prepare = prepare};
    timer_init(&state->stale_timer, on_stale_timer, state);
}

void state_close(struct plc_state *state)
{
    timer_set(&state->stale_timer, NEVER);
    state_publish(state, (struct event){.kind = EVENT_REMOVED});
}
