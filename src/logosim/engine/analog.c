/* Blocks that watch, scale, choose and smooth analog values. */
#include "logosim/engine/instance.h"

#include <string.h>

enum {
    RECORDING = 1
};

static void amplifier(struct cell *cell)
{
    cell->state.value = cell_scale(cell, cell->analog[0]);
}

static void threshold(struct cell *cell)
{
    amplifier(cell);
    cell_trigger(cell, cell_parameter(cell, PARAMETER_ON), cell_parameter(cell, PARAMETER_OFF));
}

static void differential(struct cell *cell)
{
    int32_t on = cell_parameter(cell, PARAMETER_ON);

    amplifier(cell);
    cell_trigger(cell, on, on + cell_parameter(cell, PARAMETER_DELTA));
}

static void comparator(struct cell *cell)
{
    enum {
        AX,
        AY
    };
    int32_t difference = cell_scale(cell, cell->analog[AX]) - cell_scale(cell, cell->analog[AY]);

    cell->state.value = (int32_t)clamp(difference, -ANALOG_LIMIT, ANALOG_LIMIT);
    cell_trigger(cell, cell_parameter(cell, PARAMETER_ON), cell_parameter(cell, PARAMETER_OFF));
}

/* count is Aen, before gain and offset. */
static void watchdog(struct cell *cell)
{
    enum {
        EN,
        AX
    };

    if (rose(cell, EN))
        cell->state.count = cell->analog[AX];

    int32_t drift = cell_scale(cell, cell->analog[AX]) - cell_scale(cell, cell->state.count);
    cell->state.q = is_high(cell, EN) && (drift > cell_parameter(cell, PARAMETER_D1) ||
                                          -drift > cell_parameter(cell, PARAMETER_D2));
}

static void multiplexer(struct cell *cell)
{
    enum {
        EN,
        S1,
        S2
    };
    unsigned chosen = 2U * is_high(cell, S1) + is_high(cell, S2);

    cell->state.value = is_high(cell, EN) ? cell_parameter(cell, PARAMETER_V1 + chosen) : 0;
}

/* count is the cycles to go until every sample is the same. */
static void filter(struct cell *cell)
{
    struct state *state = &cell->state;
    int16_t *samples = cell->samples;
    int16_t sample = (int16_t)cell->analog[0];
    int32_t wanted = cell_parameter(cell, PARAMETER_SN);
    int32_t sum = 0;

    for (size_t i = 0; !state->begun && i < FILTER_SAMPLES; i++)
        samples[i] = sample;
    state->count = sample != samples[0] ? FILTER_SAMPLES : MAX(state->count - 1, 0);
    if (state->count > 0)
        cell_wake(cell, 0);
    memmove(samples + 1, samples, (FILTER_SAMPLES - 1) * sizeof *samples);
    samples[0] = sample;
    for (int32_t i = 0; i < wanted; i++)
        sum += samples[i];
    state->value = (int32_t)divide_rounded(sum, wanted);
}

/* mark is the least value so far, and total the greatest. */
static void max_min(struct cell *cell)
{
    enum {
        EN,
        S1,
        AX
    };
    struct state *state = &cell->state;
    int32_t value = cell->analog[AX];

    if (!is_high(cell, EN)) {
        if (cell_parameter(cell, PARAMETER_ERST)) {
            state->phase = PHASE_IDLE;
            state->value = 0;
        }
        return;
    }
    state->mark = state->phase == RECORDING ? MIN(state->mark, value) : value;
    state->total = state->phase == RECORDING ? MAX(state->total, value) : value;
    state->phase = RECORDING;

    const int64_t by_mode[] = {state->mark, state->total,
                               is_high(cell, S1) ? state->total : state->mark, value};
    state->value = (int32_t)by_mode[cell_parameter(cell, PARAMETER_MODE)];
}

/* Each sample is taken at the end of its share of the period. In milliseconds, a year fits. */
static usec_t sample_time(usec_t period, int32_t sample, int32_t samples)
{
    return MSEC(period / MSEC(1) * MIN(sample, samples) / samples);
}

/* total is the sum of count samples. */
static void average(struct cell *cell)
{
    enum {
        EN,
        RESET,
        AX
    };
    struct state *state = &cell->state;
    usec_t period = SECONDS(cell_parameter(cell, PARAMETER_ST));
    int32_t wanted = cell_parameter(cell, PARAMETER_SN);

    if (is_high(cell, RESET))
        state->value = 0;
    if (is_high(cell, RESET) || !is_high(cell, EN)) {
        state->elapsed = state->total = state->count = 0;
        return;
    }
    while (cell_reached(cell, sample_time(period, state->count + 1, wanted))) {
        state->total += cell->analog[AX];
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
