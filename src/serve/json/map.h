/* A PLC's register map. */
#pragma once

#include "map/rows.h"
#include "plc/settings.h"
#include "serve/json/values.h"

/* Whether both its address and the PLC's permissions allow a write. The row must have a cell. */
bool row_may_be_written(const struct plc_settings *settings, const struct map_row *row);

json_t *view_row(const struct plc_settings *settings, const struct map_row *row);

/* The PLC's name and unit, and at most so many of its next rows. */
json_t *view_map_piece(const struct plc_settings *settings, struct map_cursor *cursor, size_t most,
                       bool *has_more);
