/* Timers whose output follows their input late. */
#include "logosim/engine/instance.h"

enum {
    TRG,
    RESET
};

/* These are the states in the live records: of an on-delay, and of an on-off-delay. */
enum {
    RUNNING = 1,
    ON = 2,
    TIMING_ON = 4,
    TIMING_OFF = 8
};

/* The output is on, and no time runs towards its end. */
enum {
    HELD = 3,
    PERMANENT = 5
};

static void delay_on(struct cell *cell)
{
    struct state *state = &cell->state;

    if (state->phase == RUNNING && cell_expired(cell, PARAMETER_T)) {
        state->phase = ON;
        state->elapsed = cell_time(cell, PARAMETER_T);
    }
    state->q = state->phase == ON;
}

static void on_delay(struct cell *cell)
{
    if (!is_high(cell, TRG))
        cell_enter(cell, PHASE_IDLE);
    else if (cell->state.phase == PHASE_IDLE)
        cell_enter(cell, RUNNING);
    delay_on(cell);
}

static void retentive_on_delay(struct cell *cell)
{
    if (is_high(cell, RESET))
        cell_enter(cell, PHASE_IDLE);
    else if (rose(cell, TRG) && cell->state.phase == PHASE_IDLE)
        cell_enter(cell, RUNNING);
    delay_on(cell);
}

static void delay_off(struct cell *cell)
{
    struct state *state = &cell->state;

    if (state->phase == HELD && !is_high(cell, TRG))
        cell_enter(cell, RUNNING);
    if (state->phase == RUNNING && cell_expired(cell, PARAMETER_T))
        cell_enter(cell, PHASE_IDLE);
    state->q = state->phase != PHASE_IDLE;
}

/* Also for a block that has no R: an input that is not there is low. */
static void off_delay(struct cell *cell)
{
    if (is_high(cell, RESET))
        cell_enter(cell, PHASE_IDLE);
    else if (is_high(cell, TRG))
        cell_enter(cell, HELD);
    delay_off(cell);
}

/* The light blinks off, T! before the end and for T!L. */
static void warn(struct cell *cell)
{
    usec_t from = cell_time(cell, PARAMETER_T) - cell_time(cell, PARAMETER_T_WARN);

    if (cell->state.phase == RUNNING && from >= 0 && cell_reached(cell, from))
        cell->state.q = cell_reached(cell, from + cell_time(cell, PARAMETER_T_WARN_LENGTH));
}

static void stairway_switch(struct cell *cell)
{
    off_delay(cell);
    warn(cell);
}

static void multifunction_switch(struct cell *cell)
{
    if (is_high(cell, RESET))
        cell_enter(cell, PHASE_IDLE);
    else if (rose(cell, TRG))
        cell_enter(cell, cell->state.phase == PHASE_IDLE ? HELD : PHASE_IDLE);
    if (cell->state.phase == HELD && cell_expired(cell, PARAMETER_TL))
        cell_enter(cell, PERMANENT);
    delay_off(cell);
    warn(cell);
}

static void settle(struct cell *cell)
{
    cell->state.q = is_high(cell, TRG);
    cell_enter(cell, cell->state.q ? ON : PHASE_IDLE);
}

static enum parameter_name delay_in_force(const struct cell *cell)
{
    return is_high(cell, TRG) ? PARAMETER_TH : PARAMETER_TL;
}

static void on_off_delay(struct cell *cell)
{
    cell->state.phase = is_high(cell, TRG) ? TIMING_ON : TIMING_OFF;
    if (cell->state.q == is_high(cell, TRG) || cell_expired(cell, delay_in_force(cell)))
        settle(cell);
}

/* 0 to the longest, in whole cycles. The generator is Knuth's for MMIX. */
static usec_t draw(struct scan *scan, usec_t longest)
{
    uint64_t choices = (uint64_t)(longest / ENGINE_CYCLE) + 1;

    scan->random = scan->random * 6364136223846793005U + 1442695040888963407U;
    return (usec_t)((scan->random >> 32) * choices >> 32) * ENGINE_CYCLE;
}

static void random_generator(struct cell *cell)
{
    struct state *state = &cell->state;

    if (is_high(cell, TRG) != was_high(cell, TRG))
        state->mark = draw(cell->scan, cell_time(cell, delay_in_force(cell)));
    if (state->q == is_high(cell, TRG) || cell_reached(cell, state->mark))
        settle(cell);
}

const struct behaviour delay_family[FUNCTION_COUNT] = {
    [FUNCTION_ON_DELAY] = {on_delay, OFFERS_TIME},
    [FUNCTION_RETENTIVE_ON_DELAY] = {retentive_on_delay, OFFERS_TIME},
    [FUNCTION_OFF_DELAY] = {off_delay, OFFERS_TIME},
    [FUNCTION_STAIRWAY_SWITCH] = {stairway_switch, OFFERS_TIME},
    [FUNCTION_MULTIFUNCTION_SWITCH] = {multifunction_switch, OFFERS_TIME},
    [FUNCTION_ON_OFF_DELAY] = {on_off_delay, OFFERS_TIME},
    [FUNCTION_RANDOM_GENERATOR] = {random_generator, OFFERS_NOTHING},
};
