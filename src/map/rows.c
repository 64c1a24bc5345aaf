/* Goes through a map's cells, and then twice through its entries without an address. */
#include "map/rows.h"

/* The stages before these are the tables. */
enum {
    STAGE_SECOND_NAMES = TABLE_COUNT,
    STAGE_NO_CELL,
    STAGE_END,
};

static bool next_cell(const struct map *map, struct map_cursor *cursor, struct map_row *row)
{
    while (cursor->index < map->cell_counts[cursor->stage]) {
        const struct cell *cell = &map->cells[cursor->stage][cursor->index++];

        *row = (struct map_row){cell, cell_entry(map, cell), cell->point};
        if (cell->point.kind != POINT_RESERVED)
            return true;
    }
    return false;
}

static bool belongs(const struct map *map, const struct map_row *row, unsigned stage)
{
    if (stage == STAGE_NO_CELL)
        return !row->cell;
    return row->cell && cell_entry(map, row->cell) != row->entry;
}

static bool next_named(const struct map *map, struct map_cursor *cursor, struct map_row *row)
{
    for (; cursor->index < map->mapping_count; cursor->index++, cursor->offset = 0) {
        const struct mapping *entry = &map->mappings[cursor->index];

        while (!mapping_has_address(entry) && cursor->offset < entry->points.count) {
            struct point point = point_range_at(entry->points, cursor->offset++);

            *row = (struct map_row){map_default_cell(map, point), entry, point};
            if (belongs(map, row, cursor->stage))
                return true;
        }
    }
    return false;
}

bool map_next_row(const struct map *map, struct map_cursor *cursor, struct map_row *row)
{
    for (; cursor->stage < STAGE_END; *cursor = (struct map_cursor){.stage = cursor->stage + 1}) {
        if ((cursor->stage < TABLE_COUNT ? next_cell : next_named)(map, cursor, row))
            return true;
    }
    return false;
}
