/* Finds a parameter's bytes in a stored program, and decides whether they may be used. */
#include "logo/program/parameter.h"

#include "logo/program/function.h"

/* A parameter in a stored block. */
struct found {
    const struct function *function;
    const struct parameter *parameter;
    uint8_t flags;
    size_t at; /* in the program's blocks */
};

static enum outcome find(const struct program *program, struct point point, struct found *found)
{
    unsigned number = point.index + 1U;
    struct block_place place;

    if (!program->model || !program_has_part(program, PART_OFFSETS) ||
        !program_has_part(program, PART_BLOCKS))
        return OUTCOME_BAD_PROGRAM;
    if (point.kind != POINT_PARAMETER || program_offset(program, number) == PROGRAM_UNUSED)
        return OUTCOME_NO_PARAMETER;
    if (!program_find_block(program, number, &place))
        return OUTCOME_BAD_PROGRAM;

    size_t start = (size_t)place.offset - PROGRAM_WIRING_SIZE;
    found->function = function_by_code(program->blocks[start]);
    found->flags = program->blocks[start + 1];
    found->parameter = found->function ? function_parameter(found->function, point.field) : NULL;

    size_t at = found->parameter ? parameter_place(found->parameter, program->model) : 0;
    if (at == 0 || !parameter_is_point(found->parameter))
        return OUTCOME_NO_PARAMETER;
    found->at = start + at;

    /* A block that is too short has a layout that we do not know, so no place is certain. */
    bool fits = place.size >= function_needed_size(found->function, program->model, true);
    return fits ? OUTCOME_OK : OUTCOME_BAD_PROGRAM;
}

static bool may_be_reference(const struct found *found)
{
    return (found->flags & FLAG_REFERENCES && found->parameter->reference) ||
           function_has_stray_reference(found->function, found->flags);
}

enum outcome parameter_get(const struct program *program, struct point point, int64_t *value)
{
    struct found found;
    enum outcome outcome = find(program, point, &found);
    int32_t stored = 0;

    if (outcome != OUTCOME_OK)
        return outcome;
    if (may_be_reference(&found))
        return OUTCOME_REFERENCED;
    if (!parameter_load(found.parameter, program->blocks + found.at, &stored))
        return OUTCOME_BAD_PROGRAM;
    *value = stored;
    return OUTCOME_OK;
}

static bool is_math_block(const struct program *program, unsigned number)
{
    struct block_place place;

    return program_find_block(program, number, &place) &&
           *program_block_bytes(program, place) == functions[FUNCTION_MATH].code;
}

enum outcome parameter_check(const struct program *program, struct point point, int64_t value)
{
    struct found found;
    enum outcome outcome = find(program, point, &found);
    struct error error;

    if (outcome != OUTCOME_OK)
        return outcome;
    if (!program_check_offsets(program, &error))
        return OUTCOME_BAD_PROGRAM;
    if (function_is_protected(found.function, found.flags))
        return OUTCOME_PROTECTED;
    if (found.flags & FLAG_REFERENCES)
        return OUTCOME_REFERENCED;
    if (!parameter_allows(found.parameter, value) ||
        (point.field == PARAMETER_BLOCK && !is_math_block(program, (unsigned)value)))
        return OUTCOME_OUT_OF_RANGE;
    return OUTCOME_OK;
}

enum outcome parameter_set(struct program *program, struct point point, int64_t value)
{
    struct found found;
    enum outcome outcome = parameter_check(program, point, value);

    if (outcome == OUTCOME_OK && find(program, point, &found) == OUTCOME_OK)
        parameter_store(found.parameter, program->blocks + found.at, (int32_t)value);
    return outcome;
}

bool parameter_may_allow(struct point point, int64_t value)
{
    for (size_t i = 0; i < FUNCTION_COUNT; i++) {
        const struct parameter *parameter = function_parameter(&functions[i], point.field);

        if (parameter && parameter_is_point(parameter) && parameter_allows(parameter, value))
            return true;
    }
    return false;
}

struct raw_range parameter_widest_range(struct point point)
{
    struct raw_range range = {INT32_MAX, INT32_MIN};

    for (size_t i = 0; i < FUNCTION_COUNT; i++) {
        const struct parameter *parameter = function_parameter(&functions[i], point.field);

        if (parameter && parameter_is_point(parameter))
            range = (struct raw_range){MIN(range.lowest, parameter->min),
                                       MAX(range.highest, parameter->max)};
    }
    return range;
}
