/* A PLC's register map: which point is at which Modbus address, and in what form. */
#pragma once

#include "base/clock.h"
#include "logo/point.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MAP_ADDRESSES (UINT16_MAX + 1)
#define MAP_LONGEST_NAME 128 /* characters */
#define MAP_NAME_SIZE (4 * MAP_LONGEST_NAME + 1 + POINT_NAME_SIZE)

enum table {
    TABLE_COIL,
    TABLE_DISCRETE,
    TABLE_INPUT,
    TABLE_HOLDING,
    TABLE_COUNT,
    TABLE_NONE = TABLE_COUNT, /* of an entry that has no address */
};

enum value_type {
    TYPE_INT16,
    TYPE_UINT16,
    TYPE_INT32,
    TYPE_UINT32,
    TYPE_FLOAT32,
    TYPE_BITS, /* digital points, sixteen to a register, lowest bit first */
    TYPE_BIT,  /* a coil or discrete input; not a choice in the configuration */
    TYPE_COUNT,
};

/*
 * One entry of a map: a range of points at consecutive addresses. With TABLE_NONE it only names and
 * scales them, and on Modbus they stay raw at their default addresses.
 */
struct mapping {
    enum table table;
    uint16_t address;
    uint8_t first_bit; /* of TYPE_BITS; lets the default map put two ranges into one register */
    bool low_word_first;
    struct point_range points;
    enum value_type type;
    bool overrides; /* it may take addresses of the default map */
    bool is_alarm;
    double gain;
    double offset;
    double min; /* of a written value, in the entry's units; infinite if there is no limit */
    double max;
    double deadband; /* the least change that MQTT publishes, in the entry's units */
    usec_t stretch;  /* for which a bit reads 1 after a rise */
    char *name;      /* or NULL */
    char *units;     /* or NULL */
    unsigned line;   /* in the configuration; 0 in the default map */
    unsigned order;  /* in which it was added */
};

/* One point of a mapping, at its address. */
struct cell {
    const struct mapping *mapping;
    struct point point;
    uint16_t address;
    uint8_t bit;    /* of TYPE_BITS */
    uint8_t run;    /* how many cells of its mapping have this address, from this one on */
    uint32_t entry; /* the index of the mapping that names it; see cell_entry() */
};

/* Zeroed, it is an empty map. It is filled with map_add() and then finished, once. */
struct map {
    struct mapping *mappings; /* by table and address, so those without one come last */
    size_t mapping_count;
    size_t mapping_capacity;
    struct cell *cells[TABLE_COUNT]; /* by address */
    size_t cell_counts[TABLE_COUNT];
    const struct mapping **named; /* by name, in any letter case */
    size_t named_count;
};

/* Two mappings that claim one address. The later one has the higher line. */
struct overlap {
    const struct mapping *earlier;
    const struct mapping *later;
    uint16_t address;
};

extern const char *const table_names[TABLE_COUNT];
extern const char *const value_type_names[TYPE_COUNT];

bool table_holds_bits(enum table table);

/* An unscaled, unnamed mapping of the type that suits the points. */
struct mapping mapping_make(enum table table, uint16_t address, struct point_range points);

static inline bool mapping_has_address(const struct mapping *mapping)
{
    return mapping->table != TABLE_NONE;
}

static inline bool mapping_is_scaled(const struct mapping *mapping)
{
    return mapping->gain != 1 || mapping->offset != 0;
}

/* Whether each of its points takes one bit, loose or packed into a register. */
static inline bool mapping_holds_bits(const struct mapping *mapping)
{
    return mapping->type == TYPE_BIT || mapping->type == TYPE_BITS;
}

bool mapping_has_limits(const struct mapping *mapping);

/* The entry's name, and in a range the point's own after it: "Valve Q2". NULL if it has none. */
const char *mapping_point_name(const struct mapping *mapping, struct point point,
                               char name[MAP_NAME_SIZE]);

/* The number of addresses that one value takes, and that the whole mapping takes. */
static inline unsigned value_type_width(enum value_type type)
{
    return type == TYPE_INT32 || type == TYPE_UINT32 || type == TYPE_FLOAT32 ? 2 : 1;
}
uint32_t mapping_span(const struct mapping *mapping);

/* The mapping must end within MAP_ADDRESSES. The map takes over its name and units. */
void map_add(struct map *map, const struct mapping *mapping);
void map_add_defaults(struct map *map);

/* Where the default map has the point by itself, and not packed. False if nowhere. */
bool map_default_place(struct point point, enum table *table, uint16_t *address);

/* Makes the map ready for use, unless it finds an overlap. */
bool map_finish(struct map *map, struct overlap *overlap);
void map_free(struct map *map);

/* The first cell that covers the address, or NULL. Those after it end at map_end(). */
const struct cell *map_find(const struct map *map, enum table table, uint16_t address);

/* The same, or else the first after the address, or else map_end(). */
const struct cell *map_seek(const struct map *map, enum table table, uint16_t address);
const struct cell *map_end(const struct map *map, enum table table);

/* The point's cell at its default address. NULL if it has none, or an entry has taken that. */
const struct cell *map_default_cell(const struct map *map, struct point point);

/* The cell's own mapping, or the first entry without an address that names its point. */
static inline const struct mapping *cell_entry(const struct map *map, const struct cell *cell)
{
    return &map->mappings[cell->entry];
}

/*
 * The entry and the points that a configured name means, in any letter case, or NULL. "Valve" is
 * all of its range and "Valve Q2" one point, unless another entry has just that name.
 */
const struct mapping *map_find_name(const struct map *map, const char *name,
                                    struct point_range *points);

/* The same, but only for a name like "Valve Q2". */
const struct mapping *map_find_part(const struct map *map, const char *name,
                                    struct point_range *point);

/* The first entry that gives the point a name, or NULL. */
const struct mapping *map_find_named(const struct map *map, struct point point);

bool map_has_kind(const struct map *map, enum point_kind kind);

/* Whether a Modbus write can reach the cell, given the permission for its point. */
bool cell_is_writable(const struct cell *cell);
