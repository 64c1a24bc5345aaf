/* Collects the values of a write for the gate, and puts its outcome into words. */
#include "serve/json/typed_write.h"

#include "map/scale.h"
#include "plc/gate.h"
#include "plc/read.h"
#include "serve/json/written.h"

#include <math.h>

/* Taking values */

static bool check_against_earlier(const struct typed_write *write, struct point point,
                                  const char *name, struct error *error)
{
    for (size_t i = 0; i < write->count; i++) {
        if (point_is_counter(write->values[i].point) != point_is_counter(point))
            return error_set(error, "counters are logod's own; set them apart from a PLC's points");
        if (point_equal(write->values[i].point, point))
            return error_set(error, "\"%.40s\" is given twice; a point takes one value", name);
    }
    return true;
}

static struct selected *select_next(struct typed_write *write, const struct plc *plc,
                                    const char *name, struct error *error)
{
    if (write->count == REQUEST_MAX_VALUES) {
        error_format(error, "a write can have at most %d values", REQUEST_MAX_VALUES);
        return NULL;
    }
    if (!selection_add(&write->selection, plc_settings(plc), name, error))
        return NULL;
    if (write->selection.count > write->count + 1) {
        error_format(error, "\"%.40s\" is several points; give each with its value", name);
        return NULL;
    }

    struct selected *item = &write->selection.items[write->count];
    return check_against_earlier(write, item->point, name, error) ? item : NULL;
}

static void add_value(struct typed_write *write, const struct plc *plc, const struct selected *item)
{
    struct point_value known = {.point = item->point};
    bool is_known = read_known_points(plc, &known, 1) == OUTCOME_OK;

    write->before[write->count] = is_known ? known.value : VALUE_UNKNOWN;
    write->values[write->count++] = (struct point_value){item->point, .value = item->raw};
}

bool typed_write_add_text(struct typed_write *write, const struct plc *plc, const char *name,
                          const char *text, struct error *error)
{
    struct selected *item = select_next(write, plc, name, error);

    if (!item || !written_parse(item, text, &item->raw, error))
        return false;
    add_value(write, plc, item);
    return true;
}

/* A number is not parsed as text: there a gain of 1.5 is raw 150, but 2.0 would become raw 2. */
static bool add_number(struct typed_write *write, const struct plc *plc, const char *name,
                       double number, struct error *error)
{
    struct selected *item = select_next(write, plc, name, error);

    if (!item)
        return false;
    if (!selected_is_scaled(item) && number != floor(number))
        return error_set(error, "\"%.40s\" takes a whole number", name);
    if (!scale_to_raw(item->gain, item->offset, number, &item->raw))
        return error_set(error, "%g is out of range", number);
    add_value(write, plc, item);
    return true;
}

bool typed_write_add_json(struct typed_write *write, const struct plc *plc, const char *name,
                          const json_t *value, struct error *error)
{
    if (json_is_number(value))
        return add_number(write, plc, name, json_number_value(value), error);
    if (json_is_boolean(value))
        return typed_write_add_text(write, plc, name, json_is_true(value) ? "true" : "false",
                                    error);
    if (json_is_string(value))
        return typed_write_add_text(write, plc, name, json_string_value(value), error);
    return error_set(error, "the value of \"%.40s\" must be a number, true, false or text", name);
}

enum outcome typed_write_submit(struct typed_write *write, struct plc *plc,
                                struct requester *requester)
{
    if (point_is_counter(write->values[0].point))
        return write_counters(plc, write->values, write->count, write->before, requester);
    return write_points(plc, write->values, write->count, requester);
}

void typed_write_free(struct typed_write *write)
{
    selection_free(&write->selection);
    write->count = 0;
}

/* Telling how it has ended */

static enum permission missing_permission(const struct typed_write *write, const struct plc *plc)
{
    for (size_t i = 0; i < write->selection.count; i++) {
        if (!write_is_permitted(plc_settings(plc), write->selection.items[i].point))
            return point_permission(write->selection.items[i].point);
    }
    return PERMISSION_NONE;
}

static bool sets_a_time(const struct typed_write *write)
{
    for (size_t i = 0; i < write->selection.count; i++) {
        if (point_unit(write->selection.items[i].point) == UNIT_MS)
            return true;
    }
    return false;
}

/* NULL if every value is within its limits. */
static json_t *explain_limit(const struct typed_write *write, const struct plc *plc)
{
    for (size_t i = 0; i < write->selection.count; i++) {
        const struct selected *item = &write->selection.items[i];
        struct raw_range allowed = plc_settings_allowed(plc_settings(plc), item->point);
        bool is_low = item->raw < allowed.lowest;
        char name[POINT_NAME_SIZE];

        if (plc_settings_allow(plc_settings(plc),
                               (struct point_value){item->point, .value = item->raw}))
            continue;

        json_t *limit = view_written_text(item, is_low ? allowed.lowest : allowed.highest);
        json_t *text =
            json_sprintf("%s; %s must be at %s %s", outcome_text(OUTCOME_BEYOND_LIMITS),
                         item->name ? item->name : point_name(item->point, name),
                         is_low == (item->gain > 0) ? "least" : "most", json_string_value(limit));
        json_decref(limit);
        return text;
    }
    return NULL;
}

json_t *typed_write_problem(const struct typed_write *write, const struct plc *plc,
                            enum outcome outcome)
{
    json_t *problem = view_write_problem(outcome, missing_permission(write, plc));
    json_t *text = outcome == OUTCOME_BEYOND_LIMITS ? explain_limit(write, plc) : NULL;

    if (outcome == OUTCOME_OUT_OF_RANGE && sets_a_time(write))
        text = json_sprintf("%s; " TIME_STEPS_TEXT, outcome_text(outcome));
    if (text)
        json_object_set_new(problem, "text", text);
    return problem;
}

/* A parameter write reads the old value afresh, which is better than what was known before. */
json_t *view_typed_write(const struct typed_write *write, const struct requester *requester)
{
    json_t *points = json_array();

    for (size_t i = 0; i < write->selection.count; i++) {
        int64_t found = requester->previous ? requester->previous[i] : VALUE_UNKNOWN;

        json_array_append_new(points,
                              view_written(&write->selection.items[i],
                                           found != VALUE_UNKNOWN ? found : write->before[i]));
    }
    return points;
}
