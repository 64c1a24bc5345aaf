/* A listing as JSON. */
#include "base/text.h"
#include "logo/program/listing_words.h"

static json_t *source_json(struct source source)
{
    bool negated = source.negated;

    if (source.kind == SOURCE_OPEN)
        return json_null();
    source.negated = false;
    return json_pack("{s:s, s:b}", "from", words_of_source(source).text, "negated", negated);
}

static json_t *argument_json(const struct block *block, size_t index)
{
    static const char *const kinds[] = {"value", "reference", "unknown"};
    const struct argument *argument = &block->arguments[index];

    return json_pack("{s:s, s:o, s:s}", "kind", kinds[argument->kind], "value",
                     argument->kind == ARGUMENT_VALUE ? json_integer(argument->value) : json_null(),
                     "text", words_of_argument(block, index).text);
}

static json_t *block_json(const struct listing *listing, size_t index)
{
    const struct block *block = &listing->circuit->blocks[index];
    const struct function *function = block->function;
    json_t *inputs = json_object();
    json_t *parameters = json_object();

    for (size_t i = 0; function && i < function_input_count(function); i++)
        json_object_set_new(inputs, function->inputs[i], source_json(block->inputs[i]));
    for (size_t i = 0; function && i < function->parameter_count; i++) {
        if (block_shows_argument(listing->circuit, block, i))
            json_object_set_new(parameters, parameter_name_text(function->parameters[i].name),
                                argument_json(block, i));
    }
    return json_pack(
        "{s:o, s:o, s:s?, s:i, s:b, s:b, s:o, s:o, s:o}", "block", json_sprintf("B%zu", index + 1),
        "name", text_or_null(words_of_name(listing, block->name).text), "function",
        function ? function->name : NULL, "code", function ? function->code : block->raw[0],
        "retentive", block->retentive, "protected", block->protected, "inputs", inputs,
        "parameters", parameters, "stored", text_or_null(words_of_bytes(block).text));
}

static json_t *blocks_json(const struct listing *listing)
{
    json_t *blocks = json_array();

    for (size_t i = 0; i < PROGRAM_MAX_BLOCKS; i++) {
        if (listing->circuit->blocks[i].used)
            json_array_append_new(blocks, block_json(listing, i));
    }
    return blocks;
}

static json_t *terminals_json(const struct circuit *circuit)
{
    json_t *terminals = json_object();

    for (size_t i = 0; i < TERMINAL_COUNT; i++) {
        if (circuit->terminals[i].kind != SOURCE_OPEN)
            json_object_set_new(terminals, words_of_terminal(i).text,
                                source_json(circuit->terminals[i]));
    }
    return terminals;
}

static json_t *line_json(const struct listing *listing, const struct message *message, size_t line)
{
    struct words shows = words_of_live_part(&message->lines[line]);
    size_t column = text_width(words_before_live_part(listing, message, line).text);

    return json_pack("{s:s, s:o, s:o}", "text", words_of_line(listing, message, line).text, "shows",
                     text_or_null(shows.text), "column",
                     *shows.text ? json_integer((json_int_t)column) : json_null());
}

static json_t *message_json(const struct listing *listing, const struct message *message)
{
    json_t *lines = message->unread ? json_null() : json_array();

    for (size_t i = 0; i < MESSAGE_LINES && !message->unread; i++)
        json_array_append_new(lines, line_json(listing, message, i));
    return json_pack("{s:i, s:i, s:o}", "number", message->number, "character_set",
                     message->second_set ? 2 : 1, "lines", lines);
}

static json_t *messages_json(const struct listing *listing)
{
    json_t *messages = json_array();

    for (size_t i = 0; i < listing->circuit->message_count; i++)
        json_array_append_new(messages, message_json(listing, &listing->circuit->messages[i]));
    return messages;
}

json_t *listing_json(const struct listing *listing)
{
    const struct circuit *circuit = listing->circuit;
    bool has_checksum = circuit->parts & PART_BIT(PART_CHECKSUM);

    return json_pack("{s:s, s:o, s:o, s:b, s:o, s:o, s:o}", "model", circuit->model->name, "title",
                     text_or_null(words_of_name(listing, circuit->title).text), "checksum",
                     has_checksum ? json_integer(circuit->checksum) : json_null(), "checksum_fails",
                     circuit->fails_checksum, "blocks", blocks_json(listing), "terminals",
                     circuit_lacks(circuit, PART_WIRING) ? json_null() : terminals_json(circuit),
                     "messages",
                     circuit_lacks(circuit, PART_TEXTS) ? json_null() : messages_json(listing));
}
