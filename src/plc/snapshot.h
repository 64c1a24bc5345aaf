/* A PLC's program and one frame of its values, which belong together. Taking it sends nothing. */
#pragma once

#include "plc/blocks.h"
#include "plc/remembered.h"

/* It points into its PLC, so it lasts only until the loop goes on. */
struct snapshot {
    const struct plc *plc;
    const struct plc_state *state;
    struct known_program known;
    enum mode mode;            /* MODE_UNKNOWN unless it is fresh */
    enum outcome terminals;    /* why there is no fresh image, or OUTCOME_OK */
    enum outcome blocks;       /* why it has no block outputs, or OUTCOME_OK */
    const struct image *image; /* NULL if there is none */
    usec_t taken_at;
    const struct blocks *records;
};

struct snapshot snapshot_take(const struct plc *plc, const struct blocks *blocks,
                              struct known_program known);

/* A terminal, a block's output or a live value. VALUE_UNKNOWN if the frame does not tell it. */
int64_t snapshot_value(const struct snapshot *snapshot, struct point point);

/* Why the snapshot has no block outputs, and why it has no program, each as part of a sentence. */
const char *snapshot_explain_blocks(const struct snapshot *snapshot);
const char *snapshot_explain_program(const struct snapshot *snapshot);
