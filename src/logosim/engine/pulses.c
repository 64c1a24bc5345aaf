/* Timers that make pulses. */
#include "logosim/engine/instance.h"

enum {
    PULSE = 1,
    PAUSE
};

static void wiping_relay(struct cell *cell)
{
    enum {
        TRG
    };

    if (rose(cell, TRG))
        cell_enter(cell, PULSE);
    if (!is_high(cell, TRG) || (cell->state.phase == PULSE && cell_expired(cell, PARAMETER_T)))
        cell_enter(cell, PHASE_IDLE);
    cell->state.q = cell->state.phase == PULSE;
}

/* Goes from pulse to pause or back, if it is time to. */
static bool alternate(struct cell *cell)
{
    struct state *state = &cell->state;
    enum parameter_name width = state->phase == PULSE ? PARAMETER_TH : PARAMETER_TL;

    if (!cell_expired(cell, width))
        return false;
    state->elapsed -= cell_time(cell, width);
    state->phase = state->phase == PULSE ? PAUSE : PULSE;
    return true;
}

static void edge_wiping_relay(struct cell *cell)
{
    enum {
        TRG,
        RESET
    };
    struct state *state = &cell->state;

    if (is_high(cell, RESET)) {
        cell_enter(cell, PHASE_IDLE);
    } else if (rose(cell, TRG)) {
        cell_enter(cell, PAUSE);
        state->count = 0;
    }
    while (state->phase != PHASE_IDLE && alternate(cell)) {
        if (state->phase == PAUSE && ++state->count >= cell_parameter(cell, PARAMETER_N))
            cell_enter(cell, PHASE_IDLE);
    }
    state->q = state->phase == PULSE;
}

static void pulse_generator(struct cell *cell)
{
    enum {
        EN,
        INV
    };
    struct state *state = &cell->state;
    usec_t period = cell_time(cell, PARAMETER_TH) + cell_time(cell, PARAMETER_TL);

    if (!is_high(cell, EN) || period == 0) {
        cell_enter(cell, PHASE_IDLE);
    } else {
        if (state->phase == PHASE_IDLE)
            cell_enter(cell, PULSE);
        state->elapsed %= period;
        while (alternate(cell))
            continue;
    }
    state->q = is_high(cell, EN) && (state->phase == PULSE) != is_high(cell, INV);
}

static usec_t pulse_width(const struct cell *cell, int32_t value, usec_t period)
{
    int32_t min = cell_parameter(cell, PARAMETER_MIN);
    int32_t max = cell_parameter(cell, PARAMETER_MAX);

    if (value <= min)
        return 0;
    return value >= max ? period : period * (value - min) / (max - min);
}

static void pwm(struct cell *cell)
{
    enum {
        EN,
        AX
    };
    struct state *state = &cell->state;
    usec_t period = cell_time(cell, PARAMETER_T);

    if (!is_high(cell, EN) || period == 0) {
        cell_enter(cell, PHASE_IDLE);
        state->q = false;
        return;
    }
    state->elapsed %= period;
    state->q = !cell_reached(cell, pulse_width(cell, cell_scale(cell, cell->analog[AX]), period));
    cell_reached(cell, period);
}

const struct behaviour pulse_family[FUNCTION_COUNT] = {
    [FUNCTION_WIPING_RELAY] = {wiping_relay, OFFERS_TIME},
    [FUNCTION_EDGE_WIPING_RELAY] = {edge_wiping_relay, OFFERS_TIME},
    [FUNCTION_PULSE_GENERATOR] = {pulse_generator, OFFERS_TIME},
    [FUNCTION_PWM] = {pwm, OFFERS_NOTHING},
};
