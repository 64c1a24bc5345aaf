/* Timers that make pulses. */
#include "logosim/engine/instance.h"

enum {
    PULSE = 1,
    PAUSE
};

static void wiping_relay(struct instance *instance)
{
    enum {
        TRG
    };

    if (rose(instance, TRG))
        instance_enter(instance, PULSE);
    if (!is_high(instance, TRG) ||
        (instance->state.phase == PULSE && instance_expired(instance, PARAMETER_T)))
        instance_enter(instance, PHASE_IDLE);
    instance->state.q = instance->state.phase == PULSE;
}

/* Goes from pulse to pause or back, if it is time to. */
static bool alternate(struct instance *instance)
{
    struct state *state = &instance->state;
    enum parameter_name width = state->phase == PULSE ? PARAMETER_TH : PARAMETER_TL;

    if (!instance_expired(instance, width))
        return false;
    state->elapsed -= instance_time(instance, width);
    state->phase = state->phase == PULSE ? PAUSE : PULSE;
    return true;
}

static void edge_wiping_relay(struct instance *instance)
{
    enum {
        TRG,
        RESET
    };
    struct state *state = &instance->state;

    if (is_high(instance, RESET)) {
        instance_enter(instance, PHASE_IDLE);
    } else if (rose(instance, TRG)) {
        instance_enter(instance, PAUSE);
        state->count = 0;
    }
    while (state->phase != PHASE_IDLE && alternate(instance)) {
        if (state->phase == PAUSE && ++state->count >= instance_parameter(instance, PARAMETER_N))
            instance_enter(instance, PHASE_IDLE);
    }
    state->q = state->phase == PULSE;
}

static void pulse_generator(struct instance *instance)
{
    enum {
        EN,
        INV
    };
    struct state *state = &instance->state;
    usec_t period = instance_time(instance, PARAMETER_TH) + instance_time(instance, PARAMETER_TL);

    if (!is_high(instance, EN) || period == 0) {
        instance_enter(instance, PHASE_IDLE);
    } else {
        if (state->phase == PHASE_IDLE)
            instance_enter(instance, PULSE);
        state->elapsed %= period;
        while (alternate(instance))
            continue;
    }
    state->q = is_high(instance, EN) && (state->phase == PULSE) != is_high(instance, INV);
}

static usec_t pulse_width(const struct instance *instance, int32_t value, usec_t period)
{
    int32_t min = instance_parameter(instance, PARAMETER_MIN);
    int32_t max = instance_parameter(instance, PARAMETER_MAX);

    if (value <= min)
        return 0;
    return value >= max ? period : period * (value - min) / (max - min);
}

static void pwm(struct instance *instance)
{
    enum {
        EN,
        AX
    };
    struct state *state = &instance->state;
    usec_t period = instance_time(instance, PARAMETER_T);

    if (!is_high(instance, EN) || period == 0) {
        instance_enter(instance, PHASE_IDLE);
        state->q = false;
        return;
    }
    state->elapsed %= period;
    state->q = !instance_reached(
        instance, pulse_width(instance, instance_scale(instance, instance->analog[AX]), period));
    instance_reached(instance, period);
}

const struct behaviour pulse_family[FUNCTION_COUNT] = {
    [FUNCTION_WIPING_RELAY] = {wiping_relay, OFFERS_TIME},
    [FUNCTION_EDGE_WIPING_RELAY] = {edge_wiping_relay, OFFERS_TIME},
    [FUNCTION_PULSE_GENERATOR] = {pulse_generator, OFFERS_TIME},
    [FUNCTION_PWM] = {pwm, OFFERS_NOTHING},
};
