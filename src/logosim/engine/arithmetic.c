/* The math block, and the block that reports its errors. */
#include "logosim/engine/instance.h"

#define OPERATORS 3

enum {
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE
};

/* A math block's phase. */
enum {
    ZERO_DIVISION = 1,
    OUT_OF_RANGE = 2
};

/* Exact, so that only the result is rounded: four 16-bit operands cannot overflow it. */
struct fraction {
    int64_t numerator;
    int64_t denominator; /* not negative; 0 after a division by zero */
};

static struct fraction apply(struct fraction a, int32_t operation, struct fraction b)
{
    int64_t sign = b.numerator < 0 ? -1 : 1;

    switch (operation) {
    case ADD:
        return (struct fraction){a.numerator * b.denominator + b.numerator * a.denominator,
                                 a.denominator * b.denominator};
    case SUBTRACT:
        return (struct fraction){a.numerator * b.denominator - b.numerator * a.denominator,
                                 a.denominator * b.denominator};
    case MULTIPLY:
        return (struct fraction){a.numerator * b.numerator, a.denominator * b.denominator};
    default:
        return (struct fraction){sign * a.numerator * b.denominator,
                                 sign * a.denominator * b.numerator};
    }
}

static struct fraction evaluate(const struct instance *instance)
{
    struct fraction operands[OPERATORS + 1];
    unsigned pending[OPERATORS] = {0, 1, 2};

    for (unsigned i = 0; i <= OPERATORS; i++)
        operands[i] = (struct fraction){instance_parameter(instance, PARAMETER_V1 + i), 1};
    for (unsigned left = OPERATORS; left > 0; left--) {
        unsigned first = 0;

        for (unsigned i = 1; i < left; i++) {
            if (instance_parameter(instance, PARAMETER_PRIO1 + pending[i]) >
                instance_parameter(instance, PARAMETER_PRIO1 + pending[first]))
                first = i;
        }
        operands[first] =
            apply(operands[first], instance_parameter(instance, PARAMETER_OP1 + pending[first]),
                  operands[first + 1]);
        if (operands[first].denominator == 0)
            return operands[first];
        for (unsigned i = first + 1; i < left; i++) {
            operands[i] = operands[i + 1];
            pending[i - 1] = pending[i];
        }
    }
    return operands[0];
}

static void math(struct instance *instance)
{
    enum {
        EN
    };
    struct state *state = &instance->state;

    state->phase = PHASE_IDLE;
    if (!is_high(instance, EN)) {
        state->value = instance_parameter(instance, PARAMETER_HOLD) ? state->value : 0;
        return;
    }

    struct fraction exact = evaluate(instance);
    int64_t result =
        exact.denominator ? divide_rounded(exact.numerator, exact.denominator) : INT16_MAX;

    state->value = (int32_t)clamp(result, INT16_MIN, INT16_MAX);
    if (exact.denominator == 0)
        state->phase = ZERO_DIVISION;
    else if (state->value != result)
        state->phase = OUT_OF_RANGE;
}

static void math_error(struct instance *instance)
{
    enum {
        EN,
        RESET
    };
    int32_t watched = instance_parameter(instance, PARAMETER_BLOCK);
    int32_t wanted = instance_parameter(instance, PARAMETER_ZERO_DIVISION) * ZERO_DIVISION |
                     instance_parameter(instance, PARAMETER_OVERFLOW) * OUT_OF_RANGE;
    bool found = is_high(instance, EN) && watched &&
                 instance->scan->instances[watched - 1].state.phase & wanted;
    bool kept = instance->state.q && !instance_parameter(instance, PARAMETER_AUTO_RESET);

    instance->state.q = !is_high(instance, RESET) && (found || kept);
}

const struct behaviour math_family[FUNCTION_COUNT] = {
    [FUNCTION_MATH] = {math, OFFERS_VALUE},
    [FUNCTION_MATH_ERROR] = {math_error, OFFERS_NOTHING},
};
