#include "link/record/recording.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define SIGNATURE "logod recording"
#define END "end"
#define BLANKS " \t"
#define SHORTEST_RUN 4 /* of equal bytes, to be written as 00*4 */
#define LONGEST_RUN 9999
#define LONGEST_TIME 99999 /* seconds */

/* Mail programs break longer lines. */
#define WORDS_IN_LINE 12

/* Bytes that follow each other this closely share a line and its time. */
#define SAME_BURST MSEC(10)

static const char *const kind_words[ENTRY_KINDS] = {
    [ENTRY_SENT] = ">",        [ENTRY_RECEIVED] = "<",    [ENTRY_DAMAGED] = "error",
    [ENTRY_OPENED] = "opened", [ENTRY_CLOSED] = "closed", [ENTRY_GAP] = "gap",
};

bool entry_has_bytes(enum entry_kind kind)
{
    return kind == ENTRY_SENT || kind == ENTRY_RECEIVED;
}

static uint8_t *grow_bytes(struct recording *recording, size_t size)
{
    if (recording->size + size >= recording->byte_room) {
        recording->byte_room = 2 * (recording->size + size) + 1;
        recording->bytes = xreallocarray(recording->bytes, recording->byte_room, 1);
    }
    recording->size += size;
    return recording->bytes + recording->size - size;
}

/* Its bytes are the last of the recording's. */
static void append(struct recording *recording, struct entry entry)
{
    if (recording->count == recording->entry_room) {
        recording->entry_room = 2 * recording->entry_room + 1;
        recording->entries = xreallocarray(recording->entries, recording->entry_room, sizeof entry);
    }
    entry.offset = recording->size - entry.size;
    recording->entries[recording->count++] = entry;
    recording->length = entry.at;
}

void recording_add(struct recording *recording, struct entry entry, const uint8_t *bytes)
{
    if (entry.size > 0)
        memcpy(grow_bytes(recording, entry.size), bytes, entry.size);
    append(recording, entry);
}

void recording_free(struct recording *recording)
{
    free(recording->entries);
    free(recording->bytes);
    *recording = (struct recording){0};
}

size_t recording_total(const struct recording *recording, enum link_kind link, enum entry_kind kind)
{
    size_t total = 0;

    for (size_t i = 0; i < recording->count; i++) {
        const struct entry *entry = &recording->entries[i];

        if (entry->link == link && entry->kind == kind)
            total += entry_has_bytes(kind) ? entry->size : 1;
    }
    return total;
}

/* A word that is cut here is longer than any good one. */
struct word {
    char text[24];
};

/* Empty at the end of the line. */
static struct word take_word(const char **at)
{
    struct word word = {""};

    *at += strspn(*at, BLANKS);

    size_t length = strcspn(*at, BLANKS "\n");
    memcpy(word.text, *at, MIN(length, sizeof word.text - 1));
    text_make_printable(word.text);
    *at += length;
    return word;
}

static bool expect_line_end(const char *at, struct error *error)
{
    struct word word = take_word(&at);

    return !*word.text || error_set(error, "\"%s\" does not belong on this line", word.text);
}

static bool take_digits(const char **at, unsigned base, ptrdiff_t count, uint32_t *value)
{
    const char *start = *at;

    return text_take_number(at, base, UINT16_MAX, value) && *at - start == count;
}

static bool parse_time(const char *text, usec_t *at)
{
    uint32_t seconds = 0;
    uint32_t ms = 0;

    if (!text_take_number(&text, 10, LONGEST_TIME, &seconds) || !text_take_prefix(&text, ".") ||
        !take_digits(&text, 10, 3, &ms))
        return false;
    *at = SECONDS(seconds) + MSEC(ms);
    return !*text;
}

static bool parse_run(const char *text, uint32_t *byte, uint32_t *count)
{
    *count = 1;
    if (!take_digits(&text, 16, 2, byte))
        return false;
    if (text_take_prefix(&text, "*") && !text_take_number(&text, 10, LONGEST_RUN, count))
        return false;
    return !*text && *count > 0;
}

static bool parse_bytes(const char *at, struct recording *recording, size_t *size,
                        struct error *error)
{
    for (struct word word = take_word(&at); *word.text; word = take_word(&at)) {
        uint32_t byte = 0;
        uint32_t count = 0;

        if (!parse_run(word.text, &byte, &count))
            return error_set(error, "\"%s\" is no byte, such as 0A or 00*16", word.text);
        if (recording->size + count > RECORDING_MAX_BYTES)
            return error_set(error, "the traffic exceeds the limit of %zu MiB",
                             RECORDING_MAX_BYTES >> 20);
        memset(grow_bytes(recording, count), (int)byte, count);
        *size += count;
    }
    return *size > 0 || error_set(error, "the bytes are missing");
}

static bool parse_entry(const char *at, struct recording *recording, struct error *error)
{
    struct word word = take_word(&at);
    struct entry entry = {0};

    if (!parse_time(word.text, &entry.at))
        return error_set(error,
                         "\"%s\" is no time, such as 12.345; if a mail program broke the "
                         "lines, have the file sent as an attachment",
                         word.text);
    if (entry.at < recording->length)
        return error_set(error, "the time %s is earlier than the one before", word.text);

    word = take_word(&at);
    if (strcasecmp(word.text, END) == 0) {
        recording->length = entry.at;
        recording->has_end = true;
        return expect_line_end(at, error);
    }

    int link = text_find(word.text, link_names, LINK_KINDS);
    if (link < 0)
        return error_set(error, "\"%s\" is none of PG, TD and " END, word.text);
    word = take_word(&at);

    int kind = text_find(word.text, kind_words, ENTRY_KINDS);
    if (kind < 0)
        return error_set(error, "\"%s\" is none of >, <, error, opened, closed and gap", word.text);
    entry.link = (enum link_kind)link;
    entry.kind = (enum entry_kind)kind;
    if (entry_has_bytes(entry.kind) ? !parse_bytes(at, recording, &entry.size, error)
                                    : !expect_line_end(at, error))
        return false;
    append(recording, entry);
    return true;
}

static bool parse_signature(const char *at, struct error *error)
{
    struct word first = take_word(&at);
    struct word second = take_word(&at);
    struct word number = take_word(&at);
    const char *digits = number.text;
    char words[2 * sizeof first.text];
    uint32_t format = 0;

    snprintf(words, sizeof words, "%s %s", first.text, second.text);
    if (strcasecmp(words, SIGNATURE) != 0 || !text_take_number(&digits, 10, UINT16_MAX, &format) ||
        *digits)
        return error_set(error, "this is no recording: one begins with \"" SIGNATURE " %d\"",
                         RECORDING_FORMAT);
    if (format != RECORDING_FORMAT)
        return error_set(error, "this recording has format %u, and this version reads only %d",
                         (unsigned)format, RECORDING_FORMAT);
    return expect_line_end(at, error);
}

static const char *next_line(const char *at)
{
    at += strcspn(at, "\n");
    return *at ? at + 1 : at;
}

/* Passes over blank lines and comments. */
static const char *skip_to_content(const char *at, unsigned *line)
{
    for (at += strspn(at, BLANKS); *at == '\n' || *at == '#'; at += strspn(at, BLANKS)) {
        at = next_line(at);
        ++*line;
    }
    return at;
}

static bool parse_lines(const char *at, struct recording *recording, unsigned *line,
                        struct error *error)
{
    at = skip_to_content(at, line);
    if (!parse_signature(at, error))
        return false;
    for (;;) {
        ++*line;
        at = skip_to_content(next_line(at), line);
        if (!*at)
            return true;
        if (recording->has_end)
            return error_set(error, "only comments may follow the line \"" END "\"");

        /* A full disk cuts a file anywhere, so an unfinished last line counts only as the end. */
        const char *rest = at;
        take_word(&rest);
        if (!strchr(at, '\n') && strcasecmp(take_word(&rest).text, END) != 0)
            return true;
        if (!parse_entry(at, recording, error))
            return false;
    }
}

bool recording_parse(const char *text, struct recording *recording, unsigned *line,
                     struct error *error)
{
    *recording = (struct recording){0};
    *line = 1;
    if (parse_lines(text, recording, line, error))
        return true;
    recording_free(recording);
    return false;
}

static void write_time(FILE *out, usec_t at)
{
    fprintf(out, "%4lld.%03lld ", (long long)(at / SECONDS(1)),
            (long long)(at % SECONDS(1) / MSEC(1)));
}

static void begin_line(FILE *out, const struct entry *entry)
{
    write_time(out, entry->at);
    fprintf(out, "%s %s", link_names[entry->link], kind_words[entry->kind]);
}

/* Returns how many bytes the word stands for. */
static size_t write_word(FILE *out, const uint8_t *bytes, size_t size)
{
    size_t run = 1;

    while (run < size && bytes[run] == bytes[0])
        run++;
    fprintf(out, " %02X", bytes[0]);
    if (run < SHORTEST_RUN)
        return 1;
    fprintf(out, "*%zu", run);
    return run;
}

static void write_held(struct recording_writer *writer)
{
    for (size_t done = 0; done < writer->held.size;) {
        begin_line(writer->out, &writer->held);
        for (int words = 0; words < WORDS_IN_LINE && done < writer->held.size; words++)
            done += write_word(writer->out, writer->bytes + done, writer->held.size - done);
        fputc('\n', writer->out);
    }
    writer->held.size = 0;
}

void recording_write_start(struct recording_writer *writer)
{
    fprintf(writer->out, SIGNATURE " %d\n", RECORDING_FORMAT);
}

void recording_write_entry(struct recording_writer *writer, struct entry entry,
                           const uint8_t *bytes)
{
    struct entry *held = &writer->held;

    if (entry.link != held->link || entry.kind != held->kind ||
        entry.at - writer->last_at > SAME_BURST)
        write_held(writer);
    writer->last_at = entry.at;
    if (!entry_has_bytes(entry.kind)) {
        begin_line(writer->out, &entry);
        fputc('\n', writer->out);
    }
    for (size_t i = 0; i < entry.size; i++) {
        if (held->size == sizeof writer->bytes)
            write_held(writer);
        if (held->size == 0)
            *held = (struct entry){.at = entry.at, .link = entry.link, .kind = entry.kind};
        writer->bytes[held->size++] = bytes[i];
    }
}

void recording_write_end(struct recording_writer *writer, usec_t at)
{
    write_held(writer);
    write_time(writer->out, at);
    fputs(END "\n", writer->out);
}

void recording_write_comment(struct recording_writer *writer, const char *format, ...)
{
    char text[1024];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_make_printable(text);
    for (size_t length = strlen(text); length > 0 && text[length - 1] == ' '; length--)
        text[length - 1] = '\0';
    write_held(writer);
    fprintf(writer->out, "#%s%s\n", *text ? " " : "", text);
}
