/* Where a listed program comes from, as docs/json.md has it. */
#pragma once

#include "plc/remembered.h"

#include <jansson.h>

/* Both give null for one that was read from the PLC, unless some parts are older. */
json_t *view_known_origin(const struct known_program *known);
json_t *view_read_origin(const struct backup *backup, unsigned older_parts);

/* An array with the names of these PART_BIT()s. */
json_t *view_parts(unsigned parts);
