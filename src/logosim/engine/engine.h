/*
 * Runs a circuit as a LOGO! would. It reads no clock and does no I/O: the same calls always give
 * the same results. Blocks are numbered from 1. docs/engine.md lists what the manual leaves open.
 */
#pragma once

#include "base/clock.h"
#include "logo/image.h"
#include "logo/program/circuit.h"

#define ENGINE_CYCLE MSEC(10) /* of engine_run() */
#define ENGINE_RECORD_MAX 11

struct engine;

struct engine_inputs {
    struct image image; /* only I, AI, C and F are read */
    usec_t now;         /* monotonic, from any origin */
    usec_t clock;       /* local time since 2000 began: SECONDS(60) * calendar_minutes(), and on */
    bool summer;        /* the clock shows summer time */
};

/* Where a circuit's mistake is. */
struct culprit {
    unsigned block;  /* 0 if it is in a terminal's wiring */
    size_t terminal; /* as in circuit.terminals */
};

struct active_message {
    unsigned block;
    unsigned priority;
    const struct message *text; /* NULL if the circuit does not hold it */
};

/* Whether the circuit can be run. The error names the culprit, too. */
bool engine_check(const struct circuit *circuit, struct culprit *culprit, struct error *error);

/* Copies the circuit, and is in STOP. NULL if engine_check() fails. The seed is for randomness. */
struct engine *engine_create(const struct circuit *circuit, uint64_t seed, struct error *error);
void engine_destroy(struct engine *engine);

/* The copy, with the parameters as they are now. */
const struct circuit *engine_circuit(const struct engine *engine);

/* Only retentive blocks keep their state through STOP or a power cycle; no time passes for them. */
void engine_start(struct engine *engine);
void engine_stop(struct engine *engine);
void engine_power_cycle(struct engine *engine); /* it comes back in the mode that it was in */

/* One cycle, however long ago the last was. In STOP the image only follows the inputs. */
const struct image *engine_scan(struct engine *engine, const struct engine_inputs *inputs);

/*
 * Catches up with a cycle every ENGINE_CYCLE since the last scan, on that scan's inputs, and then
 * scans these. Cycles that can change nothing are left out, so idle time costs nothing.
 */
const struct image *engine_run(struct engine *engine, const struct engine_inputs *inputs);

/*
 * The block keeps its state. Refuses a value out of range, and a parameter fed by a block. Like a
 * softkey or an acknowledgement, it counts from the last scan: call engine_run() first.
 */
bool engine_set_parameter(struct engine *engine, unsigned block, enum parameter_name name,
                          int32_t value, struct error *error);

/* Works a softkey as the parameter menu does. False in STOP, or if the block is none. */
bool engine_set_softkey(struct engine *engine, unsigned block, bool on);

/* Gives the live record's size, 0 if that is unknown. Bytes of unknown meaning are 0. */
size_t engine_record(const struct engine *engine, unsigned block,
                     uint8_t record[ENGINE_RECORD_MAX]);

/* Gives how many are active. The first is the one on the display. */
size_t engine_messages(const struct engine *engine,
                       struct active_message messages[CIRCUIT_MAX_MESSAGES]);

/* Presses OK on a message. False if it is not active, or if its En is still high. */
bool engine_acknowledge(struct engine *engine, unsigned block);
