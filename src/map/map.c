#include "map/map.h"

#include "base/util.h"

#include <stdlib.h>

#define REGISTER_BITS 16

const char *const table_names[] = {"coil", "discrete", "input", "holding"};
const char *const value_type_names[] = {
    "int16", "uint16", "int32", "uint32", "float32", "bits", "bit",
};

bool table_holds_bits(enum table table)
{
    return table == TABLE_COIL || table == TABLE_DISCRETE;
}

struct mapping mapping_make(enum table table, uint16_t address, struct point_range points)
{
    static const enum value_type register_types[] = {
        [SHAPE_BIT] = TYPE_INT16,   [SHAPE_INT16] = TYPE_INT16,   [SHAPE_UINT16] = TYPE_UINT16,
        [SHAPE_INT32] = TYPE_INT32, [SHAPE_UINT32] = TYPE_UINT32,
    };

    return (struct mapping){
        .table = table,
        .address = address,
        .points = points,
        .type = table_holds_bits(table) ? TYPE_BIT : register_types[point_shape(points.first)],
        .gain = 1,
    };
}

uint32_t mapping_span(const struct mapping *mapping)
{
    if (mapping->type == TYPE_BITS)
        return (mapping->first_bit + mapping->points.count + REGISTER_BITS - 1) / REGISTER_BITS;
    return mapping->points.count * value_type_width(mapping->type);
}

void map_add(struct map *map, const struct mapping *mapping)
{
    if (map->mapping_count == map->mapping_capacity) {
        map->mapping_capacity = map->mapping_capacity * 3 / 2 + 16;
        map->mappings = xreallocarray(map->mappings, map->mapping_capacity, sizeof *mapping);
    }
    map->mappings[map->mapping_count++] = *mapping;
}

static uint64_t sort_key(const struct mapping *mapping)
{
    return (uint64_t)mapping->table << 56 | (uint64_t)mapping->address << 40 |
           (uint64_t)mapping->line << 8 | mapping->first_bit;
}

static int compare_mappings(const void *a, const void *b)
{
    return (sort_key(a) > sort_key(b)) - (sort_key(a) < sort_key(b));
}

static bool find_overlap(const struct map *map, struct overlap *overlap)
{
    for (size_t i = 1; i < map->mapping_count; i++) {
        const struct mapping *low = &map->mappings[i - 1];
        const struct mapping *high = &map->mappings[i];

        if (low->table == high->table && high->first_bit == 0 &&
            low->address + mapping_span(low) > high->address) {
            overlap->earlier = low->line <= high->line ? low : high;
            overlap->later = low->line <= high->line ? high : low;
            overlap->address = high->address;
            return true;
        }
    }
    return false;
}

static struct cell make_cell(const struct mapping *mapping, uint32_t index)
{
    struct cell cell = {.mapping = mapping, .point = point_range_at(mapping->points, index)};
    uint32_t offset = index * value_type_width(mapping->type);

    if (mapping->type == TYPE_BITS) {
        offset = (mapping->first_bit + index) / REGISTER_BITS;
        cell.bit = (mapping->first_bit + index) % REGISTER_BITS;
    }
    cell.address = (uint16_t)(mapping->address + offset);
    return cell;
}

static void make_cells(struct map *map)
{
    size_t counts[TABLE_COUNT] = {0};

    for (size_t i = 0; i < map->mapping_count; i++)
        counts[map->mappings[i].table] += map->mappings[i].points.count;
    for (size_t table = 0; table < TABLE_COUNT; table++)
        map->cells[table] = xcalloc(counts[table], sizeof(struct cell));

    for (size_t i = 0; i < map->mapping_count; i++) {
        const struct mapping *mapping = &map->mappings[i];

        for (uint32_t n = 0; n < mapping->points.count; n++)
            map->cells[mapping->table][map->cell_counts[mapping->table]++] = make_cell(mapping, n);
    }
}

bool map_finish(struct map *map, struct overlap *overlap)
{
    if (map->mapping_count > 0)
        qsort(map->mappings, map->mapping_count, sizeof *map->mappings, compare_mappings);
    if (find_overlap(map, overlap))
        return false;
    make_cells(map);
    return true;
}

void map_free(struct map *map)
{
    for (size_t i = 0; i < map->mapping_count; i++) {
        free(map->mappings[i].name);
        free(map->mappings[i].units);
    }
    for (size_t table = 0; table < TABLE_COUNT; table++)
        free(map->cells[table]);
    free(map->mappings);
    *map = (struct map){0};
}

const struct cell *map_seek(const struct map *map, enum table table, uint16_t address)
{
    const struct cell *cells = map->cells[table];
    size_t low = 0;
    size_t high = map->cell_counts[table];

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (cells[middle].address + value_type_width(cells[middle].mapping->type) <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return cells + low;
}

const struct cell *map_find(const struct map *map, enum table table, uint16_t address)
{
    const struct cell *cell = map_seek(map, table, address);

    return cell < map_end(map, table) && cell->address <= address ? cell : NULL;
}

const struct cell *map_end(const struct map *map, enum table table)
{
    return map->cells[table] + map->cell_counts[table];
}

bool map_has_kind(const struct map *map, enum point_kind kind)
{
    for (size_t i = 0; i < map->mapping_count; i++) {
        if (map->mappings[i].points.first.kind == kind)
            return true;
    }
    return false;
}

bool cell_is_writable(const struct cell *cell)
{
    enum table table = cell->mapping->table;

    return (table == TABLE_COIL || table == TABLE_HOLDING) &&
           point_permission(cell->point) != PERMISSION_NONE;
}
