/* Between a point's raw value and its one or two registers. Not for the bit types. */
#pragma once

#include "map/map.h"

#define SIGNIFICANT_DIGITS 12

/* raw * gain + offset without binary rounding errors, for JSON and text. */
double scale_value(double gain, double offset, int64_t raw);

/* The reverse, to the nearest raw value. False for no number, or one beyond any point's range. */
bool scale_to_raw(double gain, double offset, double value, int64_t *raw);

/* raw * gain + offset, rounded to nearest and saturated. */
void scale_to_registers(const struct mapping *mapping, int64_t raw, uint16_t registers[2]);

/* As scale_to_raw(). */
bool scale_from_registers(const struct mapping *mapping, const uint16_t *registers, int64_t *raw);

/* The number that the registers hold for this raw value. */
double scale_held(const struct mapping *mapping, int64_t raw);

/* Whether raw * gain + offset is beyond the range of the type. */
bool scale_is_clamped(const struct mapping *mapping, int64_t raw);

/* All raw values that give these registers. */
struct raw_range scale_reading_as(const struct mapping *mapping, const uint16_t *registers);

/* All raw values from the mapping's min to its max. */
struct raw_range scale_allowed(const struct mapping *mapping);
