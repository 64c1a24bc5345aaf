/* From a program's stored bytes to its blocks and wires. */
#include "logo/program/circuit.h"
#include "logo/program/layout.h"

#include <string.h>

static bool has(const struct program *program, enum program_part part)
{
    return program->parts & PART_BIT(part);
}

/* A name ends at a zero, and is padded with spaces or FF. */
static void decode_name(char *name, const uint8_t *bytes, size_t size)
{
    size_t length = strnlen((const char *)bytes, size);

    while (length > 0 && (bytes[length - 1] == ' ' || bytes[length - 1] == FREE))
        length--;
    memcpy(name, bytes, length);
    name[length] = '\0';
}

static void decode_argument(struct argument *argument, const struct parameter *parameter,
                            const struct model *model, const uint8_t *bytes)
{
    size_t at = parameter_place(parameter, model);
    int32_t value = 0;

    if (bytes[1] & parameter->reference) {
        argument->kind = ARGUMENT_REFERENCE;
    } else if (at && parameter_load(parameter, bytes + at, &value)) {
        argument->value = value;
        if (parameter->storage == STORED_TIME)
            argument->base = timeword_base(get_le16(bytes + at));
    } else if (at || parameter->older != OLDER_LACKS) {
        argument->kind = ARGUMENT_UNKNOWN;
    }
}

static void decode_fields(struct block *block, const struct model *model)
{
    const struct function *function = block->function;
    uint8_t flags = block->raw[1];
    bool layout_fits = block->size >= function_needed_size(function, model, true) &&
                       !function_has_stray_reference(function, flags);

    block->retentive = flags & FLAG_RETENTIVE;
    block->protected = !(flags & FLAG_UNPROTECTED) && !(function->traits & TRAIT_UNPROTECTABLE);
    for (size_t i = 0; i < function_input_count(function); i++)
        block->inputs[i] = source_decode(get_le16(block->raw + BLOCK_HEADER_SIZE + 2 * i));
    for (size_t i = 0; i < function->parameter_count; i++) {
        if (layout_fits)
            decode_argument(&block->arguments[i], &function->parameters[i], model, block->raw);
        else
            block->arguments[i].kind = ARGUMENT_UNKNOWN;
    }
}

static bool decode_block(struct block *block, const struct program *program, unsigned number,
                         struct error *error)
{
    struct block_place place;

    if (!program_find_block(program, number, &place))
        return true;

    const uint8_t *bytes = program_block_bytes(program, place);
    const struct function *function = function_by_code(bytes[0]);
    block_init(block, function);
    block->size = (uint16_t)program_block_size(program, place);
    memcpy(block->raw, bytes, MIN(block->size, sizeof block->raw));
    if (!function)
        return true;

    /* A layout that is only reported may not be this model's, which is no fault of the program. */
    size_t needed =
        function_needed_size(function, program->model, function->traits & TRAIT_CONFIRMED);
    if (block->size < needed)
        return error_set(error, "B%u has %u bytes, but its function, %s, needs %zu", number,
                         block->size, function->name, needed);
    decode_fields(block, program->model);
    return true;
}

static void decode_block_names(struct circuit *circuit, const struct program *program)
{
    for (size_t i = 0; i < part_place(program->model, PART_NAME_INDEX).size; i++) {
        size_t index = (size_t)program->name_index[i] - BLOCK_ID_BASE - 1;

        if (index < PROGRAM_MAX_BLOCKS && circuit->blocks[index].used)
            decode_name(circuit->blocks[index].name, program->names + i * BLOCK_NAME_LENGTH,
                        BLOCK_NAME_LENGTH);
    }
}

/* Sources disagree which spare row holds M25-27, so take the one that is in use, if it is clear. */
static void decode_late_flags(struct circuit *circuit)
{
    struct source *spare = circuit->terminals + TERMINAL_SPARE;
    unsigned wired = 0;
    unsigned flags = (1U << FLAGS_IN_SPARE_ROW) - 1;

    for (size_t i = 0; i < TERMINAL_COUNT - TERMINAL_SPARE; i++)
        wired |= spare[i].kind != SOURCE_OPEN ? 1U << i : 0;
    if (wired & ~flags && wired & ~(flags << ROW_INPUTS))
        return;
    spare += wired & flags ? 0 : ROW_INPUTS;
    memcpy(circuit->terminals + TERMINAL_AQ - FLAGS_IN_SPARE_ROW, spare,
           FLAGS_IN_SPARE_ROW * sizeof *spare);
    memset(spare, 0, FLAGS_IN_SPARE_ROW * sizeof *spare);
}

static bool decode_wiring(struct circuit *circuit, const struct program *program,
                          struct error *error)
{
    unsigned taken = 0;

    for (size_t row = 0; row < PROGRAM_ROWS; row++) {
        unsigned offset = get_le16(program->offsets + 2 * row);

        if (offset == PROGRAM_UNUSED)
            continue;
        if (offset + ROW_SIZE > PROGRAM_WIRING_SIZE)
            return error_set(error, "the offset of wiring row %zu, %u, points outside the wiring",
                             row + 1, offset);
        if (offset % ROW_SIZE != 0 || taken & 1U << offset / ROW_SIZE)
            return error_set(error, "wiring row %zu overlaps another at offset %u", row + 1,
                             offset);
        taken |= 1U << offset / ROW_SIZE;
        for (size_t i = 0; i < ROW_INPUTS; i++)
            circuit->terminals[row_terminal(row) + i] =
                source_decode(get_le16(program->wiring + offset + ROW_INPUTS_AT + 2 * i));
    }
    if (program->model->generation == 6)
        decode_late_flags(circuit);
    return true;
}

/* Zeros stand where a live value goes, and may have text after them. */
static void decode_line_text(struct message_line *line, const uint8_t *bytes, size_t size)
{
    uint8_t spaced[MESSAGE_LINE_LENGTH];

    for (size_t i = 0; i < size; i++)
        spaced[i] = bytes[i] ? bytes[i] : ' ';
    decode_name(line->text, spaced, size);
}

static bool decode_old_message(struct message *message, const uint8_t *bytes)
{
    bool used = false;

    for (size_t i = 0; i < MESSAGE_LINES; i++, bytes += OLD_LINE_SIZE) {
        struct message_line *line = &message->lines[i];
        size_t skipped = bytes[0] == LINE_BLOCK_VALUE ? OLD_LINE_BLOCK_SIZE : 0;

        if (bytes[0] == FREE)
            continue;
        line->kind = bytes[0] <= LINE_TRIGGER_DATE ? bytes[0] : LINE_TEXT;
        line->block = skipped ? (uint8_t)(bytes[OLD_LINE_TEXT_AT] - BLOCK_ID_BASE) : 0;
        decode_line_text(line, bytes + OLD_LINE_TEXT_AT + skipped, OLD_LINE_LENGTH - skipped);
        used = true;
    }
    return used;
}

static void decode_old_messages(struct circuit *circuit, const struct program *program)
{
    for (uint8_t number = 0; number < OLD_MESSAGES; number++) {
        struct message message = {.number = number};

        if (decode_old_message(&message, program->texts + number * MESSAGE_LINES * OLD_LINE_SIZE))
            circuit->messages[circuit->message_count++] = message;
    }
}

static void decode_messages(struct circuit *circuit, const struct program *program)
{
    for (size_t slot = 0; slot < CIRCUIT_MAX_MESSAGES; slot++) {
        const uint8_t *entry = program->text_index + 2 * slot;

        if (entry[0] == FREE)
            continue;

        struct message *message = &circuit->messages[circuit->message_count++];
        message->number = entry[0];
        message->second_set = entry[1] == 2;
        for (size_t i = 0; i < MESSAGE_LINES; i++) {
            message->lines[i].kind = LINE_TEXT;
            decode_line_text(&message->lines[i],
                             program->texts + (slot * MESSAGE_LINES + i) * LINE_SIZE,
                             MESSAGE_LINE_LENGTH);
        }
    }
}

static void decode_trimmings(struct circuit *circuit, const struct program *program)
{
    if (has(program, PART_NAME_INDEX) && has(program, PART_NAMES))
        decode_block_names(circuit, program);
    if (has(program, PART_TEXTS) && program->model->generation < 6)
        decode_old_messages(circuit, program);
    else if (has(program, PART_TEXTS) && has(program, PART_TEXT_INDEX))
        decode_messages(circuit, program);
    if (has(program, PART_TITLE))
        decode_name(circuit->title, program->title, sizeof program->title);
    if (has(program, PART_CHECKSUM))
        circuit->checksum = get_be16(program->checksum);
    if (has(program, PART_POWER_ON_DISPLAY))
        circuit->power_on_display = program->power_on_display[0];
    if (has(program, PART_OUTPUTS_IN_STOP)) {
        circuit->stop_sets_outputs = program->outputs_in_stop[0] != 1;
        circuit->outputs_in_stop[0] = (int16_t)get_le16(program->outputs_in_stop + 1);
        circuit->outputs_in_stop[1] = (int16_t)get_le16(program->outputs_in_stop + 3);
    }
}

bool circuit_decode(struct circuit *circuit, const struct program *program, struct error *error)
{
    circuit_init(circuit, program->model);
    circuit->parts = program->parts;
    if (!has(program, PART_OFFSETS) || !has(program, PART_BLOCKS))
        return error_set(error, "the program's offset table or its blocks are missing");
    if (!program_check_offsets(program, error))
        return false;
    for (unsigned number = 1; number <= program->model->blocks; number++) {
        if (!decode_block(&circuit->blocks[number - 1], program, number, error))
            return false;
    }
    if (has(program, PART_WIRING) && !decode_wiring(circuit, program, error))
        return false;
    decode_trimmings(circuit, program);
    return circuit_check_links(circuit, error);
}
