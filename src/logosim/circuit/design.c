/* Makes a design from a backup or a circuit file, with both its circuit and its bytes. */
#include "logosim/circuit/design.h"

#include "base/log.h"
#include "logo/program/backup.h"
#include "logosim/circuit/text.h"
#include "logosim/engine/engine.h"

#include <stdlib.h>

const struct charset *design_charset(const struct design *design, bool second_set)
{
    return second_set && design->second_charset ? design->second_charset : design->charset;
}

/* Where a controller's unit is unknown, the simulator stores the number in its own. */
static void assume_units(struct block *block, const struct model *model)
{
    for (size_t i = 0; block->function && i < block->function->parameter_count; i++) {
        const struct parameter *parameter = &block->function->parameters[i];
        struct argument *argument = &block->arguments[i];
        size_t at = parameter_place(parameter, model);

        if (at && parameter->no_unit && argument->kind == ARGUMENT_UNKNOWN &&
            parameter_load(parameter, block->raw + at, &argument->value))
            argument->kind = ARGUMENT_VALUE;
    }
}

bool design_decode(struct circuit *circuit, const struct program *program, struct error *error)
{
    struct culprit culprit;

    if (!circuit_decode(circuit, program, error))
        return false;
    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++)
        assume_units(&circuit->blocks[i], circuit->model);
    return engine_check(circuit, &culprit, error);
}

/* A backup may be a real controller's, which need not count as the simulator does. */
static void warn_of_units(const struct block *block, size_t number)
{
    for (size_t i = 0; block->used && i < block->function->parameter_count; i++) {
        const struct parameter *parameter = &block->function->parameters[i];
        bool is_fed_time = block->arguments[i].block && parameter->storage == STORED_TIME;

        if (parameter->no_unit || is_fed_time)
            log_warning("the unit of B%zu.%s in a backup is not known, so a real controller may "
                        "time it differently",
                        number, parameter_name_text(parameter->name));
    }
}

static bool read_backup(struct design *design, const uint8_t *bytes, size_t size,
                        struct error *error)
{
    struct backup backup;

    if (!backup_parse(bytes, size, &backup, error))
        return false;
    design->program = backup.program;
    design->has_stored_form = true;
    if (!program_has_part(&backup.program, PART_WIRING))
        return error_set(error, "the backup lacks the wiring of the outputs");
    if (!design_decode(&design->circuit, &design->program, error))
        return false;
    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++)
        warn_of_units(&design->circuit.blocks[i], i + 1);
    return true;
}

/* Whether its bytes in a real controller are known. Else all that we could show is invention. */
static bool block_has_stored_form(const struct block *block, const struct model *model,
                                  size_t number, struct error *error)
{
    const struct function *function = block->function;

    if (!function->code)
        return error_set(error, "B%zu (%s) came with later models", number, function->name);
    for (size_t i = 0; i < function->parameter_count; i++) {
        const struct parameter *parameter = &function->parameters[i];
        const char *name = parameter_name_text(parameter->name);

        if (!parameter_place(parameter, model) && parameter->older != OLDER_LACKS)
            return error_set(error, "where a %s stores B%zu.%s (%s) is unknown", model->name,
                             number, name, function->name);
    }
    return true;
}

/* Encodes the blocks that can be, which also tells whether they fit into the controller. */
static bool store(struct design *design, struct error *error)
{
    struct circuit *storable = xcalloc(1, sizeof *storable);

    *storable = design->circuit;
    design->has_stored_form = true;
    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        struct block *block = &storable->blocks[i];

        if (!block->used)
            continue;
        if (design->has_stored_form)
            design->has_stored_form =
                block_has_stored_form(block, storable->model, i + 1, &design->why_not);
        block->used = block->function->code != 0;
    }

    bool fits = circuit_encode(storable, &design->program, error);
    free(storable);
    return fits;
}

struct design *design_parse(const void *bytes, size_t size, const struct model *model,
                            struct mistakes *mistakes)
{
    struct design *design = xcalloc(1, sizeof *design);
    struct error error;
    bool good = false;

    if (backup_recognize(bytes, size))
        good =
            read_backup(design, bytes, size, &error) || mistake_at(mistakes, 0, "%s", error.text);
    else if (circuit_text_read(design, bytes, size, model, mistakes))
        good = store(design, &error) || mistake_at(mistakes, 0, "%s", error.text);
    if (good)
        return design;
    free(design);
    return NULL;
}
