/* From a program's stored bytes to its blocks and wires. */
#include "logo/program/checksum.h"
#include "logo/program/circuit.h"
#include "logo/program/layout.h"

#include <stdlib.h>
#include <string.h>

/* A name ends at a zero, and is padded with spaces or FF. */
static void decode_name(char *name, const uint8_t *bytes, size_t size)
{
    size_t length = strnlen((const char *)bytes, size);

    while (length > 0 && (bytes[length - 1] == ' ' || bytes[length - 1] == FREE))
        length--;
    memcpy(name, bytes, length);
    name[length] = '\0';
}

/*
 * How a reference is stored is only reported. So one to a block that is not there leaves the
 * argument's block unknown, and does not count against the program.
 */
static void decode_reference(struct argument *argument, const struct parameter *parameter,
                             const struct program *program, const uint8_t *place)
{
    unsigned number = place[0] - (unsigned)BLOCK_ID_BASE;

    if (program_offset(program, number) != PROGRAM_UNUSED)
        argument->block = (uint8_t)number;
    if (parameter->storage == STORED_TIME)
        argument->base = timeword_base(get_le16(place));
}

static void decode_argument(struct argument *argument, const struct parameter *parameter,
                            const struct program *program, const uint8_t *bytes)
{
    size_t at = parameter_place(parameter, program->model);
    int32_t value = 0;

    if (bytes[1] & parameter->reference) {
        argument->kind = ARGUMENT_REFERENCE;
        if (at)
            decode_reference(argument, parameter, program, bytes + at);
    } else if (at && !parameter->no_unit && parameter_load(parameter, bytes + at, &value)) {
        argument->value = value;
        if (parameter->storage == STORED_TIME)
            argument->base = timeword_base(get_le16(bytes + at));
    } else if (at || parameter->older != OLDER_LACKS) {
        argument->kind = ARGUMENT_UNKNOWN;
    }
}

static void decode_fields(struct block *block, const struct program *program)
{
    const struct function *function = block->function;
    uint8_t flags = block->raw[1];
    bool layout_fits = block->size >= function_needed_size(function, program->model, true) &&
                       !function_has_stray_reference(function, flags);

    block->retentive = flags & FLAG_RETENTIVE;
    block->protected = function_is_protected(function, flags);
    for (size_t i = 0; i < function_input_count(function); i++)
        block->inputs[i] = source_decode(get_le16(block->raw + BLOCK_HEADER_SIZE + 2 * i));
    for (size_t i = 0; i < function->parameter_count; i++) {
        if (layout_fits)
            decode_argument(&block->arguments[i], &function->parameters[i], program, block->raw);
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
    decode_fields(block, program);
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

static bool are_open(const struct source *terminals, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (terminals[i].kind != SOURCE_OPEN)
            return false;
    }
    return true;
}

/* M25-27 are in the last row. Backups of an earlier logosim have them in the one before. */
static void decode_late_flags(struct circuit *circuit)
{
    struct source *row = circuit->terminals + TERMINAL_SPARE;

    if (!are_open(row + LATE_FLAGS, 2 * ROW_INPUTS - LATE_FLAGS))
        row = circuit->terminals + TERMINAL_LAST_ROW;
    memcpy(circuit->terminals + TERMINAL_LATE_FLAGS, row, LATE_FLAGS * sizeof *row);
    memset(row, 0, LATE_FLAGS * sizeof *row);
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

/* Zeros stand for the width of a live value, but not always in its place. */
static void decode_old_text(struct message_line *line, const uint8_t *bytes, size_t size)
{
    uint8_t kept[OLD_LINE_LENGTH] = {0};
    size_t length = 0;

    for (size_t i = 0; i < size; i++) {
        if (bytes[i])
            kept[length++] = bytes[i];
    }
    decode_name(line->text, kept, length);
}

static void decode_old_line(struct message_line *line, const uint8_t *bytes)
{
    const uint8_t *body = bytes + OLD_LINE_TEXT_AT;
    size_t skipped = 0;

    line->kind = bytes[0] <= LINE_TRIGGER_DATE ? bytes[0] : LINE_TEXT;
    if (line->kind > LINE_TEXT)
        line->column = MIN(bytes[OLD_LINE_COLUMN_AT], OLD_LINE_LENGTH);
    if (line->kind == LINE_BLOCK_VALUE) {
        line->block = (uint8_t)(body[0] - BLOCK_ID_BASE);
        line->value = body[2];
        skipped = OLD_LINE_BLOCK_SIZE;
    }
    decode_old_text(line, body + skipped, OLD_LINE_LENGTH - skipped);
}

static bool decode_old_message(struct message *message, const uint8_t *bytes)
{
    bool used = false;

    for (size_t i = 0; i < MESSAGE_LINES; i++, bytes += OLD_LINE_SIZE) {
        if (bytes[0] == FREE)
            continue;
        decode_old_line(&message->lines[i], bytes);
        used = true;
    }
    return used;
}

static void decode_old_messages(struct circuit *circuit, const struct program *program)
{
    for (uint8_t number = 0; number < OLD_MESSAGES; number++) {
        struct message message = {.number = number, .slot = number};

        if (decode_old_message(&message, program->texts + number * MESSAGE_LINES * OLD_LINE_SIZE))
            circuit->messages[circuit->message_count++] = message;
    }
}

/* Known lines are padded with spaces, and have only spaces and zeros after that. */
static bool is_plain_line(const uint8_t *bytes)
{
    for (size_t i = 0; i < LINE_SIZE; i++) {
        if (i < MESSAGE_LINE_LENGTH ? bytes[i] == 0 : bytes[i] != 0 && bytes[i] != ' ')
            return false;
    }
    return true;
}

/* No known line of a 0BA6 has a live value. Zeros may mark its place, so they become spaces. */
static void decode_line(struct message_line *line, const uint8_t *bytes)
{
    uint8_t spaced[MESSAGE_LINE_LENGTH];

    for (size_t i = 0; i < sizeof spaced; i++)
        spaced[i] = bytes[i] ? bytes[i] : ' ';
    line->kind = LINE_TEXT;
    line->may_show_more = !is_plain_line(bytes);
    decode_name(line->text, spaced, sizeof spaced);
}

static bool holds_text(const struct program *program, size_t slot)
{
    static const uint8_t zeros[PROGRAM_TEXT_SIZE];

    return slot < PROGRAM_TEXTS && program_has_text(program, slot) &&
           memcmp(program->texts + slot * PROGRAM_TEXT_SIZE, zeros, sizeof zeros) != 0;
}

/* The slot of an entry's text. It is unknown whether that is the entry's own, or its number. */
static size_t find_text(const struct program *program, size_t slot)
{
    size_t number = program->text_index[2 * slot];

    return !holds_text(program, slot) && holds_text(program, number) &&
                   !program_uses_text(program, number)
               ? number
               : slot;
}

static void decode_messages(struct circuit *circuit, const struct program *program)
{
    for (size_t slot = 0; slot < PROGRAM_TEXTS; slot++) {
        const uint8_t *entry = program->text_index + 2 * slot;

        if (!program_uses_text(program, slot))
            continue;

        struct message *message = &circuit->messages[circuit->message_count++];
        message->number = entry[0];
        message->second_set = entry[1] == 2;
        message->slot = (uint8_t)find_text(program, slot);
        message->unread =
            !program_has_part(program, PART_TEXTS) || !program_has_text(program, message->slot);
        for (size_t i = 0; i < MESSAGE_LINES && !message->unread; i++)
            decode_line(&message->lines[i],
                        program->texts + (size_t)message->slot * PROGRAM_TEXT_SIZE + i * LINE_SIZE);
    }
}

static void decode_optional_parts(struct circuit *circuit, const struct program *program)
{
    if (program_has_part(program, PART_NAME_INDEX) && program_has_part(program, PART_NAMES))
        decode_block_names(circuit, program);
    if (program_has_part(program, PART_TEXTS) && program->model->generation < 6)
        decode_old_messages(circuit, program);
    if (program_has_part(program, PART_TEXT_INDEX) && program->model->generation == 6)
        decode_messages(circuit, program);
    if (program_has_part(program, PART_TITLE))
        decode_name(circuit->title, program->title, sizeof program->title);
    if (program_has_part(program, PART_CHECKSUM))
        circuit->checksum = get_be16(program->checksum);
    circuit->fails_checksum = checksum_fails(program);
    if (program_has_part(program, PART_POWER_ON_DISPLAY))
        circuit->power_on_display = program->power_on_display[0];
    if (program_has_part(program, PART_OUTPUTS_IN_STOP)) {
        circuit->stop_sets_outputs = program->outputs_in_stop[0] != 1;
        circuit->outputs_in_stop[0] = (int16_t)get_le16(program->outputs_in_stop + 1);
        circuit->outputs_in_stop[1] = (int16_t)get_le16(program->outputs_in_stop + 3);
    }
}

bool circuit_decode(struct circuit *circuit, const struct program *program, struct error *error)
{
    circuit_init(circuit, program->model);
    circuit->parts = program->parts;
    if (!program_has_part(program, PART_OFFSETS) || !program_has_part(program, PART_BLOCKS))
        return error_set(error, "the program's offset table or its blocks are missing");
    if (!program_check_offsets(program, error))
        return false;
    for (unsigned number = 1; number <= program->model->blocks; number++) {
        if (!decode_block(&circuit->blocks[number - 1], program, number, error))
            return false;
    }
    if (program_has_part(program, PART_WIRING) && !decode_wiring(circuit, program, error))
        return false;
    decode_optional_parts(circuit, program);
    return circuit_check_links(circuit, error);
}

bool program_makes_sense(const struct program *program, struct error *error)
{
    struct circuit *circuit = xcalloc(1, sizeof *circuit);
    bool is_decoded = circuit_decode(circuit, program, error);

    free(circuit);
    return is_decoded;
}
