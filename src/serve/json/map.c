/* The rows of a map, as logoctl, the page and --print-map=json show them. */
#include "serve/json/map.h"

#include "plc/gate.h"

bool row_may_be_written(const struct plc_settings *settings, const struct map_row *row)
{
    return cell_is_writable(row->cell) && write_is_permitted(settings, row->point);
}

static void add_place(json_t *object, const struct plc_settings *settings,
                      const struct map_row *row)
{
    const struct cell *cell = row->cell;
    const struct mapping *mapping = cell->mapping;
    const char *order = mapping->low_word_first ? "little" : "big";
    bool is_writable = row_may_be_written(settings, row);

    json_object_set_new(object, "table", json_string(table_names[mapping->table]));
    json_object_set_new(object, "address", json_integer(cell->address));
    json_object_set_new(object, "number", json_integer(cell->address + 1));
    json_object_set_new(object, "type", json_string(value_type_names[mapping->type]));
    json_object_set_new(object, "bit", view_integer(mapping->type == TYPE_BITS, cell->bit));
    json_object_set_new(object, "word_order",
                        view_text(value_type_width(mapping->type) == 2 ? order : NULL));
    json_object_set_new(object, "access", json_string(is_writable ? "rw" : "r"));
}

json_t *view_row(const struct plc_settings *settings, const struct map_row *row)
{
    const struct mapping *entry = row->entry;
    const struct mapping *served = row->cell ? row->cell->mapping : entry;
    char point[POINT_NAME_SIZE];
    json_t *object = json_object();

    if (row->cell)
        add_place(object, settings, row);
    json_object_set_new(object, "point", json_string(point_name(row->point, point)));
    json_object_set_new(object, "name", view_text(entry->name));
    json_object_set_new(object, "units", view_text(entry->units));
    json_object_set_new(object, "gain", view_number(served->gain));
    json_object_set_new(object, "offset", view_number(served->offset));
    json_object_set_new(object, "client_gain", view_number(served == entry ? 1 : entry->gain));
    json_object_set_new(object, "client_offset", view_number(served == entry ? 0 : entry->offset));
    json_object_set_new(object, "min", view_number(entry->min));
    json_object_set_new(object, "max", view_number(entry->max));
    json_object_set_new(object, "alarm", json_boolean(entry->is_alarm));
    return object;
}

json_t *view_map_piece(const struct plc_settings *settings, struct map_cursor *cursor, size_t most,
                       bool *has_more)
{
    json_t *rows = json_array();
    json_t *unmapped = json_array();
    struct map_row row;

    for (; most > 0 && map_next_row(settings->map, cursor, &row); most--)
        json_array_append_new(row.cell ? rows : unmapped, view_row(settings, &row));
    *has_more = most == 0;
    return json_pack("{so si so so}", "name", view_text(settings->name), "unit", settings->unit,
                     "map", rows, "unmapped", unmapped);
}
