/* Sorts the entries of a map into cells, and finds them by address and by name. */
#include "map/map.h"

#include "base/util.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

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
        .min = -INFINITY,
        .max = INFINITY,
    };
}

bool mapping_has_limits(const struct mapping *mapping)
{
    return isfinite(mapping->min) || isfinite(mapping->max);
}

const char *mapping_point_name(const struct mapping *mapping, struct point point,
                               char name[MAP_NAME_SIZE])
{
    char own[POINT_NAME_SIZE];

    if (!mapping->name || mapping->points.count == 1)
        return mapping->name;
    snprintf(name, MAP_NAME_SIZE, "%s %s", mapping->name, point_name(point, own));
    return name;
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
    map->mappings[map->mapping_count] = *mapping;
    map->mappings[map->mapping_count].order = (unsigned)map->mapping_count;
    map->mapping_count++;
}

static uint64_t sort_key(const struct mapping *mapping)
{
    return (uint64_t)mapping->table << 48 | (uint64_t)mapping->address << 32 | mapping->order;
}

static int compare_mappings(const void *a, const void *b)
{
    return (sort_key(a) > sort_key(b)) - (sort_key(a) < sort_key(b));
}

static bool reaches(const struct mapping *low, enum table table, uint32_t address)
{
    return low && low->table == table && low->address + mapping_span(low) > address;
}

/* The last default entry and the file's last are kept apart, as an override may overlap one. */
static bool find_overlap(const struct map *map, struct overlap *overlap)
{
    const struct mapping *last_default = NULL;
    const struct mapping *last_own = NULL;

    for (size_t i = 0; i < map->mapping_count && mapping_has_address(&map->mappings[i]); i++) {
        const struct mapping *high = &map->mappings[i];
        bool is_own = high->line > 0;
        const struct mapping *low = NULL;

        if (reaches(last_own, high->table, high->address) && (is_own || !last_own->overrides))
            low = last_own;
        else if (reaches(last_default, high->table, high->address) && is_own && !high->overrides)
            low = last_default;
        if (low) {
            overlap->earlier = low->line <= high->line ? low : high;
            overlap->later = low->line <= high->line ? high : low;
            overlap->address = high->address;
            return true;
        }
        *(is_own ? &last_own : &last_default) = high;
    }
    return false;
}

static struct cell make_cell(const struct map *map, const struct mapping *mapping, uint32_t index)
{
    struct cell cell = {
        .mapping = mapping,
        .point = point_range_at(mapping->points, index),
        .run = 1,
        .entry = (uint32_t)(mapping - map->mappings),
    };
    uint32_t offset = index * value_type_width(mapping->type);

    if (mapping->type == TYPE_BITS) {
        offset = (mapping->first_bit + index) / REGISTER_BITS;
        cell.bit = (mapping->first_bit + index) % REGISTER_BITS;
        cell.run = (uint8_t)MIN(REGISTER_BITS - (uint32_t)cell.bit, mapping->points.count - index);
    }
    cell.address = (uint16_t)(mapping->address + offset);
    return cell;
}

/* A default value of two registers is dropped whole, even if an entry overrides only one. */
static bool is_overridden(const struct map *map, const struct cell *cell)
{
    uint32_t end = cell->address + value_type_width(cell->mapping->type);

    for (size_t i = 0; i < map->mapping_count; i++) {
        const struct mapping *other = &map->mappings[i];

        if (other->overrides && other->address < end &&
            reaches(other, cell->mapping->table, cell->address))
            return true;
    }
    return false;
}

static int compare_cells(const void *left, const void *right)
{
    const struct cell *a = left;
    const struct cell *b = right;

    return a->address != b->address ? a->address - b->address : a->bit - b->bit;
}

static void make_cells(struct map *map, enum table table)
{
    bool has_overrides = false;
    size_t count = 0;

    for (size_t i = 0; i < map->mapping_count; i++) {
        count += map->mappings[i].table == table ? map->mappings[i].points.count : 0;
        has_overrides |= map->mappings[i].table == table && map->mappings[i].overrides;
    }
    map->cells[table] = xcalloc(count, sizeof(struct cell));

    for (size_t i = 0; i < map->mapping_count; i++) {
        const struct mapping *mapping = &map->mappings[i];

        for (uint32_t n = 0; mapping->table == table && n < mapping->points.count; n++) {
            struct cell cell = make_cell(map, mapping, n);

            if (!has_overrides || mapping->line > 0 || !is_overridden(map, &cell))
                map->cells[table][map->cell_counts[table]++] = cell;
        }
    }
    if (has_overrides)
        qsort(map->cells[table], map->cell_counts[table], sizeof(struct cell), compare_cells);
}

/* From the last entry to the first, so that the first to name a point keeps its cell. */
static void name_default_cells(struct map *map)
{
    for (size_t i = map->mapping_count; i-- > 0 && !mapping_has_address(&map->mappings[i]);) {
        for (uint32_t n = 0; n < map->mappings[i].points.count; n++) {
            const struct cell *cell =
                map_default_cell(map, point_range_at(map->mappings[i].points, n));
            struct cell *cells = cell ? map->cells[cell->mapping->table] : NULL;

            if (cells)
                cells[cell - cells].entry = (uint32_t)i;
        }
    }
}

static int compare_names(const void *a, const void *b)
{
    return strcasecmp((*(const struct mapping *const *)a)->name,
                      (*(const struct mapping *const *)b)->name);
}

static void index_names(struct map *map)
{
    map->named = (const struct mapping **)xcalloc(map->mapping_count, sizeof(struct mapping *));
    for (size_t i = 0; i < map->mapping_count; i++) {
        if (map->mappings[i].name)
            map->named[map->named_count++] = &map->mappings[i];
    }
    qsort((void *)map->named, map->named_count, sizeof(struct mapping *), compare_names);
}

bool map_finish(struct map *map, struct overlap *overlap)
{
    if (map->mapping_count > 0) {
        map->mapping_capacity = map->mapping_count;
        map->mappings = xreallocarray(map->mappings, map->mapping_count, sizeof *map->mappings);
        qsort(map->mappings, map->mapping_count, sizeof *map->mappings, compare_mappings);
    }
    if (find_overlap(map, overlap))
        return false;
    for (enum table table = 0; table < TABLE_COUNT; table++)
        make_cells(map, table);
    name_default_cells(map);
    index_names(map);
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
    free((void *)map->named);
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

const struct cell *map_default_cell(const struct map *map, struct point point)
{
    enum table table = TABLE_NONE;
    uint16_t address = 0;
    const struct cell *cell =
        map_default_place(point, &table, &address) ? map_find(map, table, address) : NULL;

    return cell && cell->mapping->line == 0 ? cell : NULL;
}

static int compare_with_name(const void *name, const void *element)
{
    return strcasecmp(name, (*(const struct mapping *const *)element)->name);
}

static const struct mapping *find_entry(const struct map *map, const char *name)
{
    const struct mapping *const *found =
        (const struct mapping *const *)bsearch(name, (const void *)map->named, map->named_count,
                                               sizeof(struct mapping *), compare_with_name);

    return found ? *found : NULL;
}

const struct mapping *map_find_part(const struct map *map, const char *name,
                                    struct point_range *point)
{
    const char *space = strrchr(name, ' ');
    char stem[MAP_NAME_SIZE];
    struct error error;

    if (!space || !point_range_parse(space + 1, point, &error) || point->count > 1)
        return NULL;
    snprintf(stem, sizeof stem, "%.*s", (int)(space - name), name);

    const struct mapping *entry = find_entry(map, stem);
    return entry && entry->points.count > 1 && point_range_has(entry->points, point->first) ? entry
                                                                                            : NULL;
}

const struct mapping *map_find_name(const struct map *map, const char *name,
                                    struct point_range *points)
{
    const struct mapping *entry = find_entry(map, name);

    if (!entry)
        return map_find_part(map, name, points);
    *points = entry->points;
    return entry;
}

const struct mapping *map_find_named(const struct map *map, struct point point)
{
    for (size_t i = 0; i < map->mapping_count; i++) {
        if (map->mappings[i].name && point_range_has(map->mappings[i].points, point))
            return &map->mappings[i];
    }
    return NULL;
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
