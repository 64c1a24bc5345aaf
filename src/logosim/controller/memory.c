/* A simulated controller's memory, and how what is written there reaches its circuit. */
#include "logo/memory.h"
#include "base/log.h"
#include "logosim/controller/controller.h"

#include <stdlib.h>
#include <string.h>

#define AT_PARTS 0x05C0 /* from here on, FF marks what is unused */

/* The part that holds this address, or PART_COUNT. */
static enum program_part part_at(const struct model *model, uint16_t address, size_t *index)
{
    enum program_part part = 0;

    for (; part < PART_COUNT; part++) {
        struct part_place place = part_place(model, part);

        *index = (size_t)address - place.address;
        if (place.address && *index < place.size)
            break;
    }
    return part;
}

static uint8_t read_program(const struct controller *controller, uint16_t address)
{
    size_t index = 0;
    enum program_part part = part_at(controller->model, address, &index);

    if (part == PART_COUNT)
        return controller->other_memory[address];
    return program_part_view(&controller->program, part)[index];
}

static bool holds_circuit(enum program_part part)
{
    return part <= PART_BLOCKS || PART_BIT(part) & SIDE_TABLES;
}

static bool is_hidden(const struct controller *controller, uint16_t address)
{
    size_t index = 0;

    return !controller->has_stored_form &&
           holds_circuit(part_at(controller->model, address, &index));
}

/* What an erased controller holds, and the parts of the program that are wanted, if any. */
static void fill(struct controller *controller, const struct program *program, unsigned wanted)
{
    program_init(&controller->program, controller->model);
    memset(controller->other_memory, 0xFF, sizeof controller->other_memory);
    memset(controller->other_memory, 0, AT_PARTS);
    controller->program.parts = PART_BIT(PART_COUNT) - 1;
    for (enum program_part part = 0; part < PART_COUNT; part++) {
        uint8_t *bytes = program_part(&controller->program, part);
        size_t size = part_place(controller->model, part).size;

        if (wanted & PART_BIT(part))
            memcpy(bytes, program_part_view(program, part), size);
        else if (!holds_circuit(part))
            memset(bytes, 0, size);
    }
}

void controller_fill_memory(struct controller *controller, const struct design *design)
{
    unsigned hidden = design->has_stored_form ? 0 : PART_BIT(PART_BLOCKS + 1) - 1;

    fill(controller, &design->program, design->program.parts & ~hidden);
    controller->has_stored_form = design->has_stored_form;
    controller->program.blocks_end = hidden ? 0 : design->program.blocks_end;
}

static void write_program(struct controller *controller, uint16_t address, uint8_t value)
{
    size_t index = 0;
    enum program_part part = part_at(controller->model, address, &index);

    if (part == PART_COUNT) {
        controller->other_memory[address] = value;
        return;
    }

    uint8_t *byte = program_part(&controller->program, part) + index;
    bool differs = *byte != value || is_hidden(controller, address);
    if (differs && (part == PART_OFFSETS || part == PART_BLOCKS))
        controller->program.blocks_end = 0;
    controller->has_stored_form |= holds_circuit(part);
    if (differs && (holds_circuit(part) || part == PART_OUTPUTS_IN_STOP))
        controller->rewritten = controller->has_stored_form;
    *byte = value;
}

bool controller_load(struct controller *controller)
{
    if (!controller->rewritten)
        return true;

    struct circuit *circuit = xcalloc(1, sizeof *circuit);
    struct error error;
    if (design_decode(circuit, &controller->program, &error)) {
        engine_destroy(controller->engine);
        controller->engine = engine_create(circuit, (uint64_t)controller->now, &error);
        controller->rewritten = false;
    } else {
        log_error("the program that was loaded cannot be run, so START is refused: %s", error.text);
    }
    free(circuit);
    return !controller->rewritten;
}

void controller_erase(struct controller *controller)
{
    controller_stop(controller);
    controller->start_at = NEVER;
    fill(controller, NULL, 0);
    controller->has_stored_form = controller->rewritten = controller->erased = true;
    controller_load(controller);
}

static bool has_same_wires(const struct block *old, const struct block *new)
{
    bool same = true;

    for (size_t i = 0; i < FUNCTION_MAX_INPUTS; i++)
        same &= source_encode(old->inputs[i]) == source_encode(new->inputs[i]);
    for (size_t i = 0; i < FUNCTION_MAX_PARAMETERS; i++)
        same &= old->arguments[i].block == new->arguments[i].block;
    return same;
}

static bool check_wiring_is_kept(const struct circuit *old, const struct circuit *new,
                                 struct error *error)
{
    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        if (!has_same_wires(&old->blocks[i], &new->blocks[i]))
            return error_set(error, "it rewires B%zu", i + 1);
    }
    return true;
}

static void pass_on_parameters(struct engine *engine, const struct circuit *circuit)
{
    struct error error; /* only for a parameter that a block feeds, which needs no value */

    for (unsigned i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        const struct block *block = &circuit->blocks[i];

        for (size_t at = 0; block->used && at < block->function->parameter_count; at++)
            engine_set_parameter(engine, i + 1, block->function->parameters[at].name,
                                 block->arguments[at].value, &error);
    }
}

bool controller_adjust(struct controller *controller, const struct program *program,
                       struct error *error)
{
    struct circuit *circuit = xcalloc(1, sizeof *circuit);
    bool possible = design_decode(circuit, program, error) &&
                    (controller->rewritten ||
                     check_wiring_is_kept(engine_circuit(controller->engine), circuit, error));

    if (possible)
        controller->program = *program;
    if (possible && !controller->rewritten)
        pass_on_parameters(controller->engine, circuit);
    free(circuit);
    return possible;
}

uint16_t controller_checksum(const struct controller *controller)
{
    return get_be16(controller->program.checksum);
}

static bool is_program(const struct controller *controller, struct location at)
{
    unsigned end = controller->model->generation == 6 ? CONTROLLER_PROGRAM_SIZE : MEMORY_INFO_FIRST;

    return !at.system && at.address < end;
}

static bool is_system(struct location at, uint16_t first, uint16_t last)
{
    return at.system && at.address >= first && at.address <= last;
}

static uint8_t info_byte(const struct model *model, uint16_t address)
{
    static const char firmware[] = "V20202";

    if (address == MEMORY_IDENT)
        return model->ident;
    if (address >= MEMORY_FIRMWARE && model->generation > 4)
        return (uint8_t)firmware[address - MEMORY_FIRMWARE];
    return address == MEMORY_INFO_FIRST ? 0x04 : 0; /* as a real 0BA5 has it */
}

bool controller_read(const struct controller *controller, struct location at, uint8_t *value)
{
    if (is_program(controller, at) && !is_hidden(controller, at.address))
        *value = read_program(controller, at.address);
    else if (is_system(at, MEMORY_INFO_FIRST, MEMORY_INFO_LAST))
        *value = info_byte(controller->model, at.address);
    else if (is_system(at, MEMORY_CLOCK_FIRST, MEMORY_CLOCK_LAST))
        *value = controller->clock_buffer[at.address - MEMORY_CLOCK_FIRST];
    else if (is_system(at, MEMORY_PASSWORD_FLAG, MEMORY_PASSWORD_FLAG))
        *value = 0;
    else
        return false;
    return true;
}

static bool write_control(struct controller *controller, uint16_t address)
{
    if (address == MEMORY_CLOCK_LOAD) {
        struct calendar calendar = controller_clock(controller);

        calendar_encode(&calendar, controller->clock_buffer);
    } else if (address == MEMORY_CLOCK_STORE) {
        struct calendar calendar = calendar_decode(controller->clock_buffer);

        if (!calendar_is_valid(&calendar))
            return false;
        controller_set_clock(controller, &calendar);
    } else if (address == MEMORY_UNLOCK_WRITING) {
        controller->download = TD_PUSH_RUNNING;
    } else if (address == MEMORY_CLOSE_LOAD && controller->download == TD_PUSH_RUNNING) {
        controller->download = TD_PUSH_DONE;
        controller->rewritten = controller->has_stored_form;
        controller_load(controller);
    }
    return true;
}

bool controller_write(struct controller *controller, struct location at, uint8_t value)
{
    if (is_program(controller, at))
        write_program(controller, at.address, value);
    else if (is_system(at, MEMORY_CLOCK_FIRST, MEMORY_CLOCK_LAST))
        controller->clock_buffer[at.address - MEMORY_CLOCK_FIRST] = value;
    else
        return is_system(at, MEMORY_CONTROL_FIRST, MEMORY_CONTROL_LAST) &&
               write_control(controller, at.address);
    return true;
}
