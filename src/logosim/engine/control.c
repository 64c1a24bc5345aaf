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

static int64_t ramp_level(const struct instance *instance, int32_t level)
{
    return (int64_t)RAMP_STEPS * MIN(level, instance_parameter(instance, PARAMETER_MAXL));
}

/* Whether the level, which is in state.total, has arrived. */
static bool ramp_towards(struct instance *instance, int64_t target)
{
    struct state *state = &instance->state;
    int32_t rate = instance_parameter(instance, PARAMETER_RATE);

    while (state->total != target && instance_lap(instance, RAMP_STEP))
        state->total += clamp(target - state->total, -rate, rate);
    return state->total == target;
}

static int32_t ramp_output(const struct instance *instance)
{
    int64_t above =
        instance->state.total - RAMP_STEPS * instance_parameter(instance, PARAMETER_OFFSET);
    int32_t gain = instance_parameter(instance, PARAMETER_GAIN);

    return gain ? (int32_t)clamp(above * 100 / RAMP_STEPS / gain, 0, ANALOG_LIMIT) : 0;
}

static void ramp(struct instance *instance)
{
    enum {
        EN,
        SEL,
        ST
    };
    struct state *state = &instance->state;
    int64_t rest = ramp_level(instance, instance_parameter(instance, PARAMETER_OFFSET) +
                                            instance_parameter(instance, PARAMETER_STSP));
    int32_t chosen =
        instance_parameter(instance, is_high(instance, SEL) ? PARAMETER_L2 : PARAMETER_L1);

    if (!is_high(instance, EN) || (state->phase == PHASE_IDLE && is_high(instance, ST))) {
        instance_enter(instance, is_high(instance, ST) ? STOPPED : PHASE_IDLE);
    } else if (state->phase == PHASE_IDLE) {
        instance_enter(instance, RAMPING);
        state->total = rest;
    } else if (state->phase == RAMPING && is_high(instance, ST)) {
        instance_enter(instance, STOPPING);
    }
    if (state->phase == RAMPING && ramp_towards(instance, ramp_level(instance, chosen)))
        state->elapsed = 0;
    if (state->phase == STOPPING && ramp_towards(instance, rest) &&
        instance_reached(instance, RAMP_STEP))
        instance_enter(instance, STOPPED);
    state->value = state->phase == RAMPING || state->phase == STOPPING ? ramp_output(instance) : 0;
}

/* state.total is the integral. It stays within the output's range, so that it cannot wind up. */
static void pi_sample(struct instance *instance, int32_t input)
{
    struct state *state = &instance->state;
    int64_t actual =
        clamp(instance_scale(instance, input), instance_parameter(instance, PARAMETER_MIN),
              instance_parameter(instance, PARAMETER_MAX));
    int64_t error = (instance_parameter(instance, PARAMETER_SP) - actual) *
                    (instance_parameter(instance, PARAMETER_DIRECTION) ? -PI_PARTS : PI_PARTS);
    int32_t gain = instance_parameter(instance, PARAMETER_KC);
    int64_t proportional = error * gain / 100;
    usec_t integral_time = instance_time(instance, PARAMETER_TI);

    if (integral_time != PI_NO_INTEGRAL)
        state->total += (gain ? proportional : error) * PI_STEP / integral_time;
    state->total = clamp(state->total, 0, ANALOG_SPAN * PI_PARTS);
    state->value =
        (int32_t)clamp(divide_rounded(state->total + proportional, PI_PARTS), 0, ANALOG_SPAN);
}

static void pi_controller(struct instance *instance)
{
    enum {
        AUTOMATIC,
        RESET,
        PV
    };
    struct state *state = &instance->state;
    bool automatic = is_high(instance, AUTOMATIC) && !is_high(instance, RESET);

    if (!automatic || rose(instance, AUTOMATIC)) {
        state->value = is_high(instance, RESET) ? 0 : instance_parameter(instance, PARAMETER_MQ);
        state->total = (int64_t)state->value * PI_PARTS;
        state->elapsed = 0;
    }
    while (automatic && instance_lap(instance, PI_STEP))
        pi_sample(instance, instance->analog[PV]);
}

const struct behaviour control_family[FUNCTION_COUNT] = {
    [FUNCTION_ANALOG_RAMP] = {ramp, OFFERS_VALUE},
    [FUNCTION_PI_CONTROLLER] = {pi_controller, OFFERS_VALUE},
};
