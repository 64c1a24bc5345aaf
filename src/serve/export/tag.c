/* What a row of the map is to a client: whether to poll it, what to call it, and how to show it. */
#include "serve/export/internal.h"

#include "base/text.h"
#include "serve/json/map.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#define MOST_DECIMALS 100 /* that JavaScript can print */
#define DECIMAL_TOLERANCE 1e-9
#define LONGEST_PLC_IN_ID 64

_Static_assert(POINT_KINDS < 32, "each group must fit into a set of passes");

bool tag_is_fresh_status(const struct map_row *row)
{
    return row->point.kind == POINT_STATUS && row->point.index == STATUS_FRESH;
}

bool tag_is_copy(const struct map *map, const struct map_row *row)
{
    bool is_default = row->cell && row->cell->mapping->line == 0;
    const struct cell *original = is_default ? map_default_cell(map, row->point) : NULL;

    return original && original != row->cell;
}

bool tag_is_second_name(const struct map *map, const struct map_row *row)
{
    return cell_entry(map, row->cell) != row->entry;
}

enum export_note tag_obstacle(const struct plc_settings *plc, const struct map_row *row)
{
    const struct link_settings *td = &plc->links[LINK_TD];

    if (!row->cell)
        return NOTE_NO_ADDRESS;
    if (!(plc_settings_links(plc) & point_links(row->point)) ||
        (row->point.kind == POINT_KEY && td->listen_only))
        return NOTE_NO_LINK;
    if (row->point.kind == POINT_MEM || (row->point.kind == POINT_CLOCK && !td->device))
        return NOTE_FETCHED;
    return NOTE_NONE;
}

/* Block outputs are in the image too, but need PG and the pinned program. */
unsigned tag_group(const struct map_row *row)
{
    bool is_terminal = point_is_terminal(row->point);

    if (tag_is_fresh_status(row))
        return 0;
    return 1U + (is_terminal ? POINT_I : row->point.kind);
}

bool tag_is_digital(const struct map_row *row)
{
    return point_shape(row->point) == SHAPE_BIT && !mapping_is_scaled(row->entry) &&
           value_type_width(row->cell->mapping->type) == 1;
}

/* The clock is written whole, and so is a register of packed bits. */
bool tag_is_writable(const struct plc_settings *plc, const struct map_row *row)
{
    return row_may_be_written(plc, row) && row->point.kind != POINT_CLOCK &&
           row->cell->mapping->type != TYPE_BITS;
}

bool tag_is_low_word_first(const struct map_row *row)
{
    return row->cell->mapping->low_word_first && value_type_width(row->cell->mapping->type) == 2;
}

bool tag_needs_scaling(const struct map_row *row)
{
    return map_row_is_raw(row) && mapping_is_scaled(row->entry);
}

static int count_decimals(double number)
{
    int decimals = 0;

    while (decimals < MOST_DECIMALS &&
           fabs(number - round(number)) > DECIMAL_TOLERANCE * fabs(number)) {
        number *= 10;
        decimals++;
    }
    return decimals;
}

int tag_decimals(const struct map_row *row)
{
    if (!map_row_is_raw(row) && row->cell->mapping->type != TYPE_FLOAT32)
        return 0;
    return MAX(count_decimals(row->entry->gain), count_decimals(row->entry->offset));
}

const char *tag_units(const struct map_row *row)
{
    return row->entry->units || mapping_is_scaled(row->entry) ? row->entry->units
                                                              : point_raw_units(row->point);
}

/* FNV-1a of 32 bits. Clients store the ids that are made from it, so it must not change. */
static uint32_t hash(const char *text)
{
    uint32_t sum = 2166136261U;

    for (; *text; text++)
        sum = (sum ^ (uint8_t)*text) * 16777619U;
    return sum;
}

const char *tag_place(const struct map *map, const struct map_row *row, char place[TAG_PLACE_SIZE])
{
    const struct cell *cell = row->cell;
    const struct mapping *entry = row->entry;

    snprintf(place, TAG_PLACE_SIZE, "%s_%u", table_names[cell->mapping->table], cell->address);
    if (cell->mapping->type == TYPE_BITS)
        text_append_to(place, TAG_PLACE_SIZE, "_%u", cell->bit);
    if (tag_is_second_name(map, row))
        text_append_to(place, TAG_PLACE_SIZE, "_%08" PRIx32,
                       entry->name ? hash(entry->name) : entry->order);
    return place;
}

/* An entry's name can equal that of a point in a range, or of a point at another address. */
static bool names_another_entry(const struct map *map, const struct map_row *row, const char *name)
{
    struct point_range points;
    const struct mapping *owner = map_find_name(map, name, &points);

    return owner && owner != row->entry;
}

const char *tag_name(const struct map *map, const struct map_row *row, char name[TAG_NAME_SIZE])
{
    char configured[MAP_NAME_SIZE];
    char point[POINT_NAME_SIZE];
    char place[TAG_PLACE_SIZE];
    bool is_plain = row->entry->name || (row->cell == map_default_cell(map, row->point) &&
                                         !tag_is_second_name(map, row));

    snprintf(name, TAG_NAME_SIZE, "%s",
             row->entry->name ? mapping_point_name(row->entry, row->point, configured)
                              : point_name(row->point, point));
    if (!is_plain)
        text_append_to(name, TAG_NAME_SIZE, " (%s)", tag_place(map, row, place));
    while (names_another_entry(map, row, name))
        text_append_to(name, TAG_NAME_SIZE, " (%s)", tag_place(map, row, place));
    return name;
}

static const char *make_identifier(char *text)
{
    for (char *at = text; *at; at++) {
        if (!isalnum((unsigned char)*at))
            *at = '_';
    }
    return text;
}

/* The name keeps the PLCs of two gateways apart, which may both have a unit 1. */
const char *tag_plc_id(const struct plc_settings *plc, char id[TAG_ID_SIZE])
{
    snprintf(id, TAG_ID_SIZE, "logod_%u_%.*s", plc->unit, LONGEST_PLC_IN_ID, plc->name);
    return make_identifier(id);
}

/* With the point in it, an address that is given to another point begins a new history. */
const char *tag_id(const struct plc_settings *plc, const struct map_row *row, char id[TAG_ID_SIZE])
{
    char point[POINT_NAME_SIZE];
    char place[TAG_PLACE_SIZE];

    tag_plc_id(plc, id);
    text_append_to(id, TAG_ID_SIZE, "_%s_%s", point_name(row->point, point),
                   tag_place(plc->map, row, place));
    return make_identifier(id);
}

const char *tag_remarks(const struct plc_settings *plc, const struct map_row *row,
                        char remarks[TAG_REMARKS_SIZE])
{
    const struct mapping *entry = row->entry;

    point_name(row->point, remarks);
    if (tag_units(row))
        text_append_to(remarks, TAG_REMARKS_SIZE, ", %s", tag_units(row));
    if (tag_is_writable(plc, row))
        text_append_to(remarks, TAG_REMARKS_SIZE, ", writable");
    if (isfinite(entry->min))
        text_append_to(remarks, TAG_REMARKS_SIZE, ", min %.15g", entry->min);
    if (isfinite(entry->max))
        text_append_to(remarks, TAG_REMARKS_SIZE, ", max %.15g", entry->max);
    if (entry->is_alarm)
        text_append_to(remarks, TAG_REMARKS_SIZE, ", alarm");
    return remarks;
}
