/* A PLC's register map. */
#pragma once

#include "map/map.h"
#include "plc/settings.h"
#include "serve/json/values.h"

/* The row of one point at one address. */
json_t *view_cell(const struct plc_settings *settings, const struct cell *cell);

/*
 * The PLC's name and unit, and at most so many rows. *next starts at 0, and is 0 again after the
 * last piece.
 */
json_t *view_map_piece(const struct plc_settings *settings, size_t *next, size_t most);
