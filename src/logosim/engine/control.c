/* The ramp and the PI controller, which move their outputs in steps of time. */
#include "logosim/engine/instance.h"

#define RAMP_STEP MSEC(100)
#define RAMP_STEPS 10 /* in a second; levels are kept in such parts */
#define PI_STEP MSEC(500)
#define PI_PARTS 1000000 /* of one, in which the integral is kept */
#define PI_NO_INTEGRAL SECONDS(99 * 60 + 59)

enum {
    RAMPING = 1,
    STOPPING,
    STOPPED
};

static int64_t ramp_level(const struct cell *cell, int32_t level)
{
    return (int64_t)RAMP_STEPS * MIN(level, cell_parameter(cell, PARAMETER_MAXL));
}

/* Whether the level, which is in total, has arrived. */
static bool ramp_towards(struct cell *cell, int64_t target)
{
    struct state *state = &cell->state;
    int32_t rate = cell_parameter(cell, PARAMETER_RATE);

    while (state->total != target && cell_lap(cell, RAMP_STEP))
        state->total += clamp(target - state->total, -rate, rate);
    return state->total == target;
}

static int32_t ramp_output(const struct cell *cell)
{
    int64_t above = cell->state.total - RAMP_STEPS * cell_parameter(cell, PARAMETER_OFFSET);
    int32_t gain = cell_parameter(cell, PARAMETER_GAIN);

    return gain ? (int32_t)clamp(above * 100 / RAMP_STEPS / gain, 0, ANALOG_LIMIT) : 0;
}

static void ramp(struct cell *cell)
{
    enum {
        EN,
        SEL,
        ST
    };
    struct state *state = &cell->state;
    int64_t rest = ramp_level(cell, cell_parameter(cell, PARAMETER_OFFSET) +
                                        cell_parameter(cell, PARAMETER_STSP));
    int32_t chosen = cell_parameter(cell, is_high(cell, SEL) ? PARAMETER_L2 : PARAMETER_L1);

    if (!is_high(cell, EN) || (state->phase == PHASE_IDLE && is_high(cell, ST))) {
        cell_enter(cell, is_high(cell, ST) ? STOPPED : PHASE_IDLE);
    } else if (state->phase == PHASE_IDLE) {
        cell_enter(cell, RAMPING);
        state->total = rest;
    } else if (state->phase == RAMPING && is_high(cell, ST)) {
        cell_enter(cell, STOPPING);
    }
    if (state->phase == RAMPING && ramp_towards(cell, ramp_level(cell, chosen)))
        state->elapsed = 0;
    if (state->phase == STOPPING && ramp_towards(cell, rest) && cell_reached(cell, RAMP_STEP))
        cell_enter(cell, STOPPED);
    state->value = state->phase == RAMPING || state->phase == STOPPING ? ramp_output(cell) : 0;
}

/* total is the integral. It stays within the output's range, so that it cannot wind up. */
static void pi_sample(struct cell *cell, int32_t input)
{
    struct state *state = &cell->state;
    int64_t actual = clamp(cell_scale(cell, input), cell_parameter(cell, PARAMETER_MIN),
                           cell_parameter(cell, PARAMETER_MAX));
    int64_t error = (cell_parameter(cell, PARAMETER_SP) - actual) *
                    (cell_parameter(cell, PARAMETER_DIRECTION) ? -PI_PARTS : PI_PARTS);
    int32_t gain = cell_parameter(cell, PARAMETER_KC);
    int64_t proportional = error * gain / 100;
    usec_t integral_time = cell_time(cell, PARAMETER_TI);

    if (integral_time != PI_NO_INTEGRAL)
        state->total += (gain ? proportional : error) * PI_STEP / integral_time;
    state->total = clamp(state->total, 0, ANALOG_SPAN * PI_PARTS);
    state->value =
        (int32_t)clamp(divide_rounded(state->total + proportional, PI_PARTS), 0, ANALOG_SPAN);
}

static void pi_controller(struct cell *cell)
{
    enum {
        AUTOMATIC,
        RESET,
        PV
    };
    struct state *state = &cell->state;
    bool automatic = is_high(cell, AUTOMATIC) && !is_high(cell, RESET);

    if (!automatic || rose(cell, AUTOMATIC)) {
        state->value = is_high(cell, RESET) ? 0 : cell_parameter(cell, PARAMETER_MQ);
        state->total = (int64_t)state->value * PI_PARTS;
        state->elapsed = 0;
    }
    while (automatic && cell_lap(cell, PI_STEP))
        pi_sample(cell, cell->analog[PV]);
}

const struct behaviour control_family[FUNCTION_COUNT] = {
    [FUNCTION_ANALOG_RAMP] = {ramp, OFFERS_VALUE},
    [FUNCTION_PI_CONTROLLER] = {pi_controller, OFFERS_VALUE},
};
