/* Asks the gate which writes a user could make, for /controls and the stream. */
#include "serve/web/controls.h"

#include "map/scale.h"
#include "plc/gate.h"
#include "serve/json/written.h"

#include <string.h>

static bool can_write(const struct plc *plc, enum point_kind kind, const struct requester *user)
{
    return write_is_possible(plc, (struct point){.kind = (uint8_t)kind}, user);
}

struct controls controls_find(struct plc *plc, session_id id)
{
    const struct session *session = session_by_id(id);
    struct requester user = session_requester(session);
    struct configured_cursor cursor = {0};
    const struct mapping *mapping = NULL;
    struct point point;

    if (!session)
        return (struct controls){0};

    struct controls controls = {
        .session = id,
        .has_keys = can_write(plc, POINT_KEY, &user),
        .has_run = can_write(plc, POINT_RUN, &user),
        .has_clock = can_write(plc, POINT_CLOCK, &user),
    };
    for (size_t i = 0; i < PAGE_POINTS && (mapping = configured_next(&cursor, plc, &point)); i++) {
        controls.setpoints[i] =
            mapping->name && point.kind == POINT_PARAMETER && write_is_possible(plc, point, &user);
    }
    return controls;
}

bool controls_equal(const struct controls *a, const struct controls *b)
{
    return a->session == b->session && a->has_keys == b->has_keys && a->has_run == b->has_run &&
           a->has_clock == b->has_clock &&
           memcmp(a->setpoints, b->setpoints, sizeof a->setpoints) == 0;
}

static json_t *view_keys(bool are_there)
{
    json_t *keys = json_array();
    char name[POINT_NAME_SIZE];

    for (uint16_t i = 0; i < KEY_COUNT && are_there; i++) {
        struct point key = {.kind = POINT_KEY, .index = (uint16_t)((KEY_F1 + i) % KEY_COUNT)};

        json_array_append_new(keys, json_string(point_name(key, name)));
    }
    return keys;
}

static void add_limit(json_t *setpoint, const char *name, const char *text_name,
                      const struct selected *item, int32_t raw)
{
    bool exists = raw != INT32_MIN && raw != INT32_MAX;

    json_object_set_new(setpoint, name,
                        exists ? view_number(scale_value(item->gain, item->offset, raw))
                               : json_null());
    json_object_set_new(setpoint, text_name, exists ? view_written_text(item, raw) : json_null());
}

static json_t *view_setpoint(const struct selected *item, const struct plc *plc)
{
    struct raw_range allowed = plc_settings_allowed(plc_settings(plc), item->point);
    bool is_numeric = selected_is_scaled(item) || point_listed_unit(item->point) == UNIT_NONE;
    char name[POINT_NAME_SIZE];
    json_t *setpoint = json_pack("{so ss so sb}", "name", view_text(item->name), "point",
                                 point_name(item->point, name), "units", view_text(item->units),
                                 "numeric", is_numeric);

    add_limit(setpoint, "min", "min_text", item, item->gain > 0 ? allowed.lowest : allowed.highest);
    add_limit(setpoint, "max", "max_text", item, item->gain > 0 ? allowed.highest : allowed.lowest);
    return setpoint;
}

static json_t *view_setpoints(const struct controls *controls, struct plc *plc)
{
    struct selection shown = {0};
    json_t *setpoints = json_array();

    selection_add_configured(&shown, plc, PAGE_POINTS);
    for (size_t i = 0; i < shown.count; i++) {
        if (controls->setpoints[i])
            json_array_append_new(setpoints, view_setpoint(&shown.items[i], plc));
    }
    selection_free(&shown);
    return setpoints;
}

json_t *view_controls(const struct controls *controls, struct plc *plc)
{
    const struct session *session = session_by_id(controls->session);

    return json_pack("{ss? so sb sb so}", "user", session ? session->user->name : NULL, "keys",
                     view_keys(controls->has_keys), "run", controls->has_run, "clock",
                     controls->has_clock, "setpoints", view_setpoints(controls, plc));
}

bool controls_write(struct document *document, FILE *out)
{
    struct controls controls = controls_find(document->plc, document->session);

    document_put(out, view_controls(&controls, document->plc));
    return false;
}
