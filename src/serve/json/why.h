/* What makes an output, a flag or a block 1 or 0 now. */
#pragma once

#include "plc/plc.h"

#include <jansson.h>

/*
 * The point is given by its own name or a configured one. NULL, with the error set, if that is no
 * single bit of the program. It asks nothing of the PLC, and decodes the program each time.
 */
json_t *view_why(const struct plc *plc, const char *point, struct error *error);
