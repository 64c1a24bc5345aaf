/* Blocks that remember bits. */
#include "logosim/engine/instance.h"

static void latching_relay(struct instance *instance)
{
    enum {
        SET,
        RESET
    };

    instance->state.q = !is_high(instance, RESET) && (is_high(instance, SET) || instance->state.q);
}

static void pulse_relay(struct instance *instance)
{
    enum {
        TRG,
        SET,
        RESET
    };

    if (is_high(instance, SET) && is_high(instance, RESET))
        instance->state.q = instance_parameter(instance, PARAMETER_SET_WINS);
    else if (is_high(instance, SET) || is_high(instance, RESET))
        instance->state.q = is_high(instance, SET);
    else if (rose(instance, TRG))
        instance->state.q = !instance->state.q;
}

/* state.count holds the bits. */
static void shift_register(struct instance *instance)
{
    enum {
        IN,
        TRG,
        DIR
    };
    struct state *state = &instance->state;
    int32_t in = is_high(instance, IN);

    if (rose(instance, TRG))
        state->count =
            (is_high(instance, DIR) ? state->count >> 1 | in << 7 : state->count << 1 | in) & 0xFF;
    state->q = state->count & instance_parameter(instance, PARAMETER_MASK);
    instance->scan->shift_bits = (uint8_t)state->count;
}

/* The phase is the key's position. */
static void softkey(struct instance *instance)
{
    enum {
        EN
    };
    struct state *state = &instance->state;

    if (!state->begun)
        state->phase = (uint8_t)instance_parameter(instance, PARAMETER_ON_AT_START);
    state->q = is_high(instance, EN) && state->phase;
    if (state->q && !instance_parameter(instance, PARAMETER_SWITCH)) {
        state->phase = PHASE_IDLE;
        instance_wake(instance, 0);
    }
}

/* state.mark is when the message came. */
static void message_text(struct instance *instance)
{
    enum {
        EN
    };
    struct state *state = &instance->state;

    if (!state->q)
        state->mark = instance->scan->inputs.now;
    state->q =
        is_high(instance, EN) || (state->q && instance_parameter(instance, PARAMETER_ACKNOWLEDGE));
}

const struct behaviour relay_family[FUNCTION_COUNT] = {
    [FUNCTION_LATCHING_RELAY] = {latching_relay, OFFERS_NOTHING},
    [FUNCTION_PULSE_RELAY] = {pulse_relay, OFFERS_NOTHING},
    [FUNCTION_SHIFT_REGISTER] = {shift_register, OFFERS_NOTHING},
    [FUNCTION_SOFTKEY] = {softkey, OFFERS_NOTHING},
    [FUNCTION_MESSAGE_TEXT] = {message_text, OFFERS_NOTHING},
};
