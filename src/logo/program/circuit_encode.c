/* From blocks and wires to the bytes that a controller stores. */
#include "logo/program/checksum.h"
#include "logo/program/circuit.h"
#include "logo/program/layout.h"

#include <string.h>

/* Only a reference's low byte is reported. We keep a time's unit where a time word has it. */
static void encode_reference(const struct argument *argument, const struct parameter *parameter,
                             uint8_t *place)
{
    place[0] = (uint8_t)(argument->block + BLOCK_ID_BASE);
    if (parameter->storage == STORED_TIME && argument->base != timeword_base(get_le16(place)))
        place[1] = (uint8_t)(argument->base << 6);
}

static void encode_argument(const struct argument *argument, const struct parameter *parameter,
                            uint8_t *place)
{
    int32_t stored = 0;

    if (argument->kind == ARGUMENT_REFERENCE && argument->block)
        encode_reference(argument, parameter, place);
    if (argument->kind != ARGUMENT_VALUE)
        return;
    if (parameter->storage == STORED_TIME && argument->base != BASE_ANY &&
        argument->base != timeword_base(get_le16(place)))
        place[1] = (uint8_t)(argument->base << 6 | (place[1] & 0x3F));
    if (!parameter_load(parameter, place, &stored) || stored != argument->value)
        parameter_store(parameter, place, argument->value);
}

static uint8_t encode_flags(const struct block *block)
{
    const struct function *function = block->function;
    unsigned flags = block->raw[1] & ~(unsigned)FLAG_RETENTIVE;

    flags |= block->retentive ? FLAG_RETENTIVE : 0;
    if (!(function->traits & TRAIT_UNPROTECTABLE))
        flags = block->protected ? flags & ~(unsigned)FLAG_UNPROTECTED : flags | FLAG_UNPROTECTED;
    for (size_t i = 0; i < function->parameter_count; i++) {
        if (block->arguments[i].kind == ARGUMENT_VALUE)
            flags &= ~(unsigned)function->parameters[i].reference;
        else if (block->arguments[i].kind == ARGUMENT_REFERENCE)
            flags |= function->parameters[i].reference;
    }
    return (uint8_t)flags;
}

/* Writes over the bytes that the block was decoded from, so that unknown ones are kept. */
static void encode_fields(const struct block *block, const struct model *model, uint8_t *bytes)
{
    const struct function *function = block->function;

    bytes[0] = function->code;
    bytes[1] = encode_flags(block);
    for (size_t i = 0; i < function_input_count(function); i++)
        put_le16(bytes + BLOCK_HEADER_SIZE + 2 * i, source_encode(block->inputs[i]));
    for (size_t i = 0; i < function->parameter_count; i++) {
        const struct parameter *parameter = &function->parameters[i];
        const struct argument *argument = &block->arguments[i];
        size_t at = parameter_place(parameter, model);

        if (at && !block->size && argument->kind == ARGUMENT_VALUE)
            parameter_store(parameter, bytes + at, argument->value);
        if (at)
            encode_argument(argument, parameter, bytes + at);
    }
}

static bool append_block(struct program *program, const struct block *block, unsigned number,
                         struct error *error)
{
    const struct model *model = program->model;
    const struct function *function = block->function;
    size_t memory = part_place(model, PART_BLOCKS).size;
    size_t used = (size_t)program->blocks_end - PROGRAM_WIRING_SIZE;
    size_t size = block->size || !function ? block->size : function_usual_size(function, model);
    uint8_t bytes[BLOCK_RAW_SIZE];

    if (number > model->blocks)
        return error_set(error, "a %s has no B%u", model->name, number);
    if (size == 0 || size > sizeof bytes)
        return error_set(error, "B%u, %s, has no known stored form", number,
                         function ? function->name : "of an unknown function");
    if (used + size > memory)
        return error_set(error, "B%u does not fit: a %s has %zu bytes for blocks", number,
                         model->name, memory);
    memcpy(bytes, block->raw, sizeof bytes);
    if (!block->size && function_is_basic(function))
        memset(bytes, FREE, sizeof bytes);
    if (function)
        encode_fields(block, model, bytes);
    memcpy(program->blocks + used, bytes, size);
    put_le16(program->offsets + (size_t)2 * (PROGRAM_ROWS + number - 1), program->blocks_end);
    program->blocks_end = (uint16_t)(program->blocks_end + size);
    return true;
}

static void encode_wiring(const struct circuit *circuit, struct program *program)
{
    for (size_t row = 0; row < PROGRAM_ROWS; row++) {
        uint8_t *bytes = program->wiring + row * ROW_SIZE;

        put_le16(program->offsets + 2 * row, (uint16_t)(row * ROW_SIZE));
        put_be16(bytes, ROW_MARK);
        for (size_t i = 0; i < ROW_INPUTS; i++) {
            size_t terminal = row_terminal(row) + i;
            bool is_late_flag = terminal - TERMINAL_LAST_ROW < LATE_FLAGS &&
                                circuit->terminals[terminal].kind == SOURCE_OPEN;

            if (is_late_flag)
                terminal = TERMINAL_LATE_FLAGS + i;
            put_le16(bytes + ROW_INPUTS_AT + 2 * i, source_encode(circuit->terminals[terminal]));
        }
    }
}

static bool encode_names(const struct circuit *circuit, struct program *program,
                         struct error *error)
{
    size_t most = part_place(program->model, PART_NAME_INDEX).size;
    size_t count = 0;

    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        const char *name = circuit->blocks[i].name;

        if (!circuit->blocks[i].used || !*name)
            continue;
        if (count == most)
            return error_set(error, "a %s holds only %zu block names", program->model->name, most);
        memcpy(program->names + count * BLOCK_NAME_LENGTH, name,
               MIN(strlen(name) + 1, BLOCK_NAME_LENGTH));
        program->name_index[count++] = (uint8_t)(i + 1 + BLOCK_ID_BASE);
    }
    return true;
}

static bool put_padded(uint8_t *bytes, size_t size, const char *text)
{
    memset(bytes, ' ', size);
    memcpy(bytes, text, strnlen(text, size));
    return strlen(text) <= size;
}

static void encode_shown_value(const struct circuit *circuit, const struct message_line *line,
                               uint8_t *body)
{
    bool is_block = line->block && line->block <= PROGRAM_MAX_BLOCKS;
    const struct function *function = is_block ? circuit->blocks[line->block - 1].function : NULL;

    body[0] = (uint8_t)(line->block + BLOCK_ID_BASE);
    body[1] = function ? function->code : 0;
    body[2] = line->value;
}

/* The bytes are zeros so far, and those that a live part takes stay so. */
static bool encode_old_line(const struct circuit *circuit, const struct message_line *line,
                            uint8_t *bytes)
{
    size_t skipped = line->kind == LINE_BLOCK_VALUE ? OLD_LINE_BLOCK_SIZE : 0;
    size_t size = OLD_LINE_LENGTH - skipped;

    bytes[0] = line->kind == LINE_EMPTY ? LINE_TEXT : (uint8_t)line->kind;
    bytes[OLD_LINE_COLUMN_AT] = line->column;
    if (skipped)
        encode_shown_value(circuit, line, bytes + OLD_LINE_TEXT_AT);
    if (line->kind > LINE_TEXT)
        size = MIN(size, MAX(strlen(line->text), line->column));
    return put_padded(bytes + OLD_LINE_TEXT_AT + skipped, size, line->text);
}

static bool encode_old_message(const struct circuit *circuit, const struct message *message,
                               struct program *program)
{
    bool fits = message->number < OLD_MESSAGES && !message->second_set;

    for (size_t i = 0; i < MESSAGE_LINES && fits; i++)
        fits =
            encode_old_line(circuit, &message->lines[i],
                            program->texts + (message->number * MESSAGE_LINES + i) * OLD_LINE_SIZE);
    return fits;
}

static void encode_message(const struct message *message, size_t slot, struct program *program)
{
    program->text_index[2 * slot] = message->number;
    program->text_index[2 * slot + 1] = message->second_set ? 2 : 1;
    for (size_t i = 0; i < MESSAGE_LINES && !message->unread; i++) {
        uint8_t *bytes = program->texts + (slot * MESSAGE_LINES + i) * LINE_SIZE;

        memset(bytes, 0, LINE_SIZE);
        put_padded(bytes, MESSAGE_LINE_LENGTH, message->lines[i].text);
    }
}

static bool encode_messages(const struct circuit *circuit, struct program *program,
                            struct error *error)
{
    bool is_old = program->model->generation < 6;

    for (size_t line = 0; is_old && line < OLD_MESSAGES * MESSAGE_LINES; line++)
        memset(program->texts + line * OLD_LINE_SIZE + 1, 0, OLD_LINE_SIZE - 1);
    for (size_t i = 0; i < circuit->message_count; i++) {
        if (!is_old)
            encode_message(&circuit->messages[i], i, program);
        else if (!encode_old_message(circuit, &circuit->messages[i], program))
            return error_set(error,
                             "message text %d does not fit: a %s has texts 0 to %d, in one "
                             "character set, with lines of %d bytes",
                             circuit->messages[i].number, program->model->name, OLD_MESSAGES - 1,
                             OLD_LINE_LENGTH);
    }
    return true;
}

static void encode_checksum(const struct circuit *circuit, struct program *program)
{
    bool is_given = circuit->parts & PART_BIT(PART_CHECKSUM);

    put_be16(program->checksum, is_given ? circuit->checksum : checksum_compute(program));
}

bool circuit_encode(const struct circuit *circuit, struct program *program, struct error *error)
{
    program_init(program, circuit->model);
    program->blocks_end = PROGRAM_WIRING_SIZE;
    for (unsigned i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        if (circuit->blocks[i].used && !append_block(program, &circuit->blocks[i], i + 1, error))
            return false;
    }
    if (!encode_names(circuit, program, error) || !encode_messages(circuit, program, error))
        return false;
    encode_wiring(circuit, program);
    encode_checksum(circuit, program);
    put_padded(program->title, sizeof program->title, circuit->title);
    program->outputs_in_stop[0] = !circuit->stop_sets_outputs;
    put_le16(program->outputs_in_stop + 1, (uint16_t)circuit->outputs_in_stop[0]);
    put_le16(program->outputs_in_stop + 3, (uint16_t)circuit->outputs_in_stop[1]);
    program->power_on_display[0] = circuit->power_on_display;
    program->parts = parts_of_model(program->model);
    return true;
}
