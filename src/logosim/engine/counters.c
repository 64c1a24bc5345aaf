/* Blocks that count pulses or time. */
#include "logosim/engine/instance.h"

#define MOST_COUNTED 999999

static void counter(struct cell *cell)
{
    enum {
        RESET,
        CNT,
        DIR
    };
    struct state *state = &cell->state;
    int32_t on = cell_parameter(cell, PARAMETER_ON);
    int32_t off = cell_parameter(cell, PARAMETER_OFF);

    if (!state->begun || is_high(cell, RESET))
        state->value = cell_parameter(cell, PARAMETER_START);
    if (is_high(cell, RESET)) {
        state->q = false;
        return;
    }
    if (rose(cell, CNT))
        state->value =
            (int32_t)clamp(state->value + (is_high(cell, DIR) ? -1 : 1), 0, MOST_COUNTED);
    if (on < off)
        state->q = state->value >= on && state->value < off;
    else
        state->q = state->value >= (state->q ? off : on);
}

/* Ta is MI - MN, and count the MI in force. OT is not kept up, as no port is known to show it. */
static void hours_counter(struct cell *cell)
{
    enum {
        RESET,
        EN,
        RESET_ALL
    };
    struct state *state = &cell->state;
    int32_t interval = cell_parameter(cell, PARAMETER_MI);
    bool reset = is_high(cell, RESET) || is_high(cell, RESET_ALL);

    if (!state->begun && interval > 0)
        state->elapsed = SECONDS(60) * (cell_parameter(cell, PARAMETER_OT) % interval);
    if (reset || (state->begun && interval != state->count))
        state->elapsed = 0;
    state->count = interval;

    usec_t due = SECONDS(60) * interval;
    if (is_high(cell, EN) && !reset)
        state->q = cell_reached(cell, due);
    else
        state->q = !reset && state->elapsed >= due && !cell_parameter(cell, PARAMETER_RESET_BY_EN);
}

static void threshold_trigger(struct cell *cell)
{
    enum {
        FRE
    };
    struct state *state = &cell->state;
    usec_t gate = MAX(cell_time(cell, PARAMETER_G_T), ENGINE_CYCLE);

    if (state->elapsed >= gate) {
        state->value = state->elapsed < 2 * gate ? state->count : 0;
        state->count = 0;
        state->elapsed %= gate;
        cell_trigger(cell, cell_parameter(cell, PARAMETER_ON), cell_parameter(cell, PARAMETER_OFF));
    }
    state->count += rose(cell, FRE);
    cell_reached(cell, gate);
}

static void stopwatch(struct cell *cell)
{
    enum {
        EN,
        LAP,
        RESET
    };
    struct state *state = &cell->state;
    usec_t unit = cell_time(cell, PARAMETER_TB);

    if (is_high(cell, RESET)) {
        state->elapsed = 0;
        state->value = 0;
        return;
    }
    state->timing = is_high(cell, EN);
    if (is_high(cell, LAP))
        return;
    state->value = (int32_t)MIN(state->elapsed / unit, ANALOG_LIMIT);
    if (state->timing && state->value < ANALOG_LIMIT)
        cell_wake(cell, unit - state->elapsed % unit);
}

const struct behaviour counter_family[FUNCTION_COUNT] = {
    [FUNCTION_COUNTER] = {counter, OFFERS_VALUE},
    [FUNCTION_HOURS_COUNTER] = {hours_counter, OFFERS_NOTHING},
    [FUNCTION_THRESHOLD_TRIGGER] = {threshold_trigger, OFFERS_VALUE},
    [FUNCTION_STOPWATCH] = {stopwatch, OFFERS_VALUE},
};
