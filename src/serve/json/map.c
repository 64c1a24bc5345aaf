#include "serve/json/map.h"

#include "plc/gate.h"

json_t *view_cell(const struct plc_settings *settings, const struct cell *cell)
{
    const struct mapping *mapping = cell->mapping;
    const char *order = mapping->low_word_first ? "little" : "big";
    bool is_writable = cell_is_writable(cell) && write_is_permitted(settings, cell->point);
    char point[POINT_NAME_SIZE];
    json_t *row = json_object();

    json_object_set_new(row, "table", json_string(table_names[mapping->table]));
    json_object_set_new(row, "address", json_integer(cell->address));
    json_object_set_new(row, "number", json_integer(cell->address + 1));
    json_object_set_new(row, "type", json_string(value_type_names[mapping->type]));
    json_object_set_new(row, "bit", view_integer(mapping->type == TYPE_BITS, cell->bit));
    json_object_set_new(row, "word_order",
                        view_text(value_type_width(mapping->type) == 2 ? order : NULL));
    json_object_set_new(row, "access", json_string(is_writable ? "rw" : "r"));
    json_object_set_new(row, "point", json_string(point_name(cell->point, point)));
    json_object_set_new(row, "name", view_text(mapping->name));
    json_object_set_new(row, "units", view_text(mapping->units));
    json_object_set_new(row, "gain", view_number(mapping->gain));
    json_object_set_new(row, "offset", view_number(mapping->offset));
    return row;
}

/* Counts through all tables. NULL after the last. */
static const struct cell *cell_at(const struct map *map, size_t index)
{
    for (enum table table = 0; table < TABLE_COUNT; table++) {
        if (index < map->cell_counts[table])
            return &map->cells[table][index];
        index -= map->cell_counts[table];
    }
    return NULL;
}

json_t *view_map_piece(const struct plc_settings *settings, size_t *next, size_t most)
{
    json_t *rows = json_array();
    const struct cell *cell = cell_at(settings->map, *next);

    for (; cell && json_array_size(rows) < most; cell = cell_at(settings->map, ++*next)) {
        if (cell->point.kind != POINT_RESERVED)
            json_array_append_new(rows, view_cell(settings, cell));
    }
    if (!cell)
        *next = 0;
    return json_pack("{so si so}", "name", view_text(settings->name), "unit", settings->unit, "map",
                     rows);
}
