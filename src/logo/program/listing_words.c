#include "logo/program/listing_words.h"

#include <stdarg.h>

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

struct words words_of_line(const struct listing *listing, const struct message *message,
                           size_t line)
{
    bool is_second = message->second_set && listing->second_charset;

    return decode(is_second ? listing->second_charset : listing->charset,
                  message->lines[line].text);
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
