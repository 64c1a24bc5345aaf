/* The message on a controller's display, and the other active ones. */
#pragma once

#include "plc/plc.h"

#include <jansson.h>

/* As of now, from what is known. It asks nothing of the PLC. */
json_t *view_display(const struct plc *plc);
