/* The order of a scan, in which a signal passes through any chain of blocks in one cycle. */
#include "base/text.h"
#include "logosim/engine/internal.h"

#define NONE PROGRAM_MAX_BLOCKS
#define MOST_NAMED 12 /* of the blocks in a loop */

/* The index of a block that is wired to this one and has no place yet, or NONE. */
static size_t awaited_input(const struct block *block, const bool *placed)
{
    for (size_t i = 0; i < FUNCTION_MAX_INPUTS; i++) {
        if (source_is_block(block->inputs[i]) && !placed[block->inputs[i].point.index])
            return block->inputs[i].point.index;
    }
    return NONE;
}

static bool awaits_value(const struct block *block, size_t index, const bool *placed)
{
    for (size_t i = 0; i < block->function->parameter_count; i++) {
        const struct argument *argument = &block->arguments[i];
        size_t from = argument->kind == ARGUMENT_REFERENCE ? argument->block : 0;

        if (block->function->parameters[i].name == PARAMETER_BLOCK)
            from = (size_t)argument->value;
        if (from != 0 && from - 1 != index && !placed[from - 1])
            return true;
    }
    return false;
}

/* Parameters may form a loop. The first block that waits only for one gets last cycle's value. */
static size_t next_block(const struct circuit *circuit, const bool *placed)
{
    size_t fallback = NONE;

    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        const struct block *block = &circuit->blocks[i];

        if (!block->used || placed[i] || awaited_input(block, placed) != NONE)
            continue;
        if (!awaits_value(block, i, placed))
            return i;
        fallback = MIN(fallback, i);
    }
    return fallback;
}

/* Going upstream from any block that is left over leads into a loop, and then round it. */
static size_t lowest_in_loop(const struct circuit *circuit, const bool *placed, size_t index)
{
    size_t lowest = NONE;

    for (size_t steps = 0; steps < 2 * PROGRAM_MAX_BLOCKS; steps++) {
        index = awaited_input(&circuit->blocks[index], placed);
        if (steps >= PROGRAM_MAX_BLOCKS)
            lowest = MIN(lowest, index);
    }
    return lowest;
}

static bool refuse_loop(const struct circuit *circuit, const bool *placed, size_t first,
                        struct error *error)
{
    char path[MOST_NAMED * sizeof " <- B200"] = "";
    size_t index = first;
    size_t named = 0;

    do {

        index = awaited_input(&circuit->blocks[index], placed);
        text_append(path, " <- B%zu", index + 1);
    } while (index != first && ++named < MOST_NAMED);
    return error_set(error, "B%zu is in a loop with no flag or output in it: B%zu%s%s", first + 1,
                     first + 1, path, index == first ? "" : " ...");
}

bool order_blocks(const struct circuit *circuit, struct order *order, struct culprit *culprit,
                  struct error *error)
{
    bool placed[PROGRAM_MAX_BLOCKS] = {false};

    order->count = 0;
    for (size_t next; (next = next_block(circuit, placed)) != NONE; placed[next] = true)
        order->blocks[order->count++] = (uint8_t)next;
    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        if (circuit->blocks[i].used && !placed[i]) {
            size_t first = lowest_in_loop(circuit, placed, i);

            *culprit = (struct culprit){.block = (unsigned)first + 1};
            return refuse_loop(circuit, placed, first, error);
        }
    }
    return true;
}
