/* A PLC's register map. */
#pragma once

#include "gateway/plc_settings.h"
#include "view/values.h"

/* Its name and unit, and a row for each point at each address. */
json_t *view_map(const struct plc_settings *settings);

/* One of those rows. */
json_t *view_cell(const struct plc_settings *settings, const struct cell *cell);
