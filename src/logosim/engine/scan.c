/* The cycle: read the inputs, step each block, and then set all outputs and flags at once. */
#include "logosim/engine/internal.h"

#include <string.h>

#define ANALOG_INPUTS 8

static void read_inputs(struct engine *engine, const struct image *inputs)
{
    struct image *image = &engine->image;

    memcpy(image->i, inputs->i, sizeof image->i);
    memcpy(image->c, inputs->c, sizeof image->c);
    memcpy(image->f, inputs->f, sizeof image->f);
    for (size_t i = 0; i < ANALOG_INPUTS; i++)
        image->analog[i] = (int16_t)clamp(inputs->analog[i], 0, ANALOG_SPAN);
    image_trim(image, engine->circuit.model);
}

static int32_t read_source(const struct engine *engine, const struct source *source)
{
    int32_t value = source->kind == SOURCE_HI;

    if (source->kind == SOURCE_OPEN)
        return 0;
    if (source_is_block(*source)) {
        const struct instance *instance = &engine->instances[source->point.index];

        value = instance->block->function->traits & TRAIT_ANALOG ? instance->state.value
                                                                 : instance->state.q;
    } else if (source->kind == SOURCE_POINT) {
        value = image_get(&engine->image, source->point);
    }
    return source->negated ? !value : value;
}

static void step_block(struct engine *engine, uint8_t index)
{
    struct instance *instance = &engine->instances[index];
    unsigned inputs = 0;

    for (unsigned i = 0; i < FUNCTION_MAX_INPUTS && instance->block->function->inputs[i]; i++) {
        instance->analog[i] = read_source(engine, &instance->block->inputs[i]);
        inputs |= (unsigned)(instance->analog[i] != 0) << i;
    }
    instance_step(instance, (uint8_t)inputs);
    image_set(&engine->image, (struct point){.kind = POINT_B, .index = index}, instance->state.q);
}

static void write_outputs(struct engine *engine)
{
    struct image next = engine->image;
    struct point point;

    for (size_t i = 0; terminal_point(i, &point); i++) {
        int32_t value = read_source(engine, &engine->circuit.terminals[i]);

        if (point.kind == POINT_AQ)
            value = (int32_t)clamp(value, 0, ANALOG_SPAN);
        if (value != image_get(&next, point)) {
            image_set(&next, point, (int16_t)value);
            engine->scan.quiet = 0;
        }
    }
    next.s[0] = engine->scan.shift_bits;
    engine->image = next;
}

const struct image *engine_scan(struct engine *engine, const struct engine_inputs *inputs)
{
    struct scan *scan = &engine->scan;

    read_inputs(engine, &inputs->image);
    if (!engine->running)
        return &engine->image;
    scan->since_last = engine->scanned ? MAX(inputs->now - scan->inputs.now, 0) : 0;
    scan->inputs = *inputs;
    scan->quiet = NEVER;
    engine->scanned = true;
    for (size_t i = 0; i < engine->order.count; i++)
        step_block(engine, engine->order.blocks[i]);
    write_outputs(engine);
    return &engine->image;
}

const struct image *engine_run(struct engine *engine, const struct engine_inputs *inputs)
{
    const struct scan *scan = &engine->scan;

    while (engine->scanned && scan->quiet != NEVER) {
        struct engine_inputs held = scan->inputs;
        usec_t jump = MAX((scan->quiet + ENGINE_CYCLE - 1) / ENGINE_CYCLE, 1) * ENGINE_CYCLE;

        held.now += jump;
        held.clock += jump;
        if (held.now >= inputs->now)
            break;
        engine_scan(engine, &held);
    }
    return engine_scan(engine, inputs);
}
