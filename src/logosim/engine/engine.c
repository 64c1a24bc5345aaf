/* An engine's life: creation, RUN, STOP and the loss of power. */
#include "logosim/engine/internal.h"

#include <stdlib.h>

static const struct point startup_flag = {.kind = POINT_M, .index = 7};

void choose_base(const struct parameter *parameter, struct argument *argument)
{
    uint16_t word = 0;

    if (parameter->storage == STORED_TIME && argument->kind == ARGUMENT_VALUE &&
        timeword_encode(argument->value, argument->base, &word))
        argument->base = timeword_base(word);
}

static void build_instance(struct engine *engine, size_t index)
{
    struct block *block = &engine->circuit.blocks[index];
    struct instance *instance = &engine->instances[index];

    instance->block = block;
    instance->behaviour = behaviour_of(block->function);
    instance->scan = &engine->scan;
    for (size_t i = 0; i < block->function->parameter_count; i++) {
        const struct parameter *parameter = &block->function->parameters[i];

        instance->slots[parameter->name] = (uint8_t)i;
        choose_base(parameter, &block->arguments[i]);
        if (block->arguments[i].kind == ARGUMENT_REFERENCE)
            engine->instances[block->arguments[i].block - 1].referenced = true;
    }
}

struct engine *engine_create(const struct circuit *circuit, uint64_t seed, struct error *error)
{
    struct culprit culprit;

    if (!engine_check(circuit, &culprit, error))
        return NULL;

    struct engine *engine = xcalloc(1, sizeof *engine);
    engine->circuit = *circuit;
    engine->scan = (struct scan){.random = seed, .instances = engine->instances};
    order_blocks(circuit, &engine->order, &culprit, error);
    for (size_t i = 0; i < engine->order.count; i++)
        build_instance(engine, engine->order.blocks[i]);
    engine_stop(engine);
    return engine;
}

void engine_destroy(struct engine *engine)
{
    free(engine);
}

const struct circuit *engine_circuit(const struct engine *engine)
{
    return &engine->circuit;
}

void engine_start(struct engine *engine)
{
    if (engine->running)
        return;
    engine->running = true;
    engine->scanned = false;
    engine->scan.quiet = 0;
    engine->image = (struct image){.s = {engine->scan.shift_bits}};
    image_set(&engine->image, startup_flag, 1);
}

static bool is_retentive(const struct block *block)
{
    unsigned traits = block->function->traits;

    return traits & TRAIT_ALWAYS_RETENTIVE || (traits & TRAIT_RETENTIVE && block->retentive);
}

static void clear_state(struct engine *engine, struct instance *instance)
{
    instance->state = (struct state){0};
    if (block_is(instance->block, FUNCTION_SHIFT_REGISTER))
        engine->scan.shift_bits = 0;
}

void engine_stop(struct engine *engine)
{
    const struct circuit *circuit = &engine->circuit;
    const struct image last = engine->image;

    for (size_t i = 0; i < engine->order.count; i++) {
        struct instance *instance = &engine->instances[engine->order.blocks[i]];

        if (!is_retentive(instance->block))
            clear_state(engine, instance);
    }
    engine->running = false;
    engine->scan.quiet = NEVER;
    engine->image = (struct image){0};
    for (size_t i = 0; i < LENGTH(circuit->outputs_in_stop); i++) {
        struct point output = {.kind = POINT_AQ, .index = (uint16_t)i};

        image_set(&engine->image, output, image_get(&last, output));
        if (circuit->stop_sets_outputs)
            image_set(&engine->image, output, circuit->outputs_in_stop[i]);
    }
}

void engine_power_cycle(struct engine *engine)
{
    bool was_running = engine->running;

    engine->image = (struct image){0};
    engine_stop(engine);
    if (was_running)
        engine_start(engine);
}
