/* The map that every PLC has unless told otherwise. SCADA projects rely on these addresses. */
#include "map/map.h"

#include "base/util.h"
#include "logo/calendar.h"

#include <strings.h>

#define COIL (1U << TABLE_COIL)
#define DISCRETE (1U << TABLE_DISCRETE)
#define INPUT (1U << TABLE_INPUT)
#define HOLDING (1U << TABLE_HOLDING)

static const struct row {
    unsigned tables;
    uint16_t address;
    enum point_kind kind;
    uint16_t first;
    uint16_t count;
    bool packed;
    uint8_t first_bit;
} rows[] = {
    /* Where a LOGO! 8 has them. */
    {DISCRETE, 0, POINT_I, .count = 24},
    {COIL, 8192, POINT_Q, .count = 20},
    {COIL, 8256, POINT_M, .count = 64},
    {INPUT, 0, POINT_AI, .count = 8},
    {HOLDING, 512, POINT_AQ, .count = 8},
    {HOLDING, 528, POINT_AM, .count = 64},

    {DISCRETE, 1000, POINT_S, .count = 8},
    {DISCRETE, 1008, POINT_C, .count = 4},
    {DISCRETE, 1012, POINT_F, .count = 4},
    {DISCRETE, 2000, POINT_B, .count = 200},
    {COIL, 9000, POINT_RUN, .count = 1},
    {COIL, 9008, POINT_KEY, .count = KEY_COUNT},
    {HOLDING, 1400, POINT_CLOCK, .count = CLOCK_FIELDS},

    {INPUT | HOLDING, 1000, POINT_STATUS, STATUS_LINK, .count = 1},
    {INPUT | HOLDING, 1001, POINT_STATUS, STATUS_MODE, .count = 5},
    {INPUT | HOLDING, 1006, POINT_STATUS, STATUS_IMAGES, .count = 2},
    {INPUT | HOLDING, 1010, POINT_STATUS, STATUS_EXCEPTION, .count = 5},
    {INPUT | HOLDING, 1015, POINT_RESERVED, .count = 1},

    /* The whole image in one read. */
    {INPUT | HOLDING, 1200, POINT_I, .count = 24, .packed = true},
    {INPUT | HOLDING, 1202, POINT_Q, .count = 16, .packed = true},
    {INPUT | HOLDING, 1203, POINT_M, .count = 27, .packed = true},
    {INPUT | HOLDING, 1205, POINT_S, .count = 8, .packed = true},
    {INPUT | HOLDING, 1206, POINT_C, .count = 4, .packed = true},
    {INPUT | HOLDING, 1206, POINT_F, .count = 4, .packed = true, .first_bit = 4},
    {INPUT | HOLDING, 1207, POINT_AI, .count = 8},
    {INPUT | HOLDING, 1215, POINT_AQ, .count = 2},
    {INPUT | HOLDING, 1217, POINT_AM, .count = 6},
};

static struct mapping mapping_of(const struct row *row, enum table table)
{
    struct point_range points = {{.kind = (uint8_t)row->kind, .index = row->first}, row->count};
    struct mapping mapping = mapping_make(table, row->address, points);

    if (row->packed)
        mapping.type = TYPE_BITS;
    mapping.first_bit = row->first_bit;
    return mapping;
}

void map_add_defaults(struct map *map)
{
    for (size_t i = 0; i < LENGTH(rows); i++) {
        for (enum table table = 0; table < TABLE_COUNT; table++) {
            struct mapping mapping = mapping_of(&rows[i], table);

            if (rows[i].tables & 1U << table)
                map_add(map, &mapping);
        }
    }
}

/* The packed image comes last, so the first row with the point gives its own address. */
bool map_default_place(struct point point, enum table *table, uint16_t *address)
{
    for (const struct row *row = rows; row < rows + LENGTH(rows); row++) {
        if (row->kind != point.kind || point.index < row->first ||
            point.index >= row->first + row->count)
            continue;
        *table = (enum table)(ffs((int)row->tables) - 1);

        unsigned width = value_type_width(mapping_of(row, *table).type);
        *address = (uint16_t)(row->address + width * (unsigned)(point.index - row->first));
        return true;
    }
    return false;
}
