#include "base/text.h"

#include "base/util.h"

#include <ctype.h>
#include <stdarg.h>
#include <string.h>
#include <strings.h>

static size_t utf8_size(uint8_t lead)
{
    if (lead < 0x80)
        return 1;
    if (lead < 0xC0 || lead >= 0xF8)
        return 0;
    if (lead < 0xE0)
        return 2;
    return lead < 0xF0 ? 3 : 4;
}

size_t text_decode_utf8(const char *text, uint32_t *character)
{
    static const uint32_t lowest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    size_t size = utf8_size(bytes[0]);
    uint32_t value = size == 1 ? bytes[0] : bytes[0] & (0x7FU >> size);

    for (size_t i = 1; i < size; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        value = value << 6 | (bytes[i] & 0x3FU);
    }
    *character = value;
    if (value < lowest[size] || value > 0x10FFFF || (value >= 0xD800 && value <= 0xDFFF))
        return 0;
    return size;
}

/* The size of the first character, or 0 if it must not reach a terminal. */
static size_t printable_size(const char *text)
{
    uint32_t character = 0;
    size_t size = text_decode_utf8(text, &character);
    bool is_control = character < 0x20 || (character >= 0x7F && character < 0xA0);
    bool reorders_text = (character >= 0x2028 && character <= 0x202E) ||
                         (character >= 0x2066 && character <= 0x2069);

    return is_control || reorders_text ? 0 : size;
}

bool text_is_printable(const char *text)
{
    for (size_t size = 1; size > 0; text += size)
        size = printable_size(text);
    return *text == '\0';
}

void text_make_printable(char *text)
{
    while (*text) {
        size_t size = printable_size(text);

        if (size == 0)
            *text++ = '?';
        text += size;
    }
}

void text_append_to(char *text, size_t size, const char *format, ...)
{
    size_t length = strlen(text);
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text + length, size - length, format, arguments);
    va_end(arguments);
}

size_t text_width(const char *text)
{
    size_t width = 0;

    for (; *text; text++)
        width += (*text & 0xC0) != 0x80;
    return width;
}

static unsigned digit_value(char digit)
{
    static const char digits[] = "0123456789abcdef";

    return (unsigned)(strchrnul(digits, tolower((unsigned char)digit)) - digits);
}

bool text_take_number(const char **text, unsigned base, uint32_t max, uint32_t *value)
{
    const char *at = *text;
    uint64_t sum = 0;

    for (; digit_value(*at) < base && sum <= max; at++)
        sum = sum * base + digit_value(*at);
    if (at == *text || sum > max)
        return false;
    *text = at;
    *value = (uint32_t)sum;
    return true;
}

bool text_parse_number(const char *text, uint32_t max, uint32_t *value)
{
    return text_take_number(&text, 10, max, value) && !*text;
}

bool text_take_prefix(const char **text, const char *prefix)
{
    size_t length = strlen(prefix);

    if (strncasecmp(*text, prefix, length) != 0)
        return false;
    *text += length;
    return true;
}

int text_find(const char *word, const char *const names[], size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (strcasecmp(word, names[i]) == 0)
            return (int)i;
    }
    return -1;
}

static bool starts_like_formula(const char *text)
{
    text += strspn(text, " ");
    return *text && strchr("=+-@\t\r", *text);
}

void text_write_csv_cell(FILE *out, const char *text)
{
    /* Semicolons too: they separate cells in many locales. */
    bool quoted = strpbrk(text, ",;\"\r\n") != NULL;

    if (quoted)
        fputc('"', out);
    if (starts_like_formula(text))
        fputc('\'', out);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', out);
        fputc(*text, out);
    }
    if (quoted)
        fputc('"', out);
}
