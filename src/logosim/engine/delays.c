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

/* Phases in which the output is on, and no time runs towards its end. */
enum {
    HELD = 3,
    PERMANENT = 5
};

static void delay_on(struct instance *instance)
{
    struct state *state = &instance->state;

    if (state->phase == RUNNING && instance_expired(instance, PARAMETER_T)) {
        state->phase = ON;
        state->elapsed = instance_time(instance, PARAMETER_T);
    }
    state->q = state->phase == ON;
}

static void on_delay(struct instance *instance)
{
    if (!is_high(instance, TRG))
        instance_enter(instance, PHASE_IDLE);
    else if (instance->state.phase == PHASE_IDLE)
        instance_enter(instance, RUNNING);
    delay_on(instance);
}

static void retentive_on_delay(struct instance *instance)
{
    if (is_high(instance, RESET))
        instance_enter(instance, PHASE_IDLE);
    else if (rose(instance, TRG) && instance->state.phase == PHASE_IDLE)
        instance_enter(instance, RUNNING);
    delay_on(instance);
}

static void delay_off(struct instance *instance)
{
    struct state *state = &instance->state;

    if (state->phase == HELD && !is_high(instance, TRG))
        instance_enter(instance, RUNNING);
    if (state->phase == RUNNING && instance_expired(instance, PARAMETER_T))
        instance_enter(instance, PHASE_IDLE);
    state->q = state->phase != PHASE_IDLE;
}

/* Also for a block that has no R: an input that is not there is low. */
static void off_delay(struct instance *instance)
{
    if (is_high(instance, RESET))
        instance_enter(instance, PHASE_IDLE);
    else if (is_high(instance, TRG))
        instance_enter(instance, HELD);
    delay_off(instance);
}

/* The light blinks off, T! before the end and for T!L. */
static void warn(struct instance *instance)
{
    usec_t from = instance_time(instance, PARAMETER_T) - instance_time(instance, PARAMETER_T_WARN);

    if (instance->state.phase == RUNNING && from >= 0 && instance_reached(instance, from))
        instance->state.q =
            instance_reached(instance, from + instance_time(instance, PARAMETER_T_WARN_LENGTH));
}

static void stairway_switch(struct instance *instance)
{
    off_delay(instance);
    warn(instance);
}

static void multifunction_switch(struct instance *instance)
{
    if (is_high(instance, RESET))
        instance_enter(instance, PHASE_IDLE);
    else if (rose(instance, TRG))
        instance_enter(instance, instance->state.phase == PHASE_IDLE ? HELD : PHASE_IDLE);
    if (instance->state.phase == HELD && instance_expired(instance, PARAMETER_TL))
        instance_enter(instance, PERMANENT);
    delay_off(instance);
    warn(instance);
}

static void settle(struct instance *instance)
{
    instance->state.q = is_high(instance, TRG);
    instance_enter(instance, instance->state.q ? ON : PHASE_IDLE);
}

static enum parameter_name delay_in_force(const struct instance *instance)
{
    return is_high(instance, TRG) ? PARAMETER_TH : PARAMETER_TL;
}

/* Ta stays at TH while the output is on, as in a real 0BA5's live record. */
static void rest(struct instance *instance)
{
    settle(instance);
    if (!instance->state.q)
        return;
    instance->state.elapsed = instance_time(instance, PARAMETER_TH);
    instance->state.base = block_argument(instance->block, PARAMETER_TH)->base;
}

static void on_off_delay(struct instance *instance)
{
    struct state *state = &instance->state;
    uint8_t timing = is_high(instance, TRG) ? TIMING_ON : TIMING_OFF;

    if (state->q == is_high(instance, TRG)) {
        rest(instance);
        return;
    }
    if (state->phase != timing)
        instance_enter(instance, timing);
    if (instance_expired(instance, delay_in_force(instance)))
        rest(instance);
}

/* 0 to the longest, in whole cycles. The generator is Knuth's for MMIX. */
static usec_t draw(struct scan *scan, usec_t longest)
{
    uint64_t choices = (uint64_t)(longest / ENGINE_CYCLE) + 1;

    scan->random = scan->random * 6364136223846793005U + 1442695040888963407U;
    return (usec_t)((scan->random >> 32) * choices >> 32) * ENGINE_CYCLE;
}

static void random_generator(struct instance *instance)
{
    struct state *state = &instance->state;

    if (is_high(instance, TRG) != was_high(instance, TRG))
        state->mark = draw(instance->scan, instance_time(instance, delay_in_force(instance)));
    if (state->q == is_high(instance, TRG) || instance_reached(instance, state->mark))
        settle(instance);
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
