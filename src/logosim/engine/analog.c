/* Blocks that watch, scale, choose and smooth analog values. */
#include "logosim/engine/instance.h"

#include <string.h>

enum {
    RECORDING = 1
};

static void amplifier(struct instance *instance)
{
    instance->state.value = instance_scale(instance, instance->analog[0]);
}

static void threshold(struct instance *instance)
{
    amplifier(instance);
    instance_trigger(instance, instance_parameter(instance, PARAMETER_ON),
                     instance_parameter(instance, PARAMETER_OFF));
}

static void differential(struct instance *instance)
{
    int32_t on = instance_parameter(instance, PARAMETER_ON);

    amplifier(instance);
    instance_trigger(instance, on, on + instance_parameter(instance, PARAMETER_DELTA));
}

static void comparator(struct instance *instance)
{
    enum {
        AX,
        AY
    };
    int32_t difference = instance_scale(instance, instance->analog[AX]) -
                         instance_scale(instance, instance->analog[AY]);

    instance->state.value = (int32_t)clamp(difference, -ANALOG_LIMIT, ANALOG_LIMIT);
    instance_trigger(instance, instance_parameter(instance, PARAMETER_ON),
                     instance_parameter(instance, PARAMETER_OFF));
}

/* state.count is Aen, before gain and offset. */
static void watchdog(struct instance *instance)
{
    enum {
        EN,
        AX
    };

    if (rose(instance, EN))
        instance->state.count = instance->analog[AX];

    int32_t drift = instance_scale(instance, instance->analog[AX]) -
                    instance_scale(instance, instance->state.count);
    instance->state.q =
        is_high(instance, EN) && (drift > instance_parameter(instance, PARAMETER_D1) ||
                                  -drift > instance_parameter(instance, PARAMETER_D2));
}

static void multiplexer(struct instance *instance)
{
    enum {
        EN,
        S1,
        S2
    };
    unsigned chosen = 2U * is_high(instance, S1) + is_high(instance, S2);

    instance->state.value =
        is_high(instance, EN) ? instance_parameter(instance, PARAMETER_V1 + chosen) : 0;
}

/* state.count is the cycles to go until every sample is the same. */
static void filter(struct instance *instance)
{
    struct state *state = &instance->state;
    int16_t *samples = instance->samples;
    int16_t sample = (int16_t)instance->analog[0];
    int32_t wanted = instance_parameter(instance, PARAMETER_SN);
    int32_t sum = 0;

    for (size_t i = 0; !state->begun && i < FILTER_SAMPLES; i++)
        samples[i] = sample;
    state->count = sample != samples[0] ? FILTER_SAMPLES : MAX(state->count - 1, 0);
    if (state->count > 0)
        instance_wake(instance, 0);
    memmove(samples + 1, samples, (FILTER_SAMPLES - 1) * sizeof *samples);
    samples[0] = sample;
    for (int32_t i = 0; i < wanted; i++)
        sum += samples[i];
    state->value = (int32_t)divide_rounded(sum, wanted);
}

/* state.mark is the least value so far, and state.total the greatest. */
static void max_min(struct instance *instance)
{
    enum {
        EN,
        S1,
        AX
    };
    struct state *state = &instance->state;
    int32_t value = instance->analog[AX];

    if (!is_high(instance, EN)) {
        if (instance_parameter(instance, PARAMETER_ERST)) {
            state->phase = PHASE_IDLE;
            state->value = 0;
        }
        return;
    }
    state->mark = state->phase == RECORDING ? MIN(state->mark, value) : value;
    state->total = state->phase == RECORDING ? MAX(state->total, value) : value;
    state->phase = RECORDING;

    const int64_t by_mode[] = {state->mark, state->total,
                               is_high(instance, S1) ? state->total : state->mark, value};
    state->value = (int32_t)by_mode[instance_parameter(instance, PARAMETER_MODE)];
}

/* Each sample is taken at the end of its share of the period. In milliseconds, a year fits. */
static usec_t sample_time(usec_t period, int32_t sample, int32_t samples)
{
    return MSEC(period / MSEC(1) * MIN(sample, samples) / samples);
}

/* state.total is the sum of state.count samples. */
static void average(struct instance *instance)
{
    enum {
        EN,
        RESET,
        AX
    };
    struct state *state = &instance->state;
    usec_t period = SECONDS(instance_parameter(instance, PARAMETER_ST));
    int32_t wanted = instance_parameter(instance, PARAMETER_SN);

    if (is_high(instance, RESET))
        state->value = 0;
    if (is_high(instance, RESET) || !is_high(instance, EN)) {
        state->elapsed = state->total = state->count = 0;
        return;
    }
    while (instance_reached(instance, sample_time(period, state->count + 1, wanted))) {
        state->total += instance->analog[AX];
        if (++state->count >= wanted) {
            state->value = (int32_t)divide_rounded(state->total, state->count);
            state->total = state->count = 0;
            state->elapsed -= period;
        }
    }
}

const struct behaviour analog_family[FUNCTION_COUNT] = {
    [FUNCTION_ANALOG_AMPLIFIER] = {amplifier, OFFERS_VALUE},
    [FUNCTION_ANALOG_THRESHOLD] = {threshold, OFFERS_VALUE},
    [FUNCTION_ANALOG_DIFFERENTIAL] = {differential, OFFERS_NOTHING},
    [FUNCTION_ANALOG_COMPARATOR] = {comparator, OFFERS_VALUE},
    [FUNCTION_ANALOG_WATCHDOG] = {watchdog, OFFERS_NOTHING},
    [FUNCTION_ANALOG_MUX] = {multiplexer, OFFERS_VALUE},
    [FUNCTION_ANALOG_FILTER] = {filter, OFFERS_VALUE},
    [FUNCTION_MAX_MIN] = {max_min, OFFERS_VALUE},
    [FUNCTION_AVERAGE] = {average, OFFERS_VALUE},
};
