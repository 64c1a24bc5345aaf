/* A PLC's register map. */
#pragma once

#include "gateway/plc_settings.h"
#include "view/values.h"

/* Its name and unit, and a row for each point at each address. */
json_t *view_map(const struct plc_settings *settings);

/* One of those rows. */
json_t *view_cell(const struct plc_settings *settings, const struct cell *cell);

/* The same with only so many rows. *next starts at 0, and is 0 again after the last piece. */
json_t *view_map_piece(const struct plc_settings *settings, size_t *next, size_t most);
