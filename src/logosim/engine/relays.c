/* Blocks that remember bits. */
#include "logosim/engine/instance.h"

static void latching_relay(struct cell *cell)
{
    enum {
        SET,
        RESET
    };

    cell->state.q = !is_high(cell, RESET) && (is_high(cell, SET) || cell->state.q);
}

static void pulse_relay(struct cell *cell)
{
    enum {
        TRG,
        SET,
        RESET
    };

    if (is_high(cell, SET) && is_high(cell, RESET))
        cell->state.q = cell_parameter(cell, PARAMETER_SET_WINS);
    else if (is_high(cell, SET) || is_high(cell, RESET))
        cell->state.q = is_high(cell, SET);
    else if (rose(cell, TRG))
        cell->state.q = !cell->state.q;
}

/* count holds the bits. */
static void shift_register(struct cell *cell)
{
    enum {
        IN,
        TRG,
        DIR
    };
    struct state *state = &cell->state;
    int32_t in = is_high(cell, IN);

    if (rose(cell, TRG))
        state->count =
            (is_high(cell, DIR) ? state->count >> 1 | in << 7 : state->count << 1 | in) & 0xFF;
    state->q = state->count & cell_parameter(cell, PARAMETER_MASK);
    cell->scan->shift_bits = (uint8_t)state->count;
}

/* The phase is the key's position. */
static void softkey(struct cell *cell)
{
    enum {
        EN
    };
    struct state *state = &cell->state;

    if (!state->begun)
        state->phase = (uint8_t)cell_parameter(cell, PARAMETER_ON_AT_START);
    state->q = is_high(cell, EN) && state->phase;
    if (state->q && !cell_parameter(cell, PARAMETER_SWITCH)) {
        state->phase = PHASE_IDLE;
        cell_wake(cell, 0);
    }
}

/* mark is when the message came. */
static void message_text(struct cell *cell)
{
    enum {
        EN
    };
    struct state *state = &cell->state;

    if (!state->q)
        state->mark = cell->scan->inputs.now;
    state->q = is_high(cell, EN) || (state->q && cell_parameter(cell, PARAMETER_ACKNOWLEDGE));
}

const struct behaviour relay_family[FUNCTION_COUNT] = {
    [FUNCTION_LATCHING_RELAY] = {latching_relay, OFFERS_NOTHING},
    [FUNCTION_PULSE_RELAY] = {pulse_relay, OFFERS_NOTHING},
    [FUNCTION_SHIFT_REGISTER] = {shift_register, OFFERS_NOTHING},
    [FUNCTION_SOFTKEY] = {softkey, OFFERS_NOTHING},
    [FUNCTION_MESSAGE_TEXT] = {message_text, OFFERS_NOTHING},
};
