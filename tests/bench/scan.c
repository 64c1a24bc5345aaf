/* Prints the processor time of one scan of 200 busy blocks of every function, in microseconds. */
#include "logosim/engine/engine.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define SCANS 100000

static struct source point(enum point_kind kind, size_t index)
{
    return (struct source){.kind = SOURCE_POINT, .point = {(uint8_t)kind, (uint16_t)index, 0}};
}

static void build_block(struct block *block, const struct function *function,
                        const struct source last[2])
{
    block_init(block, function);
    for (size_t i = 0; i < function_input_count(function); i++) {
        bool analog = function_input_is_analog(function, i);

        block->inputs[i] = i % 2 ? last[analog] : point(analog ? POINT_AI : POINT_I, i);
    }
    /* Every time runs, and every cam of a weekly timer is in use on every day. */
    for (size_t i = 0; i < function->parameter_count; i++) {
        const struct parameter *parameter = &function->parameters[i];

        if (parameter->storage == STORED_TIME || parameter->storage == STORED_TIME_OF_DAY)
            block->arguments[i].value = 1000;
        else if (parameter->storage == STORED_BYTE && parameter->name != PARAMETER_BLOCK)
            block->arguments[i].value = parameter->max;
    }
}

static void build(struct circuit *circuit)
{
    struct source last[2] = {point(POINT_I, 0), point(POINT_AI, 0)};

    circuit_init(circuit, model_by_name("0BA6"));
    for (size_t n = 0; n < PROGRAM_MAX_BLOCKS; n++) {
        size_t id = n % FUNCTION_COUNT;

        if (id == FUNCTION_SHIFT_REGISTER && n > id)
            id = FUNCTION_COUNTER;
        build_block(&circuit->blocks[n], &functions[id], last);
        last[(functions[id].traits & TRAIT_ANALOG) != 0] = point(POINT_B, n);
        circuit->terminals[n % TERMINAL_AQ] = last[0];
    }
}

int main(void)
{
    static struct circuit circuit;
    struct engine_inputs inputs = {0};
    struct error error;

    build(&circuit);

    struct engine *engine = engine_create(&circuit, 1, &error);
    if (!engine) {
        fprintf(stderr, "%s\n", error.text);
        return EXIT_FAILURE;
    }
    engine_start(engine);

    clock_t start = clock();
    for (unsigned scan = 0; scan < SCANS; scan++) {
        inputs.now += ENGINE_CYCLE;
        inputs.clock += ENGINE_CYCLE;
        inputs.image.i[0] = (uint8_t)(scan / 7);
        inputs.image.analog[scan % 4] = (int16_t)(scan % 1000);
        engine_scan(engine, &inputs);
    }
    printf("%f\n", 1e6 * (double)(clock() - start) / CLOCKS_PER_SEC / SCANS);
    engine_destroy(engine);
    return EXIT_SUCCESS;
}
