/* Finds points by their own or configured names, and lists those that are shown by default. */
#include "serve/json/selection.h"

#include "base/suggest.h"

#include <stdlib.h>
#include <string.h>

#define MOST_POINTS 4096

void selection_add_point(struct selection *selection, struct point point,
                         const struct mapping *mapping)
{
    char buffer[MAP_NAME_SIZE];
    const char *name = mapping ? mapping_point_name(mapping, point, buffer) : NULL;

    if (selection->count == selection->capacity) {
        selection->capacity = selection->capacity * 2 + 16;
        selection->items =
            xreallocarray(selection->items, selection->capacity, sizeof *selection->items);
    }
    selection->items[selection->count++] = (struct selected){
        .point = point,
        .name = name ? xstrdup(name) : NULL,
        .range_name = name && mapping->points.count > 1 ? xstrdup(mapping->name) : NULL,
        .units = mapping && mapping->units ? xstrdup(mapping->units) : NULL,
        .gain = mapping ? mapping->gain : 1,
        .offset = mapping ? mapping->offset : 0,
        .deadband = mapping ? mapping->deadband : 0,
        .stretch = mapping ? mapping->stretch : 0,
        .is_alarm = mapping && mapping->is_alarm,
    };
}

static void add_range(struct selection *selection, struct point_range range,
                      const struct mapping *mapping)
{
    for (uint32_t i = 0; i < range.count; i++)
        selection_add_point(selection, point_range_at(range, i), mapping);
}

/* Replaces the error of point_range_parse() if a configured name is near the text. */
static void propose_name(const struct map *map, const char *text, struct error *error)
{
    struct suggestion suggestion = {.word = text};

    for (size_t i = 0; i < map->mapping_count; i++) {
        if (map->mappings[i].name)
            suggestion_offer(&suggestion, map->mappings[i].name);
    }
    if (suggestion.best)
        error_format(error, "unknown point \"%.40s\"%s", text, hint_at(suggestion.best).text);
}

bool selection_add(struct selection *selection, const struct plc_settings *settings,
                   const char *text, struct error *error)
{
    struct point_range range;
    const struct mapping *mapping = map_find_name(settings->map, text, &range);

    if (!mapping && !point_range_parse(text, &range, error)) {
        propose_name(settings->map, text, error);
        return false;
    }
    add_range(selection, range, mapping);
    return true;
}

void selection_add_terminals(struct selection *selection, const struct plc *plc)
{
    const struct model *seen = plc_report(plc, LINK_PG)->model;
    const struct model *model =
        seen ? seen : model_by_name(plc_state(plc)->links[LINK_TD] ? "0BA6" : "0BA5");
    const struct point_range ranges[] = {
        {{.kind = POINT_I}, 24}, {{.kind = POINT_Q}, 16}, {{.kind = POINT_M}, model->flags},
        {{.kind = POINT_S}, 8},  {{.kind = POINT_C}, 4},  {{.kind = POINT_F}, model->function_keys},
        {{.kind = POINT_AI}, 8}, {{.kind = POINT_AQ}, 2}, {{.kind = POINT_AM}, 6},
    };

    for (size_t i = 0; i < LENGTH(ranges); i++)
        add_range(selection, ranges[i], NULL);
}

/* Memory is left out: it would keep the line busy for as long as anyone looks. */
static bool is_worth_showing(const struct mapping *mapping)
{
    enum point_kind kind = mapping->points.first.kind;

    if (mapping->line == 0 || kind == POINT_MEM)
        return false;
    return mapping->name || mapping->units || mapping_is_scaled(mapping) || mapping->is_alarm ||
           kind == POINT_B || kind == POINT_LIVE || kind == POINT_PARAMETER ||
           point_is_counter(mapping->points.first) || mapping->stretch > 0;
}

const struct mapping *configured_next(struct configured_cursor *cursor, const struct plc *plc,
                                      struct point *point)
{
    const struct map *map = plc_settings(plc)->map;

    for (; cursor->entry < map->mapping_count; cursor->entry++, cursor->offset = 0) {
        const struct mapping *mapping = &map->mappings[cursor->entry];

        if (is_worth_showing(mapping) && cursor->offset < mapping->points.count) {
            *point = point_range_at(mapping->points, cursor->offset++);
            return mapping;
        }
    }
    cursor->entry = 0;
    return NULL;
}

bool selection_add_configured(struct selection *selection, const struct plc *plc, size_t most)
{
    struct configured_cursor cursor = {0};
    const struct mapping *mapping = NULL;
    struct point point;

    for (size_t i = 0; (mapping = configured_next(&cursor, plc, &point)) && i < most; i++)
        selection_add_point(selection, point, mapping);
    return !mapping;
}

bool selection_add_all(struct selection *selection, const struct plc *plc, const char *const *names,
                       size_t count, struct error *error)
{
    if (count == 0) {
        selection_add_terminals(selection, plc);
        selection_add_configured(selection, plc, SIZE_MAX);
    }
    for (size_t i = 0; i < count && selection->count <= MOST_POINTS; i++) {
        if (!selection_add(selection, plc_settings(plc), names[i], error))
            return false;
    }
    if (selection->count > MOST_POINTS)
        return error_set(error, "name at most %d points at a time", MOST_POINTS);
    return true;
}

const struct selected *selection_find(const struct selection *selection, struct point point)
{
    for (size_t i = 0; i < selection->count; i++) {
        if (point_equal(selection->items[i].point, point))
            return &selection->items[i];
    }
    return NULL;
}

void selection_free(struct selection *selection)
{
    for (size_t i = 0; i < selection->count; i++) {
        free(selection->items[i].name);
        free(selection->items[i].range_name);
        free(selection->items[i].units);
    }
    free(selection->items);
    *selection = (struct selection){0};
}
