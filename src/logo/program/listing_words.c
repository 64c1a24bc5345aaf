/* Puts names, sources, arguments and message lines into words. */
#include "logo/program/listing_words.h"

#include <stdarg.h>
#include <string.h>

static struct words format(const char *pattern, ...) PRINTF_LIKE(1, 2);

static struct words format(const char *pattern, ...)
{
    struct words words;
    va_list arguments;

    va_start(arguments, pattern);
    vsnprintf(words.text, sizeof words.text, pattern, arguments);
    va_end(arguments);
    return words;
}

static struct words decode(const struct charset *charset, const char *text)
{
    struct words words;

    charset_decode(charset, text, words.text, sizeof words.text);
    return words;
}

struct words words_of_name(const struct listing *listing, const char *name)
{
    return decode(listing->charset, name);
}

struct words words_of_source(struct source source)
{
    struct words words;

    source_name(source, words.text);
    return words;
}

struct words words_of_terminal(size_t terminal)
{
    struct words words;

    terminal_name(terminal, words.text);
    return words;
}

struct words words_of_function(const struct block *block)
{
    return block->function ? format("%s", block->function->name)
                           : format("unknown-0x%02X", block->raw[0]);
}

struct words words_of_argument(const struct block *block, size_t index)
{
    const struct argument *argument = &block->arguments[index];
    struct words words;

    if (argument->kind == ARGUMENT_UNKNOWN)
        return format("?");
    if (argument->kind == ARGUMENT_REFERENCE)
        return argument->block ? format("B%d", argument->block) : format("(a block)");
    quantity_format(parameter_name_unit(block->function->parameters[index].name), argument->value,
                    words.text);
    return words;
}

struct words words_of_bytes(const struct block *block)
{
    struct words words = {""};
    char *end = words.text;

    for (size_t i = 0; i < MIN(block->size, sizeof block->raw); i++)
        end += sprintf(end, "%s%02X", i ? " " : "", block->raw[i]);
    if (block->size > sizeof block->raw)
        sprintf(end, " ...");
    return words;
}

static size_t words_of_fields(const struct circuit *circuit, const struct block *block,
                              struct words *details)
{
    const struct function *function = block->function;
    bool is_basic = function_is_basic(function);
    size_t count = 0;

    for (size_t i = 0; i < function_input_count(function); i++) {
        struct words source = words_of_source(block->inputs[i]);

        if (block->inputs[i].kind != SOURCE_OPEN)
            details[count++] =
                is_basic ? source : format("%s=%s", function->inputs[i], source.text);
    }
    for (size_t i = 0; i < function->parameter_count; i++) {
        if (block_shows_argument(circuit, block, i))
            details[count++] = format("%s=%s", parameter_name_text(function->parameters[i].name),
                                      words_of_argument(block, i).text);
    }
    return count;
}

size_t words_of_details(const struct circuit *circuit, const struct block *block,
                        struct words details[BLOCK_MAX_DETAILS])
{
    size_t count = block->function ? words_of_fields(circuit, block, details) : 0;

    if (block->retentive)
        details[count++] = format("retentive");
    if (block->protected)
        details[count++] = format("protected");
    if (block_shows_bytes(block))
        details[count++] = format("stored=%s", words_of_bytes(block).text);
    return count;
}

size_t message_line_count(const struct message *message)
{
    size_t count = MESSAGE_LINES;

    while (count > 0 && !*message->lines[count - 1].text &&
           message->lines[count - 1].kind <= LINE_TEXT)
        count--;
    return count;
}

static const struct charset *charset_of(const struct listing *listing,
                                        const struct message *message)
{
    return message->second_set && listing->second_charset ? listing->second_charset
                                                          : listing->charset;
}

struct words words_of_line(const struct listing *listing, const struct message *message,
                           size_t line)
{
    return decode(charset_of(listing, message), message->lines[line].text);
}

struct words words_before_live_part(const struct listing *listing, const struct message *message,
                                    size_t line)
{
    int column = message->lines[line].column;

    return decode(charset_of(listing, message),
                  format("%-*.*s", column, column, message->lines[line].text).text);
}

struct words words_after_live_part(const struct listing *listing, const struct message *message,
                                   size_t line)
{
    const struct message_line *shown = &message->lines[line];

    return decode(charset_of(listing, message), shown->text + strnlen(shown->text, shown->column));
}

struct words words_of_whole_line(const struct listing *listing, const struct message *message,
                                 size_t line)
{
    const struct message_line *shown = &message->lines[line];

    if (shown->kind <= LINE_TEXT)
        return words_of_line(listing, message, line);
    return format("%s[%s]%s", words_before_live_part(listing, message, line).text,
                  words_of_live_part(shown).text,
                  words_after_live_part(listing, message, line).text);
}

struct words words_of_live_part(const struct message_line *line)
{
    static const char *const parts[] = {
        [LINE_EMPTY] = "",
        [LINE_TEXT] = "",
        [LINE_TIME] = "the time",
        [LINE_DATE] = "the date",
        [LINE_TRIGGER_TIME] = "the time it appeared",
        [LINE_TRIGGER_DATE] = "the date it appeared",
    };

    return line->kind == LINE_BLOCK_VALUE ? format("a value of B%d", line->block)
                                          : format("%s", parts[line->kind]);
}

bool block_shows_argument(const struct circuit *circuit, const struct block *block, size_t index)
{
    return circuit->model->generation == 6 ||
           block->function->parameters[index].older != OLDER_LACKS;
}

bool block_shows_bytes(const struct block *block)
{
    return block->size > 0 && !block_is_understood(block);
}
