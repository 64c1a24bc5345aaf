/* Converts character by character with iconv, as the controller has two arrows of its own. */
#include "logo/charset.h"

#include "base/text.h"

#include <ctype.h>
#include <iconv.h>
#include <string.h>

#define ARROW_UP 0x80
#define ARROW_DOWN 0x81
#define CHARACTER_SIZE 8

static const char *const arrows[] = {"▲", "▼"};

/* Siemens' manual says that the two Asian sets are encoded as on Windows. */
static const struct charset {
    const char *name;
    const char *iconv_name;
    size_t widest; /* bytes in a character */
    bool needs_81; /* 81 can start a character of two bytes, and is then no arrow */
} charsets[] = {
    {"ISO-8859-1", "ISO-8859-1", 1, false}, {"ISO-8859-5", "ISO-8859-5", 1, false},
    {"ISO-8859-9", "ISO-8859-9", 1, false}, {"ISO-8859-16", "ISO-8859-16", 1, false},
    {"GB-2312", "GBK", 2, false},           {"Shift-JIS", "CP932", 2, true},
};

static const struct charset *or_default(const struct charset *charset)
{
    return charset ? charset : &charsets[0];
}

static bool names_match(const char *a, const char *b)
{
    for (;; a++, b++) {
        a += strspn(a, "-_ ");
        b += strspn(b, "-_ ");
        if (tolower((unsigned char)*a) != tolower((unsigned char)*b))
            return false;
        if (*a == '\0')
            return true;
    }
}

/* Converts exactly these bytes into a terminated string. */
static bool convert(const char *to, const char *from, const char *bytes, size_t size,
                    char result[CHARACTER_SIZE])
{
    iconv_t converter = iconv_open(to, from);
    char copy[CHARACTER_SIZE];
    char *in = memcpy(copy, bytes, size);
    size_t room = CHARACTER_SIZE - 1;

    if ((intptr_t)converter == -1)
        return false;

    bool converted = iconv(converter, &in, &size, &result, &room) == 0;
    *result = '\0';
    iconv_close(converter);
    return converted;
}

bool charset_by_name(const char *name, const struct charset **charset, struct error *error)
{
    char known[128] = "";
    char letter[CHARACTER_SIZE];

    for (size_t i = 0; i < LENGTH(charsets); i++) {
        if (names_match(name, charsets[i].name)) {
            *charset = &charsets[i];
            return convert("UTF-8", charsets[i].iconv_name, "A", 1, letter) ||
                   error_set(error, "this system's iconv lacks %s", charsets[i].iconv_name);
        }
        text_append(known, "%s%s", i ? ", " : "", charsets[i].name);
    }
    return error_set(error, "unknown character set \"%.40s\"; there are %s", name, known);
}

const char *charset_name(const struct charset *charset)
{
    return or_default(charset)->name;
}

/* Returns the number of bytes that it took. */
static size_t decode_character(const struct charset *charset, const char *text,
                               char utf8[CHARACTER_SIZE])
{
    uint8_t byte = (uint8_t)*text;
    bool is_arrow = byte == ARROW_UP || byte == ARROW_DOWN;
    bool may_be_letter =
        byte >= ARROW_UP && (!is_arrow || (byte == ARROW_DOWN && charset->needs_81));

    for (size_t size = 1; may_be_letter && size <= strnlen(text, charset->widest); size++) {
        if (convert("UTF-8", charset->iconv_name, text, size, utf8) && text_is_printable(utf8))
            return size;
    }
    if (is_arrow)
        snprintf(utf8, CHARACTER_SIZE, "%s", arrows[byte - ARROW_UP]);
    else
        snprintf(utf8, CHARACTER_SIZE, "%c", byte >= ' ' && byte <= '~' ? byte : '?');
    return 1;
}

const char *charset_decode(const struct charset *charset, const char *text, char *utf8, size_t size)
{
    size_t used = 0;

    while (*text) {
        char character[CHARACTER_SIZE];

        text += decode_character(or_default(charset), text, character);
        if (used + strlen(character) >= size)
            break;
        used = (size_t)(stpcpy(utf8 + used, character) - utf8);
    }
    utf8[used] = '\0';
    return utf8;
}

static bool encode_character(const struct charset *charset, const char *utf8, size_t size,
                             char bytes[CHARACTER_SIZE])
{
    for (size_t i = 0; i < LENGTH(arrows) && !charset->needs_81; i++) {
        if (strncmp(utf8, arrows[i], size) == 0) {
            snprintf(bytes, CHARACTER_SIZE, "%c", (int)(ARROW_UP + i));
            return true;
        }
    }
    return convert(charset->iconv_name, "UTF-8", utf8, size, bytes);
}

bool charset_encode(const struct charset *charset, const char *utf8, char *text, size_t size,
                    struct error *error)
{
    size_t used = 0;

    *text = '\0';
    if (!text_is_printable(utf8))
        return error_set(error, "the text has control characters, or is not UTF-8");
    for (const char *at = utf8; *at;) {
        char bytes[CHARACTER_SIZE];
        uint32_t character = 0;
        size_t taken = text_decode_utf8(at, &character);

        if (!encode_character(or_default(charset), at, taken, bytes))
            return error_set(error, "%s has no \"%.*s\"", charset_name(charset), (int)taken, at);
        if (used + strlen(bytes) >= size)
            return error_set(error, "the text is longer than the %zu bytes that fit", size - 1);
        used = (size_t)(stpcpy(text + used, bytes) - text);
        at += taken;
    }
    return true;
}
