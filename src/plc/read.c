#include "plc/read.h"

#include "plc/blocks.h"

struct reading {
    const struct plc *plc;
    usec_t now;
    const struct link_report *frame; /* NULL to blank the image */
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
    const struct link_report *report = NULL;
    enum outcome outcome = plc_fresh_image(reading->plc, links, reading->now, &report);

    /* A link that the PLC lacks is a mistake to be seen, not an outage to be bridged. */
    if (outcome == OUTCOME_NO_LINK)
        return outcome;
    if (outcome != OUTCOME_OK && on_stale == ON_STALE_ZERO)
        return OUTCOME_OK;
    if (outcome != OUTCOME_OK && on_stale == ON_STALE_HOLD) {
        report = plc_newest_image(reading->plc, links);
        outcome = report ? OUTCOME_OK : OUTCOME_STALE;
    }
    reading->frame = report;
    return outcome;
}

static enum outcome read_frame(const struct reading *reading, struct point_value *value)
{
    if (!reading->frame)
        value->value = VALUE_BLANK;
    else if (value->point.kind == POINT_B || value->point.kind == POINT_LIVE)
        return blocks_read_frame(reading->plc, reading->frame, value);
    else
        value->value = image_get(&reading->frame->image, value->point);
    return OUTCOME_OK;
}

static enum outcome read_run(const struct reading *reading, struct point_value *value)
{
    const struct plc *plc = reading->plc;

    if (plc->mode == MODE_UNKNOWN)
        return OUTCOME_LINK_DOWN;
    value->value = mode_is_running(plc->mode);
    return reading->now - plc->mode_at > plc->settings->stale_after ? OUTCOME_STALE : OUTCOME_OK;
}

static enum outcome read_key(const struct plc *plc, struct point_value *value)
{
    const struct link *td = plc->links[LINK_TD];

    if (!td || !(td->protocol->commands & COMMAND_BIT(COMMAND_KEY)))
        return OUTCOME_NO_LINK;
    if (link_report(td)->has_yielded)
        return OUTCOME_OTHER_MASTER;
    value->value = get_bit(&link_report(td)->keys_held, value->point.index);
    return plc_check_links(plc, LINK_BIT(LINK_TD));
}

/* TD polls the clock, or overhears it. Otherwise it has to be fetched. */
static enum outcome read_clock(const struct reading *reading, struct point_value *value)
{
    const struct plc *plc = reading->plc;
    const struct link_report *td = plc_report(plc, LINK_TD);

    if (td->has_clock && td->clock_at > plc->queue.clock_set_at &&
        reading->now - td->clock_at <= plc->settings->stale_after) {
        value->value = td->clock.fields[value->point.index];
        return OUTCOME_OK;
    }

    bool only_listens = plc->settings->links[LINK_TD].listen_only && !plc->links[LINK_PG];
    return only_listens ? OUTCOME_STALE : OUTCOME_PENDING;
}

/* Gives OUTCOME_PENDING for a value that has to be fetched. */
static enum outcome read_known(const struct reading *reading, struct point_value *value)
{
    if (is_in_frame(value->point))
        return read_frame(reading, value);

    value->value = 0;
    switch (value->point.kind) {
    case POINT_STATUS:
        value->value = plc_status(reading->plc, value->point.index, reading->now);
        return OUTCOME_OK;
    case POINT_RESERVED:
        return OUTCOME_OK;
    case POINT_RUN:
        return read_run(reading, value);
    case POINT_KEY:
        return read_key(reading->plc, value);
    case POINT_PARAMETER:
        return blocks_read_parameter(reading->plc, reading->now, value);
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
        if (outcome == OUTCOME_PENDING) {
            wanted[wanted_count++] = values[i];
            complete &= take_fetched(requester->fetched, fetched_count, &values[i]);
            outcome = OUTCOME_OK;
        }
    }
    if (outcome != OUTCOME_OK || complete)
        return outcome;
    return queue_submit(plc, false, wanted, wanted_count, requester);
}

enum outcome read_known_points(const struct plc *plc, struct point_value *values, size_t count)
{
    struct reading reading = {.plc = plc, .now = clock_now()};
    unsigned links = image_links(values, count);
    enum outcome outcome = links ? choose_image(&reading, links, ON_STALE_EXCEPTION) : OUTCOME_OK;

    for (size_t i = 0; i < count && outcome == OUTCOME_OK; i++) {
        outcome = read_known(&reading, &values[i]);
        if (outcome == OUTCOME_PENDING) {
            enum outcome of_links = plc_check_links(plc, point_links(values[i].point));

            return of_links == OUTCOME_OK ? OUTCOME_PENDING : of_links;
        }
    }
    return outcome;
}
