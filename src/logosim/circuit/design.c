#include "logosim/circuit/design.h"

#include "logo/program/backup.h"
#include "logosim/circuit/text.h"
#include "logosim/engine/engine.h"

#include <stdlib.h>

bool design_decode(struct circuit *circuit, const struct program *program, struct error *error)
{
    struct culprit culprit;

    return circuit_decode(circuit, program, error) && engine_check(circuit, &culprit, error);
}

static bool read_backup(struct design *design, const uint8_t *bytes, size_t size,
                        struct error *error)
{
    struct backup backup;

    if (!backup_parse(bytes, size, &backup, error))
        return false;
    design->program = backup.program;
    design->has_stored_form = true;
    if (!(backup.program.parts & PART_BIT(PART_WIRING)))
        return error_set(error, "the backup lacks the wiring of the outputs");
    return design_decode(&design->circuit, &design->program, error);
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

        if (block->arguments[i].kind == ARGUMENT_REFERENCE)
            return error_set(error, "how a controller stores that B%zu.%s is fed by B%u is unknown",
                             number, name, block->arguments[i].block);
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
