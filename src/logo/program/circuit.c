/* Questions about a circuit and its blocks, and the check that every wire leads somewhere. */
#include "logo/program/circuit.h"

#include <string.h>

void circuit_init(struct circuit *circuit, const struct model *model)
{
    memset(circuit, 0, sizeof *circuit);
    circuit->model = model;
}

bool circuit_lacks(const struct circuit *circuit, enum program_part part)
{
    unsigned needed = PART_BIT(part);

    if (part == PART_NAMES)
        needed |= PART_BIT(PART_NAME_INDEX);
    if (part == PART_TEXTS)
        needed |= PART_BIT(PART_TEXT_INDEX);
    return circuit->parts && needed & parts_of_model(circuit->model) & ~circuit->parts;
}

static bool check_link(const struct circuit *circuit, unsigned from, const char *to,
                       struct error *error)
{
    if (from <= PROGRAM_MAX_BLOCKS && circuit->blocks[from - 1].used)
        return true;
    return error_set(error, "%s is fed by B%u, which the program does not have", to, from);
}

static bool check_source(const struct circuit *circuit, struct source source, const char *to,
                         struct error *error)
{
    return !source_is_block(source) || check_link(circuit, source.point.index + 1U, to, error);
}

static bool check_block(const struct circuit *circuit, size_t index, struct error *error)
{
    const struct block *block = &circuit->blocks[index];
    char name[POINT_NAME_SIZE];

    point_name((struct point){.kind = POINT_B, .index = (uint16_t)index}, name);
    for (size_t i = 0; i < FUNCTION_MAX_INPUTS; i++) {
        if (!check_source(circuit, block->inputs[i], name, error))
            return false;
    }
    for (size_t i = 0; i < FUNCTION_MAX_PARAMETERS; i++) {
        const struct argument *argument = &block->arguments[i];

        if (argument->block && !check_link(circuit, argument->block, name, error))
            return false;
    }
    return true;
}

bool circuit_check_links(const struct circuit *circuit, struct error *error)
{
    char name[POINT_NAME_SIZE];

    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        if (circuit->blocks[i].used && !check_block(circuit, i, error))
            return false;
    }
    for (size_t i = 0; i < TERMINAL_SPARE; i++) {
        if (!check_source(circuit, circuit->terminals[i], terminal_name(i, name), error))
            return false;
    }
    return true;
}

bool circuit_find_fed_bit(const struct circuit *circuit, struct point block, struct source *bit)
{
    for (size_t i = TERMINAL_Q; i < TERMINAL_AQ; i++) {
        *bit = circuit->terminals[i];
        if (i != TERMINAL_START_UP && bit->kind == SOURCE_POINT && point_equal(bit->point, block))
            return terminal_point(i, &bit->point);
    }
    return false;
}

void block_init(struct block *block, const struct function *function)
{
    *block = (struct block){.used = true, .function = function};
    for (size_t i = 0; function && i < function->parameter_count; i++)
        block->arguments[i].value = function->parameters[i].initial;
}

const struct argument *block_argument(const struct block *block, enum parameter_name name)
{
    const struct function *function = block->function;
    const struct parameter *parameter = function ? function_parameter(function, name) : NULL;

    return parameter ? &block->arguments[parameter - function->parameters] : NULL;
}

bool block_is_understood(const struct block *block)
{
    bool understood = block->function != NULL;

    for (size_t i = 0; i < FUNCTION_MAX_INPUTS; i++)
        understood &= block->inputs[i].kind != SOURCE_UNKNOWN;
    for (size_t i = 0; i < FUNCTION_MAX_PARAMETERS; i++)
        understood &= block->arguments[i].kind == ARGUMENT_VALUE || block->arguments[i].block != 0;
    return understood;
}
