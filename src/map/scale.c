/* Gain, offset, rounding and word order. */
#include "map/scale.h"

#include <float.h>
#include <math.h>
#include <string.h>

/*
 * Gains are decimal in the file and binary here, so 1.005 * 100 falls just short of the half that
 * was meant. This is far above that error and far below any difference that was meant.
 */
#define HALF_TOLERANCE 1e-9

/* The same for a limit, in raw steps, of which a time has up to 4e8. */
#define STEP_TOLERANCE 1e-6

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

/* Rounded by the size of the terms, or 301 * 0.1 - 30 would show as 0.100000000000001. */
double scale_value(double gain, double offset, int64_t raw)
{
    double product = (double)raw * gain;
    double size = fmax(fabs(product), fabs(offset));
    double steps = pow(10, SIGNIFICANT_DIGITS - ceil(log10(size)));

    if ((gain == 1 && offset == 0) || !isnormal(steps))
        return product + offset;
    return round((product + offset) * steps) / steps + 0.0; /* never minus zero */
}

bool scale_to_raw(double gain, double offset, double value, int64_t *raw)
{
    double steps = nearest((value - offset) / gain);

    if (!(fabs(steps) <= UINT32_MAX))
        return false;
    *raw = (int64_t)steps;
    return true;
}

void scale_to_registers(const struct mapping *mapping, int64_t raw, uint16_t registers[2])
{
    bool is_plain =
        mapping->type == TYPE_INT16 && !mapping_is_scaled(mapping) && raw == (int16_t)raw;
    uint32_t bits = is_plain ? (uint32_t)raw
                             : encode(mapping->type, (double)raw * mapping->gain + mapping->offset);
    bool low_first = mapping->low_word_first || value_type_width(mapping->type) == 1;

    registers[low_first ? 0 : 1] = (uint16_t)bits;
    registers[low_first ? 1 : 0] = (uint16_t)(bits >> 16);
}

static double number_in(const struct mapping *mapping, const uint16_t *registers)
{
    uint32_t bits = registers[0];

    if (value_type_width(mapping->type) == 2)
        bits = mapping->low_word_first ? (uint32_t)registers[1] << 16 | bits
                                       : bits << 16 | registers[1];
    return decode(mapping->type, bits);
}

bool scale_from_registers(const struct mapping *mapping, const uint16_t *registers, int64_t *raw)
{
    return scale_to_raw(mapping->gain, mapping->offset, number_in(mapping, registers), raw);
}

double scale_held(const struct mapping *mapping, int64_t raw)
{
    uint16_t registers[2];

    scale_to_registers(mapping, raw, registers);
    return number_in(mapping, registers);
}

bool scale_is_clamped(const struct mapping *mapping, int64_t raw)
{
    double value = nearest((double)raw * mapping->gain + mapping->offset);

    return value < limits[mapping->type].lowest || value > limits[mapping->type].highest;
}

/* Bisects for the lowest raw value whose registers reach the number, or with is_past, pass it. */
static int64_t first_raw(const struct mapping *mapping, double number, bool is_past)
{
    double direction = copysign(1, mapping->gain);
    int64_t low = INT32_MIN;
    int64_t high = (int64_t)INT32_MAX + 1;

    while (low < high) {
        int64_t middle = low + (high - low) / 2;
        double ahead = direction * (scale_held(mapping, middle) - number);

        if (is_past ? ahead > 0 : ahead >= 0)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static struct raw_range raw_range_of(double lowest, double highest)
{
    lowest = fmax(lowest, INT32_MIN);
    highest = fmin(highest, INT32_MAX);
    return lowest <= highest ? (struct raw_range){(int32_t)lowest, (int32_t)highest}
                             : (struct raw_range){1, 0};
}

struct raw_range scale_reading_as(const struct mapping *mapping, const uint16_t *registers)
{
    double number = number_in(mapping, registers);

    return raw_range_of((double)first_raw(mapping, number, false),
                        (double)first_raw(mapping, number, true) - 1);
}

struct raw_range scale_allowed(const struct mapping *mapping)
{
    double from = (mapping->min - mapping->offset) / mapping->gain;
    double to = (mapping->max - mapping->offset) / mapping->gain;

    return raw_range_of(ceil(fmin(from, to) - STEP_TOLERANCE),
                        floor(fmax(from, to) + STEP_TOLERANCE));
}
