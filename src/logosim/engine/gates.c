/* The basic functions. */
#include "logosim/engine/instance.h"

/* Open inputs count as high here, and as low everywhere else. */
static bool all_high(const struct instance *instance, uint8_t inputs)
{
    for (unsigned i = 0; i < FUNCTION_MAX_INPUTS; i++) {
        if (!(inputs >> i & 1) && instance->block->inputs[i].kind != SOURCE_OPEN)
            return false;
    }
    return true;
}

static void and_gate(struct instance *instance)
{
    instance->state.q = all_high(instance, instance->state.inputs);
}

static void nand_gate(struct instance *instance)
{
    instance->state.q = !all_high(instance, instance->state.inputs);
}

static void and_edge(struct instance *instance)
{
    instance->state.q =
        all_high(instance, instance->state.inputs) && !all_high(instance, instance->last_inputs);
}

static void nand_edge(struct instance *instance)
{
    instance->state.q =
        !all_high(instance, instance->state.inputs) && all_high(instance, instance->last_inputs);
}

static void or_gate(struct instance *instance)
{
    instance->state.q = instance->state.inputs != 0;
}

static void nor_gate(struct instance *instance)
{
    instance->state.q = instance->state.inputs == 0;
}

static void xor_gate(struct instance *instance)
{
    instance->state.q = is_high(instance, 0) != is_high(instance, 1);
}

const struct behaviour gate_family[FUNCTION_COUNT] = {
    [FUNCTION_AND] = {and_gate, OFFERS_NOTHING},
    [FUNCTION_NAND] = {nand_gate, OFFERS_NOTHING},
    [FUNCTION_AND_EDGE] = {and_edge, OFFERS_NOTHING},
    [FUNCTION_NAND_EDGE] = {nand_edge, OFFERS_NOTHING},
    [FUNCTION_OR] = {or_gate, OFFERS_NOTHING},
    [FUNCTION_NOR] = {nor_gate, OFFERS_NOTHING},
    [FUNCTION_XOR] = {xor_gate, OFFERS_NOTHING},
    [FUNCTION_NOT] = {nor_gate, OFFERS_NOTHING},
};
