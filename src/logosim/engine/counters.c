/* Blocks that count pulses or time. */
#include "logosim/engine/instance.h"

static void counter(struct instance *instance)
{
    enum {
        RESET,
        CNT,
        DIR
    };
    struct state *state = &instance->state;
    int32_t on = instance_parameter(instance, PARAMETER_ON);
    int32_t off = instance_parameter(instance, PARAMETER_OFF);

    if (!state->begun || is_high(instance, RESET))
        state->value = instance_parameter(instance, PARAMETER_START);
    if (is_high(instance, RESET)) {
        state->q = false;
        return;
    }
    if (rose(instance, CNT))
        state->value =
            (int32_t)clamp(state->value + (is_high(instance, DIR) ? -1 : 1), 0, COUNTER_MAX);
    if (on < off)
        state->q = state->value >= on && state->value < off;
    else
        state->q = state->value >= (state->q ? off : on);
}

/* Ta is MI - MN, and state.count the MI in force. OT is not counted: no known query shows it. */
static void hours_counter(struct instance *instance)
{
    enum {
        RESET,
        EN,
        RESET_ALL
    };
    struct state *state = &instance->state;
    int32_t interval = instance_parameter(instance, PARAMETER_MI);
    bool reset = is_high(instance, RESET) || is_high(instance, RESET_ALL);

    if (!state->begun && interval > 0)
        state->elapsed = SECONDS(60) * (instance_parameter(instance, PARAMETER_OT) % interval);
    if (reset || (state->begun && interval != state->count))
        state->elapsed = 0;
    state->count = interval;

    usec_t due = SECONDS(60) * interval;
    if (is_high(instance, EN) && !reset)
        state->q = instance_reached(instance, due);
    else
        state->q =
            !reset && state->elapsed >= due && !instance_parameter(instance, PARAMETER_RESET_BY_EN);
}

static void threshold_trigger(struct instance *instance)
{
    enum {
        FRE
    };
    struct state *state = &instance->state;
    usec_t gate = MAX(instance_time(instance, PARAMETER_G_T), ENGINE_CYCLE);

    if (state->elapsed >= gate) {
        state->value = state->elapsed < 2 * gate ? state->count : 0;
        state->count = 0;
        state->elapsed %= gate;
        instance_trigger(instance, instance_parameter(instance, PARAMETER_ON),
                         instance_parameter(instance, PARAMETER_OFF));
    }
    state->count += rose(instance, FRE);
    instance_reached(instance, gate);
}

static void stopwatch(struct instance *instance)
{
    enum {
        EN,
        LAP,
        RESET
    };
    struct state *state = &instance->state;
    usec_t unit = instance_time(instance, PARAMETER_TB);

    if (is_high(instance, RESET)) {
        state->elapsed = 0;
        state->value = 0;
        return;
    }
    state->timing = is_high(instance, EN);
    if (is_high(instance, LAP))
        return;
    state->value = (int32_t)MIN(state->elapsed / unit, ANALOG_LIMIT);
    if (state->timing && state->value < ANALOG_LIMIT)
        instance_wake(instance, unit - state->elapsed % unit);
}

const struct behaviour counter_family[FUNCTION_COUNT] = {
    [FUNCTION_COUNTER] = {counter, OFFERS_VALUE},
    [FUNCTION_HOURS_COUNTER] = {hours_counter, OFFERS_NOTHING},
    [FUNCTION_THRESHOLD_TRIGGER] = {threshold_trigger, OFFERS_VALUE},
    [FUNCTION_STOPWATCH] = {stopwatch, OFFERS_VALUE},
};
