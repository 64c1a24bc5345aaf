/* The states that light a circuit diagram, all from one frame. */
#pragma once

#include "serve/json/selection.h"
#include "serve/json/values.h"

/* Zeroed, it has none. */
struct wires {
    struct point_value *values; /* the terminals, then the blocks, then their live fields */
    int64_t *told;
    size_t terminal_count;
    size_t frame_count; /* of the terminals and the blocks */
    size_t count;
};

/* Begins anew, with nothing known. */
void wires_choose(struct wires *wires, const struct plc *plc);
void wires_free(struct wires *wires);

/* Reads them. True if a bit has changed, or a value has become known or unknown. */
bool wires_read(struct wires *wires, const struct plc *plc);

/* An object of those that differ from the last call, with null for unknown. NULL if none does. */
json_t *wires_take_changes(struct wires *wires);
