/* Keeps a server's last line of text, in a form that is fit for the log. */
#include "port/words.h"

#include <ctype.h>

/* Fewer letters in a row are too likely to be a controller's values. */
#define LEAST_LETTERS 4

static void wipe(struct words *words)
{
    words->line[0] = '\0';
    words->length = 0;
    words->in_number = false;
    words->is_ended = false;
}

static void append(struct words *words, char character)
{
    if (words->length + 1 == sizeof words->line || (character == ' ' && words->length == 0))
        return;
    words->line[words->length++] = character;
    words->line[words->length] = '\0';
}

/* A time or a client's port would make a new log line of every attempt, so a number becomes "#".
 * The digits of a name such as ttyUSB0 stay. */
static void add_character(struct words *words, uint8_t byte)
{
    bool was_in_number = words->in_number;
    bool is_in_name = words->length > 0 && isalnum((uint8_t)words->line[words->length - 1]);

    words->in_number = isdigit(byte) && !is_in_name;
    if (!words->in_number)
        append(words, (char)(byte == '"' ? '\'' : byte == '\t' ? ' ' : byte));
    else if (!was_in_number)
        append(words, '#');
}

bool words_add(struct words *words, uint8_t byte)
{
    /* Until binary mode is agreed, Telnet pads a lone CR with NUL. */
    bool is_break = byte == '\r' || byte == '\n' || (byte == 0 && words->last_byte == '\r');
    bool is_character = (byte >= ' ' && byte <= '~') || byte == '\t';

    words->last_byte = byte;
    if (is_break) {
        words->is_ended = true;
    } else if (is_character) {
        if (words->is_ended)
            wipe(words);
        add_character(words, byte);
    } else {
        wipe(words);
        words->follows_data = true;
    }
    return is_break || is_character;
}

static bool has_word(const struct words *words)
{
    size_t letters = 0;

    for (size_t i = 0; i < words->length && letters < LEAST_LETTERS; i++)
        letters = isalpha((uint8_t)words->line[i]) ? letters + 1 : 0;
    return letters == LEAST_LETTERS;
}

bool words_end_here(const struct words *words)
{
    return words->last_byte == '\n' && has_word(words);
}

/* A program's names and message texts are words too, but they have no line breaks. */
const char *words_last(const struct words *words)
{
    return has_word(words) && (words->is_ended || !words->follows_data) ? words->line : NULL;
}
