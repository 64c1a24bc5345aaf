#include "plc/read.h"

#include "plc/internal.h"

struct reading {
    const struct plc *plc;
    usec_t now;
    const struct image *image; /* NULL to blank it */
};

static bool is_in_frame(struct point point)
{
    return point_is_in_image(point) || point.kind == POINT_LIVE;
}

/* The links that can supply all image points among the values, or 0 if there are no such points. */
static unsigned image_links(const struct point_value *values, size_t count)
{
    unsigned links = 0;

    for (size_t i = 0; i < count; i++) {
        bool is_new_kind = i == 0 || values[i].point.kind != values[i - 1].point.kind;

        if (is_new_kind && is_in_frame(values[i].point))
            links = (links ? links : ~0U) & point_links(values[i].point);
    }
    return links;
}

static enum outcome choose_image(struct reading *reading, unsigned links, enum on_stale on_stale)
{
    const struct plc_state *state = &reading->plc->state;
    enum outcome outcome = state_check_image(state, links, reading->now);

    /* These are mistakes to be seen, not outages to be bridged. */
    if (outcome == OUTCOME_NO_LINK || outcome == OUTCOME_TWO_CONTROLLERS)
        return outcome;
    if (outcome != OUTCOME_OK && on_stale == ON_STALE_ZERO)
        return OUTCOME_OK;
    if (outcome != OUTCOME_OK && on_stale == ON_STALE_EXCEPTION)
        return outcome;
    reading->image = state_last_image(state, links);
    return reading->image ? OUTCOME_OK : OUTCOME_STALE;
}

enum outcome read_terminals(const struct plc *plc, enum on_stale on_stale,
                            const struct image **image)
{
    struct reading reading = {.plc = plc, .now = clock_now()};
    enum outcome outcome = choose_image(&reading, ALL_LINKS, on_stale);

    *image = reading.image;
    return outcome;
}

static enum outcome read_frame(const struct reading *reading, struct point_value *value)
{
    if (!reading->image)
        value->value = VALUE_BLANK;
    else if (value->point.kind == POINT_B || value->point.kind == POINT_LIVE)
        return blocks_read_frame(&reading->plc->blocks, value);
    else
        value->value = image_get(reading->image, value->point);
    return OUTCOME_OK;
}

static enum outcome read_run(const struct reading *reading, struct point_value *value)
{
    const struct plc_state *state = &reading->plc->state;

    if (state->mode == MODE_UNKNOWN)
        return OUTCOME_LINK_DOWN;
    value->value = mode_is_running(state->mode);
    return state_fresh_mode(state, reading->now) == MODE_UNKNOWN ? OUTCOME_STALE : OUTCOME_OK;
}

static enum outcome read_key(const struct plc_state *state, struct point_value *value)
{
    const struct link_report *td = state_report(state, LINK_TD);

    if (!link_can(state->links[LINK_TD], COMMAND_KEY))
        return OUTCOME_NO_LINK;
    if (td->has_yielded)
        return OUTCOME_OTHER_MASTER;
    value->value = get_bit(&td->keys_held, value->point.index);
    return state_check_links(state, LINK_BIT(LINK_TD));
}

/* TD polls the clock, or overhears it. Otherwise it has to be fetched. */
static enum outcome read_clock(const struct reading *reading, struct point_value *value)
{
    const struct plc_state *state = &reading->plc->state;
    const struct link_report *td = state_report(state, LINK_TD);

    if (td->has_clock && td->clock_at > reading->plc->clock_set_at &&
        state_is_fresh(state, FACT_STATUS, td->clock_at, reading->now)) {
        value->value = td->clock.fields[value->point.index];
        return OUTCOME_OK;
    }

    bool only_listens = state->settings->links[LINK_TD].listen_only && !state->links[LINK_PG];
    return only_listens ? OUTCOME_STALE : OUTCOME_PENDING;
}

static uint32_t image_age(const struct plc_state *state, usec_t now)
{
    usec_t age = state->terminals.exists ? (now - state->terminals.at) / MSEC(1) : UINT16_MAX;

    return (uint32_t)MIN(age, UINT16_MAX);
}

uint32_t read_status(const struct plc *plc, enum status_field field, usec_t now)
{
    const struct plc_state *state = &plc->state;
    const struct link_report *pg = state_report(state, LINK_PG);
    const struct link_report *td = state_report(state, LINK_TD);

    switch (field) {
    case STATUS_LINK:
        return pg->up || td->up;
    case STATUS_MODE:
        return state->mode;
    case STATUS_MODEL:
        return state_model(state) ? state_model(state)->generation : 0;
    case STATUS_IDENT:
        return pg->ident;
    case STATUS_CHECKSUM:
        return state->checksum;
    case STATUS_AGE:
        return image_age(state, now);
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
    case STATUS_DOWNLOAD:
        return td->downloading;
    case STATUS_BLOCKS:
        return blocks_are_fresh(&plc->blocks, now);
    default:
        return state_check_image(state, ALL_LINKS, now) == OUTCOME_OK;
    }
}

/* Gives OUTCOME_PENDING for a value that has to be fetched. */
static enum outcome read_known(const struct reading *reading, struct point_value *value)
{
    const struct plc *plc = reading->plc;
    enum point_kind kind = value->point.kind;

    if (is_in_frame(value->point))
        return read_frame(reading, value);
    if (point_is_counter(value->point))
        return counters_read(plc->counters, value);

    value->value = kind == POINT_STATUS ? read_status(plc, value->point.index, reading->now) : 0;
    if (kind == POINT_STATUS || kind == POINT_RESERVED)
        return OUTCOME_OK;

    enum outcome pairing = state_check_pairing(&plc->state);
    if (pairing != OUTCOME_OK)
        return pairing;

    switch (kind) {
    case POINT_RUN:
        return read_run(reading, value);
    case POINT_KEY:
        return read_key(&plc->state, value);
    case POINT_PARAMETER:
        return blocks_read_parameter(&plc->blocks, reading->now, value);
    case POINT_CLOCK:
        return read_clock(reading, value);
    default:
        return OUTCOME_PENDING;
    }
}

static bool take_fetched(const struct point_value *fetched, size_t count, struct point_value *value)
{
    for (size_t i = 0; i < count; i++) {
        if (point_equal(fetched[i].point, value->point)) {
            value->value = fetched[i].value;
            return true;
        }
    }
    return false;
}

enum outcome read_points(struct plc *plc, struct point_value *values, size_t count,
                         enum on_stale on_stale, struct requester *requester)
{
    struct reading reading = {.plc = plc, .now = clock_now()};
    struct point_value wanted[REQUEST_MAX_VALUES];
    size_t wanted_count = 0;
    size_t fetched_count = requester->fetched_from == plc ? requester->fetched_count : 0;
    bool complete = true;
    unsigned links = image_links(values, count);
    enum outcome outcome = links ? choose_image(&reading, links, on_stale) : OUTCOME_OK;

    /* What was fetched serves the read that asked for it and no later one. */
    requester->fetched_count = 0;

    for (size_t i = 0; i < count && outcome == OUTCOME_OK; i++) {
        outcome = read_known(&reading, &values[i]);
        if (outcome == OUTCOME_PENDING && wanted_count == LENGTH(wanted))
            return OUTCOME_MALFORMED;
        if (outcome != OUTCOME_PENDING)
            continue;

        bool was_fetched = take_fetched(requester->fetched, fetched_count, &values[i]);
        wanted[wanted_count++] = values[i];
        complete &= was_fetched;

        /* A parameter is served only from the link's program, which its fetch has just renewed. */
        bool is_too_old = was_fetched && values[i].point.kind == POINT_PARAMETER;
        outcome = is_too_old ? OUTCOME_READ_TOO_LONG_AGO : OUTCOME_OK;
    }
    if (outcome != OUTCOME_OK || complete)
        return outcome;
    return queue_submit(&plc->queue, false, wanted, wanted_count, requester);
}

enum outcome read_known_points(const struct plc *plc, struct point_value *values, size_t count)
{
    struct reading reading = {.plc = plc, .now = clock_now()};
    unsigned links = image_links(values, count);
    enum outcome outcome = links ? choose_image(&reading, links, ON_STALE_EXCEPTION) : OUTCOME_OK;

    for (size_t i = 0; i < count && outcome == OUTCOME_OK; i++) {
        outcome = read_known(&reading, &values[i]);
        if (outcome == OUTCOME_PENDING) {
            enum outcome of_links = state_check_links(&plc->state, point_links(values[i].point));

            return of_links == OUTCOME_OK ? OUTCOME_PENDING : of_links;
        }
    }
    return outcome;
}
