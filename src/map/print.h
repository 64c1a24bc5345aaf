/* The register map for people and for spreadsheets: one row for each point. */
#pragma once

#include "map/map.h"
#include "plc/settings.h"

#include <stdio.h>

void map_print_text(FILE *out, const struct plc_settings *plcs, size_t count);
void map_print_csv(FILE *out, const struct plc_settings *plcs, size_t count);

/* For those who print a little at a time. With no PLCs, map_print_csv() gives the heading. */
void map_print_csv_row(FILE *out, const struct plc_settings *plc, const struct cell *cell);
