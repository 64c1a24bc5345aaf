/* Between a point's raw value and its one or two registers. Not for the bit types. */
#pragma once

#include "map/map.h"

/* raw * gain + offset, rounded to nearest and saturated. */
void scale_to_registers(const struct mapping *mapping, int64_t raw, uint16_t registers[2]);

/* False for what is no number or beyond any point's range. */
bool scale_from_registers(const struct mapping *mapping, const uint16_t *registers, int64_t *raw);
