/* Reads a file, guesses its encoding, and decodes it. */
#include "config/source.h"

#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define NO_BREAK_SPACE 0x00A0
#define ZERO_WIDTH_SPACE 0x200B
#define NARROW_NO_BREAK_SPACE 0x202F
#define BYTE_ORDER_MARK 0xFEFF
#define HIGH_SURROGATE 0xD800
#define LOW_SURROGATE 0xDC00
#define SURROGATE_MASK 0xFC00
#define MOST_GROWTH 3 /* one byte of Windows-1252 can take three of UTF-8 */
#define FOREIGN_RUN 4 /* Western words have fewer different rare letters in a row */
#define COMMON_IN_THE_WEST "\xC4\xD6\xDC\xDF\xE4\xE9\xF6\xFC\xB0\xB2\xB3\xB5" /* ÄÖÜßäéöü°²³µ */

typedef uint16_t unit_reader(const uint8_t *bytes);

struct decoder {
    struct mistakes *mistakes;
    char *end;
    unsigned line;
    bool after_return;
    bool looks_foreign;    /* like Cyrillic, Greek or Chinese in a code page of their own */
    unsigned guessed_line; /* the first with a string that was taken for Windows-1252 */
};

static void *read_all(int fd, size_t *size, struct mistakes *mistakes)
{
    char *bytes = xreallocarray(NULL, SOURCE_MAX_SIZE + 1, 1);
    ssize_t count = 1;

    for (*size = 0; count > 0 && *size <= SOURCE_MAX_SIZE; *size += (size_t)count) {
        count = TEMP_FAILURE_RETRY(read(fd, bytes + *size, SOURCE_MAX_SIZE + 1 - *size));
        if (count < 0) {
            mistakes_add(mistakes, 0, "cannot read it: %s", strerror(errno));
            free(bytes);
            return NULL;
        }
    }
    return xreallocarray(bytes, *size, 1);
}

void *source_read(const char *path, size_t *size, struct mistakes *mistakes)
{
    struct stat status;

    /* The type is checked first, as merely opening a serial port changes its control lines. */
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        mistakes_add(mistakes, 0, "this is %s, not a regular file",
                     S_ISDIR(status.st_mode) ? "a directory" : "a device, pipe or socket");
        return NULL;
    }

    int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0) {
        mistakes_add(mistakes, 0, "cannot open it: %s", strerror(errno));
        return NULL;
    }

    void *bytes = read_all(fd, size, mistakes);
    close(fd);
    return bytes;
}

static void put_utf8(struct decoder *decoder, uint32_t character)
{
    static const uint8_t leads[] = {0x00, 0xC0, 0xE0, 0xF0};
    int more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);

    *decoder->end++ = (char)(leads[more] | character >> (6 * more));
    while (more-- > 0)
        *decoder->end++ = (char)(0x80 | (character >> (6 * more) & 0x3F));
}

static bool put(struct decoder *decoder, uint32_t character)
{
    bool completes_crlf = character == '\n' && decoder->after_return;

    decoder->after_return = character == '\r';
    if (character == '\0')
        return mistake_at(decoder->mistakes, decoder->line,
                          "a NUL byte: the file is damaged, or is not text in UTF-8 or UTF-16");
    if (completes_crlf || character == BYTE_ORDER_MARK || character == ZERO_WIDTH_SPACE)
        return true;

    if (character == '\r')
        character = '\n';
    if (character == NO_BREAK_SPACE || character == NARROW_NO_BREAK_SPACE)
        character = ' ';
    decoder->line += character == '\n';
    put_utf8(decoder, character);
    return true;
}

static bool decode_utf16(struct decoder *decoder, const uint8_t *bytes, size_t size,
                         unit_reader *get_unit)
{
    for (size_t at = 0; at + 2 <= size; at += 2) {
        uint32_t character = get_unit(bytes + at);
        uint32_t next = at + 4 <= size ? get_unit(bytes + at + 2) : 0;
        uint32_t range = character & SURROGATE_MASK;

        if (range == HIGH_SURROGATE && (next & SURROGATE_MASK) == LOW_SURROGATE) {
            character = 0x10000 + ((character - HIGH_SURROGATE) << 10) + (next - LOW_SURROGATE);
            at += 2;
        } else if (range == HIGH_SURROGATE || range == LOW_SURROGATE) {
            return mistake_at(decoder->mistakes, decoder->line, "a damaged UTF-16 character");
        }
        if (!put(decoder, character))
            return false;
    }
    if (size % 2 != 0)
        return mistake_at(decoder->mistakes, decoder->line, "a truncated UTF-16 character");
    return true;
}

/* NULL if it is not UTF-16. Without a mark, the zero high bytes of ASCII give it away. */
static unit_reader *detect_utf16(const uint8_t *bytes, size_t size)
{
    size_t zeros[2] = {0};

    if (size >= 2 && get_le16(bytes) == BYTE_ORDER_MARK)
        return get_le16;
    if (size >= 2 && get_be16(bytes) == BYTE_ORDER_MARK)
        return get_be16;

    for (size_t i = 0; i < size; i++)
        zeros[i % 2] += bytes[i] == 0;
    if (zeros[1] > zeros[0] + size / 8)
        return get_le16;
    return zeros[0] > zeros[1] + size / 8 ? get_be16 : NULL;
}

static uint32_t from_windows_1252(uint8_t byte)
{
    static const uint16_t from_0x80[] = {
        0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178,
    };

    return byte >= 0x80 && byte < 0x80 + LENGTH(from_0x80) ? from_0x80[byte - 0x80] : byte;
}

static bool is_utf8(const char *at, const char *end)
{
    uint32_t character = 0;

    for (size_t size = 1; at < end && size > 0; at += size)
        size = text_decode_utf8(at, &character);
    return at == end;
}

/* No file names its code page. A wrong guess is harmless in a comment, but garbles a string. */
static bool check_guess(struct decoder *decoder, const char *at, const char *end)
{
    bool in_string = false;
    bool in_comment = false;
    unsigned run = 0;

    for (char before = '\0'; at < end; before = *at++) {
        bool is_high = (uint8_t)*at >= 0x80;

        in_comment |= !in_string && (*at == '#' || (before == '/' && (*at == '/' || *at == '*')));
        in_string ^= !in_comment && *at == '"' && before != '\\';
        run = is_high ? run + (*at != before && !strchr(COMMON_IN_THE_WEST, *at)) : 0;
        decoder->looks_foreign |= run >= FOREIGN_RUN;
        if (is_high && in_string && decoder->guessed_line == 0)
            decoder->guessed_line = decoder->line;
    }
    if (decoder->looks_foreign && decoder->guessed_line > 0)
        return mistake_at(decoder->mistakes, decoder->guessed_line,
                          "this text is in an unknown code page; save the file as UTF-8");
    return true;
}

static bool decode_line(struct decoder *decoder, const char *at, const char *end)
{
    bool utf8 = is_utf8(at, end);

    if (!utf8 && !check_guess(decoder, at, end))
        return false;
    while (at < end) {
        uint32_t character = from_windows_1252((uint8_t)*at);

        at += utf8 ? text_decode_utf8(at, &character) : 1;
        if (!put(decoder, character))
            return false;
    }
    return true;
}

/* Line by line, because a file that two editors have worked on can hold both encodings. */
static bool decode_bytes(struct decoder *decoder, const void *bytes, size_t size)
{
    char *terminated = xcalloc(size + 1, 1);
    const char *at = terminated;
    bool good = true;

    if (size > 0)
        memcpy(terminated, bytes, size);
    text_take_prefix(&at, TEXT_UTF8_BOM);
    while (good && at < terminated + size) {
        const char *end = MIN(at + strcspn(at, "\r\n") + 1, terminated + size);

        good = decode_line(decoder, at, end);
        at = end;
    }
    free(terminated);
    return good;
}

char *source_from_bytes(const void *bytes, size_t size, struct mistakes *mistakes)
{
    if (size > SOURCE_MAX_SIZE) {
        mistakes_add(mistakes, 0, "the file is larger than the limit of %d MiB", SOURCE_MAX_MIB);
        return NULL;
    }

    char *text = xcalloc(size + 1, MOST_GROWTH);
    struct decoder decoder = {.mistakes = mistakes, .end = text, .line = 1};
    unit_reader *utf16 = detect_utf16(bytes, size);

    if (utf16 ? decode_utf16(&decoder, bytes, size, utf16) : decode_bytes(&decoder, bytes, size))
        return text;
    free(text);
    return NULL;
}
