/* Reads selected points, first those that need a request to the PLC, and shows their values. */
#include "serve/json/points.h"

#include "map/scale.h"
#include "plc/read.h"

/* The fields of the clock must belong to one moment. Parameters each have their own outcome. */
static bool is_read_in_groups(struct point point)
{
    return point.kind == POINT_MEM || point.kind == POINT_CLOCK;
}

static bool may_need_fetching(struct point point)
{
    return is_read_in_groups(point) || point.kind == POINT_PARAMETER;
}

static size_t group_size(const struct selection *selection, size_t first)
{
    const struct selected *items = &selection->items[first];
    size_t most = MIN(selection->count - first, REQUEST_MAX_VALUES);
    size_t size = 1;

    while (is_read_in_groups(items->point) && size < most &&
           items[size].point.kind == items->point.kind)
        size++;
    return size;
}

/* Any outcome but OUTCOME_OK is that of a fetch that failed, and stands for the whole group. */
static bool read_group(struct selection *selection, size_t first, struct plc *plc,
                       struct requester *requester, enum outcome outcome)
{
    struct selected *items = &selection->items[first];
    struct point_value values[REQUEST_MAX_VALUES];
    size_t count = group_size(selection, first);

    values[0] = (struct point_value){.point = items[0].point};
    for (size_t i = 1; i < count; i++)
        values[i] = (struct point_value){.point = items[i].point};
    if (outcome == OUTCOME_OK && requester) {
        requester->asked_at = clock_now();
        outcome = read_points(plc, values, count, ON_STALE_EXCEPTION, requester);
        selection->fetching = first;
        if (outcome == OUTCOME_PENDING)
            return false;
    } else if (outcome == OUTCOME_OK) {
        outcome = read_known_points(plc, values, count);
    }
    for (size_t i = 0; i < count; i++) {
        items[i].is_read = true;
        items[i].outcome = outcome;
        items[i].raw = counters_stretch(plc_counters(plc), values[i], items[i].stretch);
    }
    return true;
}

static bool read_some(struct selection *selection, struct plc *plc, struct requester *requester,
                      bool only_fetched)
{
    for (size_t i = 0; i < selection->count; i++) {
        const struct selected *item = &selection->items[i];

        if (!item->is_read && (!only_fetched || may_need_fetching(item->point)) &&
            !read_group(selection, i, plc, requester, OUTCOME_OK))
            return false;
    }
    return true;
}

/* The image comes last, so that it does not age while the rest is fetched. */
bool points_read(struct selection *selection, struct plc *plc, struct requester *requester)
{
    return read_some(selection, plc, requester, true) &&
           read_some(selection, plc, requester, false);
}

bool points_resume(struct selection *selection, struct plc *plc, struct requester *requester,
                   enum outcome outcome)
{
    return read_group(selection, selection->fetching, plc, requester, outcome) &&
           points_read(selection, plc, requester);
}

void points_read_known(struct selection *selection, struct plc *plc)
{
    for (size_t i = 0; i < selection->count; i++)
        selection->items[i].is_read = false;
    points_read(selection, plc, NULL);
}

static bool has_value(const struct selected *item, enum outcome outcome, int64_t raw)
{
    return item->outcome == outcome && (outcome != OUTCOME_OK || item->raw == raw);
}

bool points_refresh(struct selection *selection, const struct plc *plc)
{
    bool has_changed = false;

    for (size_t i = 0; i < selection->count; i++) {
        struct selected *item = &selection->items[i];
        struct point_value now = {.point = item->point};

        if (may_need_fetching(item->point))
            continue;

        enum outcome outcome = read_known_points(plc, &now, 1);
        now.value = counters_stretch(plc_counters(plc), now, item->stretch);
        has_changed |= !has_value(item, outcome, now.value);
        item->outcome = outcome;
        item->raw = now.value;
    }
    return has_changed;
}

bool points_are_equal(const struct selection *a, const struct selection *b)
{
    for (size_t i = 0; i < a->count && a->count == b->count; i++) {
        if (!has_value(&a->items[i], b->items[i].outcome, b->items[i].raw))
            return false;
    }
    return a->count == b->count;
}

double selected_value(const struct selected *item)
{
    return scale_value(item->gain, item->offset, item->raw);
}

static json_t *value_text(const struct selected *item)
{
    char text[QUANTITY_SIZE];

    if (!selected_is_scaled(item) && point_unit(item->point) != UNIT_NONE)
        return json_string(quantity_format(point_unit(item->point), item->raw, text));
    return json_sprintf("%.*g%s%s", SIGNIFICANT_DIGITS, selected_value(item),
                        item->units ? " " : "", item->units ? item->units : "");
}

const char *selected_units(const struct selected *item)
{
    return item->units || selected_is_scaled(item) ? item->units : point_raw_units(item->point);
}

json_t *view_point(const struct selected *item)
{
    bool is_known = item->outcome == OUTCOME_OK;
    char name[POINT_NAME_SIZE];
    json_t *object = json_object();

    json_object_set_new(object, "point", json_string(point_name(item->point, name)));
    json_object_set_new(object, "name", view_text(selected_entry_name(item)));
    json_object_set_new(object, "digital", json_boolean(point_shape(item->point) == SHAPE_BIT));
    json_object_set_new(object, "value",
                        is_known ? view_number(selected_value(item)) : json_null());
    json_object_set_new(object, "raw", view_integer(is_known, item->raw));
    json_object_set_new(object, "units", view_text(selected_units(item)));
    json_object_set_new(object, "text", is_known ? value_text(item) : json_null());
    json_object_set_new(object, "problem", view_problem(item->outcome));
    if (item->range_name)
        json_object_set_new(object, "full_name", view_text(item->name));
    if (item->is_alarm)
        json_object_set_new(object, "alarm", json_true());
    return object;
}

json_t *view_points(const struct selection *selection)
{
    json_t *points = json_array();

    for (size_t i = 0; i < selection->count; i++)
        json_array_append_new(points, view_point(&selection->items[i]));
    return points;
}
