/* Circuits and what happens to them, written briefly enough for a test to be a timing diagram. */
#pragma once

#include "logosim/engine/internal.h"
#include "unit.h"

struct rig {
    struct engine *engine;
    struct engine_inputs inputs;
    const struct image *image; /* as the last cycle gave it */
};

extern struct rig rig;

/*
 * Reads "B1 on-delay I1 T=500; B2 off-delay !B1 x T=B1/s retentive; Q1 B2". A block's inputs come
 * in order, and values are in the table's units. The circuit lasts until the next call.
 */
struct circuit *circuit_of(const char *text);

/* Both replace the rig's engine with one in RUN, at midnight on Monday, 1 January 2024. */
void load_circuit(const struct circuit *circuit);
void load(const char *text);

/*
 * Does each word in turn. The first check or wait after a change runs one cycle, in no time.
 *
 *   I1=1  B1.T=500    set an input or a parameter
 *   I1^               a pulse, high for one cycle and low for the next
 *   Q1?1              check a point
 *   +500              wait so many milliseconds
 *   .                 wait one cycle
 *   @2008-06-01T00:00 set the clock
 *   >2008-06-01T00:00 wait until the clock shows this
 *   power stop start
 */
void play(const char *format, ...) PRINTF_LIKE(1, 2);

int value_of(const char *point);

/* Runs until that time, and gives each change of B1 on the way: "+2008-06-01T00:00 -2008-...". */
const char *changes_until(const char *time);
