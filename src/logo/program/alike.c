/* Compares stored programs block by block, wherever in memory each block lies. */
#include "logo/program/alike.h"

#include "logo/program/function.h"
#include "logo/program/layout.h"

#include <string.h>

struct stored_block {
    const uint8_t *bytes;
    size_t size; /* 0 if the program has no such block */
};

static bool is_same_part(const struct program *a, const struct program *b, enum program_part part)
{
    return memcmp(program_part_view(a, part), program_part_view(b, part),
                  part_place(a->model, part).size) == 0;
}

bool program_has_blocks(const struct program *program)
{
    struct error error;

    return program_has_part(program, PART_OFFSETS) && program_has_part(program, PART_BLOCKS) &&
           program_check_offsets(program, &error);
}

static struct stored_block find(const struct program *program, unsigned number)
{
    struct block_place place;

    if (!program_find_block(program, number, &place))
        return (struct stored_block){program->blocks, 0};
    return (struct stored_block){program_block_bytes(program, place),
                                 program_block_size(program, place)};
}

static const char *name_of(struct stored_block block)
{
    const struct function *function = function_by_code(*block.bytes);

    if (block.size == 0)
        return "unused";
    return function ? function->name : "an unknown function";
}

static bool is_block_wired_alike(struct stored_block a, struct stored_block b, unsigned number,
                                 struct error *error)
{
    const struct function *function = function_by_code(*a.bytes);
    size_t inputs_size = function ? 2 * function_input_count(function) : 0;

    if (a.size == 0 && b.size == 0)
        return true;
    if (a.size == 0 || b.size == 0 || *a.bytes != *b.bytes)
        return error_set(error, "B%u was %s, and is now %s", number, name_of(a), name_of(b));
    inputs_size = MIN(inputs_size, MIN(a.size, b.size) - BLOCK_HEADER_SIZE);
    return memcmp(a.bytes + BLOCK_HEADER_SIZE, b.bytes + BLOCK_HEADER_SIZE, inputs_size) == 0 ||
           error_set(error, "B%u has other inputs", number);
}

bool programs_are_wired_alike(const struct program *a, const struct program *b, struct error *error)
{
    if (a->model->generation != b->model->generation)
        return error_set(error, "the %s is now a %s", a->model->name, b->model->name);
    for (unsigned number = 1; number <= a->model->blocks; number++) {
        if (!is_block_wired_alike(find(a, number), find(b, number), number, error))
            return false;
    }
    for (size_t row = 0;
         program_has_part(a, PART_WIRING) && program_has_part(b, PART_WIRING) && row < PROGRAM_ROWS;
         row++) {
        size_t at = row * ROW_SIZE + ROW_INPUTS_AT;

        if (memcmp(a->wiring + at, b->wiring + at, (size_t)2 * ROW_INPUTS) != 0)
            return error_set(error, "outputs or flags are wired to other blocks");
    }
    return true;
}

bool programs_run_alike(const struct program *a, const struct program *b)
{
    struct error error;

    for (unsigned number = 1; number <= a->model->blocks; number++) {
        struct stored_block one = find(a, number);
        struct stored_block other = find(b, number);

        if (memcmp(one.bytes, other.bytes, MIN(one.size, other.size)) != 0)
            return false;
    }
    return programs_are_wired_alike(a, b, &error);
}

bool programs_have_same_bytes(const struct program *a, const struct program *b)
{
    for (enum program_part part = 0; part < PART_COUNT; part++) {
        if (!is_same_part(a, b, part))
            return false;
    }
    return true;
}

static bool complete_texts(struct program *program, const struct program *other)
{
    bool has_gained = false;

    for (size_t slot = 0; slot < PROGRAM_TEXTS; slot++) {
        size_t at = slot * PROGRAM_TEXT_SIZE;

        if (!program_uses_text(program, slot) || program_has_text(program, slot) ||
            !program_has_text(other, slot))
            continue;
        memcpy(program->texts + at, other->texts + at, PROGRAM_TEXT_SIZE);
        has_gained = true;
    }
    return has_gained;
}

/* Names and texts mean nothing beside another index than their own. Each index comes first. */
static bool fits_index(const struct program *program, const struct program *other,
                       enum program_part part)
{
    if (part == PART_NAMES)
        return is_same_part(program, other, PART_NAME_INDEX);
    return part != PART_TEXTS || is_same_part(program, other, PART_TEXT_INDEX);
}

unsigned program_complete(struct program *program, const struct program *other)
{
    unsigned gained = 0;

    for (enum program_part part = 0; part < PART_COUNT; part++) {
        if (!program_has_part(other, part) || !fits_index(program, other, part))
            continue;
        if (!program_has_part(program, part)) {
            memcpy(program_part(program, part), program_part_view(other, part),
                   part_place(program->model, part).size);
            gained |= PART_BIT(part);
        } else if (part == PART_TEXTS && complete_texts(program, other)) {
            gained |= PART_BIT(part);
        }
    }
    program->parts |= gained;
    return gained;
}
