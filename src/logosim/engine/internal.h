/* What the engine's files share, apart from the functions. */
#pragma once

#include "logosim/engine/instance.h"

/* Indexes of blocks, each after those that feed it. */
struct order {
    uint8_t blocks[PROGRAM_MAX_BLOCKS];
    size_t count;
};

struct engine {
    struct circuit circuit;
    struct order order;
    struct instance instances[PROGRAM_MAX_BLOCKS];
    struct scan scan;
    struct image image;
    bool running;
    bool scanned; /* since it was started */
};

/* Every block that the circuit names must be there. Fails on a loop. */
bool order_blocks(const struct circuit *circuit, struct order *order, struct culprit *culprit,
                  struct error *error);

/* Whether the block could have this value for the parameter. */
bool check_value(const struct circuit *circuit, unsigned block, const struct parameter *parameter,
                 int32_t value, struct error *error);

/* Gives a time the base that it had, if that can hold it, or else the finest that can. */
void choose_base(const struct parameter *parameter, struct argument *argument);

/* NULL if the circuit has no block of this number. */
static inline const struct block *find_block(const struct circuit *circuit, unsigned number)
{
    bool there = number >= 1 && number <= PROGRAM_MAX_BLOCKS && circuit->blocks[number - 1].used;

    return there ? &circuit->blocks[number - 1] : NULL;
}

static inline bool block_is(const struct block *block, enum function_id id)
{
    return block && block->function == &functions[id];
}
