/* A block as it runs, and what the functions of every family have to work with. */
#pragma once

#include "logosim/engine/engine.h"

#define ANALOG_LIMIT 32767 /* of a block's value, either way */
#define FILTER_SAMPLES 256
#define PHASE_IDLE 0

/* What a retentive block keeps. It is all 0 before the block's first cycle. */
struct state {
    bool begun;
    bool q;
    int32_t value;       /* the analog output, or what a parameter that refers to the block gets */
    uint8_t inputs;      /* a bit for each */
    uint8_t phase;       /* each function has its own */
    bool timing;         /* elapsed runs until the next cycle; a step must ask for that each time */
    usec_t elapsed;      /* Ta */
    enum time_base base; /* in which Ta is shown */
    int32_t count;       /* each function uses this and the next two in its own way */
    int64_t total;
    int64_t mark;
};

/* What the blocks share in one cycle. */
struct scan {
    struct engine_inputs inputs;
    usec_t since_last;
    usec_t quiet; /* how long the image will stay as it is if the inputs do: 0 to NEVER */
    uint64_t random;
    uint8_t shift_bits;
    const struct instance *instances;
};

enum offer {
    OFFERS_NOTHING,
    OFFERS_VALUE,
    OFFERS_TIME,
};

struct instance {
    const struct block *block;
    const struct behaviour *behaviour;
    struct scan *scan;
    bool referenced;
    uint8_t last_inputs;
    int32_t analog[FUNCTION_MAX_INPUTS];
    struct state state;
    uint8_t slots[PARAMETER_NAMES];  /* where each parameter is among the block's arguments */
    int16_t samples[FILTER_SAMPLES]; /* of an analog filter, the newest first */
};

/*
 * A step is one cycle of one block. Cycles are left out while no block's inputs, q, value or phase
 * change, so a step that waits for anything else must say so, with instance_wake() or
 * instance_reached().
 */
struct behaviour {
    void (*step)(struct instance *instance);
    enum offer offer; /* to a parameter of another block */
};

/* Each family fills in the rows of its own functions. */
extern const struct behaviour gate_family[FUNCTION_COUNT];
extern const struct behaviour delay_family[FUNCTION_COUNT];
extern const struct behaviour pulse_family[FUNCTION_COUNT];
extern const struct behaviour clock_family[FUNCTION_COUNT];
extern const struct behaviour counter_family[FUNCTION_COUNT];
extern const struct behaviour analog_family[FUNCTION_COUNT];
extern const struct behaviour control_family[FUNCTION_COUNT];
extern const struct behaviour math_family[FUNCTION_COUNT];
extern const struct behaviour relay_family[FUNCTION_COUNT];

const struct behaviour *behaviour_of(const struct function *function);

static inline int64_t clamp(int64_t value, int64_t low, int64_t high)
{
    return value < low ? low : MIN(value, high);
}

/* To the nearest, with halves away from zero. The divisor must be positive. */
static inline int64_t divide_rounded(int64_t dividend, int64_t divisor)
{
    return (dividend + (dividend < 0 ? -divisor : divisor) / 2) / divisor;
}

static inline bool is_high(const struct instance *instance, unsigned input)
{
    return instance->state.inputs >> input & 1;
}

static inline bool was_high(const struct instance *instance, unsigned input)
{
    return instance->last_inputs >> input & 1;
}

static inline bool rose(const struct instance *instance, unsigned input)
{
    return is_high(instance, input) && !was_high(instance, input);
}

/* The function must have the parameter. Another block's value is brought into its range. */
int32_t instance_parameter(const struct instance *instance, enum parameter_name name);
usec_t instance_time(const struct instance *instance, enum parameter_name name);

/* An analog value after the block's gain and offset. */
int32_t instance_scale(const struct instance *instance, int32_t value);

/* Sets q as the manual's rule for an On and an Off threshold has it. */
void instance_trigger(struct instance *instance, int32_t on, int32_t off);

/* Asks for a cycle within this time. */
void instance_wake(struct instance *instance, usec_t within);

/* Ta starts again from 0. */
void instance_enter(struct instance *instance, uint8_t phase);

/* Whether Ta has reached a time, or a parameter. If not, Ta runs on and wakes the block then. */
bool instance_reached(struct instance *instance, usec_t time);
bool instance_expired(struct instance *instance, enum parameter_name name);

/* As instance_reached(), but takes the time off Ta, so that a series of them does not drift. */
bool instance_lap(struct instance *instance, usec_t time);

/* Runs the block's step on inputs that have been read. */
void instance_step(struct instance *instance, uint8_t inputs);
