/* Chooses an entity of Home Assistant for each point, and adds the display and diagnostics. */
#include "serve/mqtt/discovery.h"

#include "base/text.h"
#include "logo/program/parameter.h"
#include "map/scale.h"
#include "plc/gate.h"
#include "plc/read.h"
#include "serve/json/display.h"
#include "serve/json/points.h"
#include "serve/mqtt/topics.h"

#include <math.h>
#include <string.h>

/* Values are repeated every minute. This covers a broker that restarts with an old "online". */
#define EXPIRY_SECONDS 150
#define SMALLEST_STEP 0.001
#define TIME_STEP_MS 10
#define LONGEST_STATE 255

struct device {
    const struct plc *plc;
    const struct mqtt_settings *settings;
    const char *topic;
    json_t *components;
};

/* Home Assistant drops an entity whose class does not go with its unit or its state class. */
static const struct {
    const char *name;
    const char *units; /* each between spaces */
    bool only_for_totals;
} classes[] = {
    {"temperature", " °C °F ", false},
    {"pressure", " Pa hPa kPa mbar bar psi ", false},
    {"voltage", " mV V ", false},
    {"current", " mA A ", false},
    {"power", " W kW ", false},
    {"frequency", " Hz kHz ", false},
    {"illuminance", " lx ", false},
    {"distance", " mm cm m ", false},
    {"speed", " m/s km/h ", false},
    {"weight", " g kg ", false},
    {"volume_flow_rate", " L/min m³/h ", false},
    {"duration", " ms s min h d ", false},
    {"energy", " Wh kWh MWh ", true},
    {"volume", " L m³ ", true},
};

/* The display and the diagnostics */

static json_t *summary_of(const json_t *display)
{
    const char *state = json_string_value(json_object_get(display, "state"));
    char summary[LONGEST_STATE + 1] = "";
    const json_t *line;
    size_t i;

    if (strcmp(state, "message") != 0)
        return strcmp(state, "none") == 0 ? json_string("No message") : json_null();
    json_array_foreach (json_object_get(display, "lines"), i, line) {
        const char *text = json_string_value(line);

        text += strspn(text, " ");
        text_append(summary, "%s%s", *summary && *text ? " / " : "", text);
    }
    if (!*summary)
        text_append(summary, "Message %s", json_string_value(json_object_get(display, "block")));
    return view_text(summary);
}

static json_t *view_display_topic(const struct plc *plc)
{
    json_t *display = view_display(plc);

    json_object_del(display, "messages");
    json_object_set_new(display, "summary", summary_of(display));
    return display;
}

static json_t *view_diagnostics(const struct plc *plc)
{
    const struct plc_state *state = plc_state(plc);
    usec_t now = clock_now();
    enum mode mode = state_fresh_mode(state, now);
    bool has_checksum = state->has_checksum && mode != MODE_UNKNOWN;

    return json_pack(
        "{ss? so si si si}", "mode", mode != MODE_UNKNOWN ? mode_name(mode) : NULL, "checksum",
        has_checksum ? json_sprintf("0x%04X", state->checksum) : json_null(), "pg",
        (int)read_status(plc, STATUS_PG, now), "td", (int)read_status(plc, STATUS_TD, now),
        "errors", (int)(read_status(plc, STATUS_ERRORS, now) & INT32_MAX));
}

const struct discovery_extra discovery_extras[2] = {
    {"display", view_display_topic},
    {"diagnostics", view_diagnostics},
};

/* What all entities have */

static void set_text(json_t *entity, const char *name, const char *text)
{
    if (text)
        json_object_set_new(entity, name, view_text(text));
}

/* The key has the platform, so that a sensor that becomes a control is removed and added. */
static json_t *add_entity(const struct device *device, const char *platform, const char *own_name,
                          const char *name)
{
    struct id stem = {""};

    text_append(stem.text, "%s", own_name);
    for (char *dot = stem.text; (dot = strchr(dot, '.'));)
        *dot = '_';

    json_t *entity = json_pack("{ss so so}", "platform", platform, "unique_id",
                               json_sprintf("%s_%s", id_of_device(device->topic).text, stem.text),
                               "name", view_text(name));
    json_object_set_new(device->components, topic_make("%s_%s", platform, stem.text).text, entity);
    if (strstr(platform, "sensor"))
        json_object_set_new(entity, "expire_after", json_integer(EXPIRY_SECONDS));
    return entity;
}

/* The point may be NULL. */
static void set_availability(json_t *object, const struct device *device, bool needs_image,
                             const struct point *point)
{
    json_t *topics = json_pack("[{ss}]", "topic", topic_of_status(device->settings->prefix).text);

    if (needs_image)
        json_array_append_new(topics,
                              json_pack("{ss}", "topic", topic_of_status(device->topic).text));
    if (point)
        json_array_append_new(
            topics, json_pack("{ss}", "topic", topic_of_own_status(device->topic, *point).text));
    json_object_set_new(object, "availability", topics);
    set_text(object, "availability_mode", "all");
}

static void set_bit_payloads(json_t *entity)
{
    set_text(entity, "payload_on", "1");
    set_text(entity, "payload_off", "0");
}

/* Points */

/* By the configuration alone, so that entities do not come and go with the links. */
static bool may_write(const struct device *device, struct point point)
{
    const struct plc_settings *plc = plc_settings(device->plc);
    const struct link_settings *td = &plc->links[LINK_TD];
    bool has_link =
        (td->device && !td->listen_only) || (point.kind == POINT_RUN && plc->links[LINK_PG].device);

    return has_link && write_is_permitted(plc, point) &&
           device->settings->writable & PERMISSION_BIT(point_permission(point));
}

static struct topic name_of(const struct selected *item)
{
    char name[POINT_NAME_SIZE];

    point_name(item->point, name);
    if (item->name)
        return topic_make("%s", item->name);
    if (item->point.kind == POINT_KEY)
        return topic_make("Key %s", strchr(name, '.') + 1);
    return topic_make("%s", item->point.kind == POINT_RUN ? "Run" : name);
}

/* RUN is available without an image, or a stopped PLC could not be started. */
static json_t *add_point(const struct device *device, const char *platform,
                         const struct selected *item)
{
    char name[POINT_NAME_SIZE];
    json_t *entity =
        add_entity(device, platform, point_name(item->point, name), name_of(item).text);

    if (strcmp(platform, "button") != 0)
        set_text(entity, "state_topic", topic_make("%s/%s", device->topic, name).text);
    if (!strstr(platform, "sensor"))
        set_text(entity, "command_topic", topic_make("%s/%s/set", device->topic, name).text);
    if (point_has_own_status(item->point) && strcmp(platform, "button") != 0)
        set_availability(entity, device, item->point.kind != POINT_RUN, &item->point);
    return entity;
}

static const char *class_of(const struct selected *item, bool is_total)
{
    const char *units = selected_units(item);

    if (!units || strchr(units, ' ') || point_unit(item->point) == UNIT_TIME_OF_DAY)
        return NULL;
    for (size_t i = 0; i < LENGTH(classes); i++) {
        if (strstr(classes[i].units, topic_make(" %s ", units).text) &&
            (is_total ? classes[i].only_for_totals || strcmp(classes[i].name, "duration") == 0
                      : !classes[i].only_for_totals))
            return classes[i].name;
    }
    return NULL;
}

/* logod's own counters only rise, until they are reset. A block's can count down. */
static const char *state_class_of(const struct selected *item)
{
    struct point point = item->point;

    if (point_is_counter(point))
        return item->gain > 0 && item->offset >= 0 ? "total_increasing" : "total";
    if (point.kind == POINT_LIVE && point.field == LIVE_CNT)
        return "total";
    return point_is_in_image(point) || point.kind == POINT_LIVE ? "measurement" : NULL;
}

static json_t *add_sensor(const struct device *device, const struct selected *item)
{
    const char *state_class = state_class_of(item);
    bool is_total = state_class && strstr(state_class, "total");
    json_t *entity = add_point(device, "sensor", item);

    set_text(entity, "unit_of_measurement", selected_units(item));
    set_text(entity, "device_class", class_of(item, is_total));
    set_text(entity, "state_class", state_class);
    return entity;
}

static json_t *add_bit(const struct device *device, const struct selected *item)
{
    json_t *entity = add_point(device, "binary_sensor", item);

    set_bit_payloads(entity);
    if (item->is_alarm || item->point.kind == POINT_RUN)
        set_text(entity, "device_class", item->is_alarm ? "problem" : "running");
    return entity;
}

/* As a setting, it is left out when a whole room is switched off. */
static json_t *add_run_switch(const struct device *device, const struct selected *item)
{
    json_t *entity = add_point(device, "switch", item);

    set_bit_payloads(entity);
    set_text(entity, "entity_category", "config");
    return entity;
}

static struct raw_range range_of(const struct device *device, struct point point)
{
    struct raw_range limits = plc_settings_allowed(plc_settings(device->plc), point);
    struct raw_range possible = parameter_widest_range(point);

    return (struct raw_range){MAX(limits.lowest, possible.lowest),
                              MIN(limits.highest, possible.highest)};
}

/*
 * Home Assistant ignores a state outside min and max, and would go on showing the one before. The
 * keypad can set such a value, so the template makes it unknown.
 */
static json_t *add_number(const struct device *device, const struct selected *item,
                          struct raw_range range)
{
    double first = scale_value(item->gain, item->offset, range.lowest);
    double last = scale_value(item->gain, item->offset, range.highest);
    double step =
        fabs(scale_value(item->gain, 0, point_unit(item->point) == UNIT_MS ? TIME_STEP_MS : 1));
    json_t *entity = add_point(device, "number", item);

    json_object_set_new(entity, "min", view_number(fmin(first, last)));
    json_object_set_new(entity, "max", view_number(fmax(first, last)));
    json_object_set_new(entity, "step", view_number(fmax(step, SMALLEST_STEP)));
    json_object_set_new(entity, "value_template",
                        json_sprintf("{{ value if %.12g <= value | float <= %.12g else 'None' }}",
                                     fmin(first, last), fmax(first, last)));
    set_text(entity, "mode", "box");
    set_text(entity, "unit_of_measurement", selected_units(item));
    return entity;
}

static json_t *add_key(const struct device *device, const struct selected *item)
{
    json_t *entity = add_point(device, "button", item);

    set_text(entity, "payload_press", "1");
    return entity;
}

/* Of a hundred unnamed terminals, only those of a base module are switched on. */
static bool is_on_base_module(struct point point)
{
    return (point.kind == POINT_I && point.index < 8) ||
           (point.kind == POINT_Q && point.index < 4) ||
           (point.kind == POINT_AI && point.index < 2);
}

static json_t *add_fitting_entity(const struct device *device, const struct selected *item)
{
    struct point point = item->point;
    bool is_control = may_write(device, point);

    if (is_control && point.kind == POINT_RUN)
        return add_run_switch(device, item);
    if (is_control && point.kind == POINT_KEY)
        return add_key(device, item);
    if (is_control && point.kind == POINT_PARAMETER) {
        struct raw_range range = range_of(device, point);

        if (range.lowest < range.highest)
            return add_number(device, item, range);
    }
    return point_shape(point) == SHAPE_BIT ? add_bit(device, item) : add_sensor(device, item);
}

static void add_unnamed_keys(const struct device *device, const struct selection *points)
{
    for (enum key i = 0; i < KEY_COUNT; i++) {
        struct selected key = {.point = {.kind = POINT_KEY, .index = (uint16_t)i}};

        if (may_write(device, key.point) && !selection_find(points, key.point))
            add_key(device, &key);
    }
}

static void add_points(const struct device *device, const struct selection *points)
{
    for (size_t i = 0; i < points->count; i++) {
        const struct selected *item = &points->items[i];
        json_t *entity = add_fitting_entity(device, item);

        if (!item->name && point_is_in_image(item->point) && !is_on_base_module(item->point))
            json_object_set_new(entity, "enabled_by_default", json_false());
    }
}

/* The device */

static json_t *add_extra(const struct device *device, const char *platform, const char *level,
                         const char *member, const char *name)
{
    json_t *entity = add_entity(device, platform, topic_make("%s.%s", level, member).text, name);

    set_text(entity, "state_topic", topic_make("%s/%s", device->topic, level).text);
    json_object_set_new(entity, "value_template", json_sprintf("{{ value_json.%s }}", member));
    return entity;
}

/* These tell why a PLC is unavailable, so they need only logod. */
static json_t *add_diagnostic(const struct device *device, const char *platform, const char *member,
                              const char *name)
{
    json_t *entity = add_extra(device, platform, "diagnostics", member, name);

    set_text(entity, "entity_category", "diagnostic");
    set_availability(entity, device, false, NULL);
    return entity;
}

static void add_diagnostics(const struct device *device)
{
    static const char *const links[LINK_KINDS][2] = {{"pg", "PG link"}, {"td", "TD link"}};

    add_diagnostic(device, "sensor", "mode", "Mode");
    add_diagnostic(device, "sensor", "checksum", "Program checksum");
    set_text(add_diagnostic(device, "sensor", "errors", "Line errors"), "state_class",
             "total_increasing");
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (!plc_settings(device->plc)->links[kind].device)
            continue;

        json_t *entity = add_diagnostic(device, "binary_sensor", links[kind][0], links[kind][1]);
        set_bit_payloads(entity);
        set_text(entity, "device_class", "connectivity");
    }
}

static json_t *view_device(const struct device *device)
{
    const struct model *model = plc_model(device->plc);

    return json_pack("{s[s] so ss so}", "identifiers", id_of_device(device->topic).text, "name",
                     view_text(plc_settings(device->plc)->name), "manufacturer", "Siemens", "model",
                     json_sprintf("LOGO!%s%s", model ? " " : "", model ? model->name : ""));
}

json_t *discovery_message(const struct plc *plc, const struct mqtt_settings *settings,
                          const char *plc_topic, const struct selection *points)
{
    struct device device = {plc, settings, plc_topic, json_object()};
    json_t *message =
        json_pack("{so s{ss ss} so}", "device", view_device(&device), "origin", "name",
                  PACKAGE_NAME, "sw_version", PACKAGE_VERSION, "components", device.components);

    set_availability(message, &device, true, NULL);
    add_points(&device, points);
    add_unnamed_keys(&device, points);
    add_extra(&device, "sensor", "display", "summary", "Display");
    add_diagnostics(&device);
    return message;
}
