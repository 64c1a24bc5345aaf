#include "map/scale.h"

#include <float.h>
#include <math.h>
#include <string.h>

/*
 * Gains are decimal in the file and binary here, so 1.005 * 100 falls just short of the half that
 * was meant. This is far above that error and far below any difference that was meant.
 */
#define HALF_TOLERANCE 1e-9

static const struct {
    double lowest;
    double highest;
} limits[] = {
    [TYPE_INT16] = {INT16_MIN, INT16_MAX}, [TYPE_UINT16] = {0, UINT16_MAX},
    [TYPE_INT32] = {INT32_MIN, INT32_MAX}, [TYPE_UINT32] = {0, UINT32_MAX},
    [TYPE_FLOAT32] = {-FLT_MAX, FLT_MAX},
};

static double nearest(double value)
{
    return round(value + copysign(HALF_TOLERANCE, value));
}

static uint32_t encode(enum value_type type, double value)
{
    uint32_t bits = 0;

    value = fmin(fmax(value, limits[type].lowest), limits[type].highest);
    if (type != TYPE_FLOAT32)
        return (uint32_t)(int64_t)nearest(value);

    float single = (float)value;
    memcpy(&bits, &single, sizeof bits);
    return bits;
}

static double decode(enum value_type type, uint32_t bits)
{
    float single = 0;

    switch (type) {
    case TYPE_INT16:
        return (int16_t)bits;
    case TYPE_INT32:
        return (int32_t)bits;
    case TYPE_FLOAT32:
        memcpy(&single, &bits, sizeof single);
        return single;
    default:
        return bits;
    }
}

void scale_to_registers(const struct mapping *mapping, int64_t raw, uint16_t registers[2])
{
    bool is_plain = mapping->type == TYPE_INT16 && mapping->gain == 1 && mapping->offset == 0 &&
                    raw == (int16_t)raw;
    uint32_t bits = is_plain ? (uint32_t)raw
                             : encode(mapping->type, (double)raw * mapping->gain + mapping->offset);
    bool low_first = mapping->low_word_first || value_type_width(mapping->type) == 1;

    registers[low_first ? 0 : 1] = (uint16_t)bits;
    registers[low_first ? 1 : 0] = (uint16_t)(bits >> 16);
}

bool scale_from_registers(const struct mapping *mapping, const uint16_t *registers, int64_t *raw)
{
    uint32_t bits = registers[0];

    if (value_type_width(mapping->type) == 2)
        bits = mapping->low_word_first ? (uint32_t)registers[1] << 16 | bits
                                       : bits << 16 | registers[1];

    double value = nearest((decode(mapping->type, bits) - mapping->offset) / mapping->gain);
    if (!(fabs(value) <= UINT32_MAX))
        return false;
    *raw = (int64_t)value;
    return true;
}
