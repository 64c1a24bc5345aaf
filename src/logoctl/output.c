/* Makes text printable, colours it, and lays it out in grids. */
#include "logoctl/output.h"

#include "base/date.h"
#include "base/text.h"
#include "serve/json/values.h"

#include <locale.h>
#include <poll.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>

#define TEXT_SIZE 4096
#define GAP 2

struct grid_cell {
    char *text;
    enum tone tone;
};

bool output_is_terminal(FILE *stream)
{
    const char *terminal = getenv("TERM");

    return terminal && strcmp(terminal, "dumb") != 0 && isatty(fileno(stream));
}

static bool has_colour(void)
{
    const char *refusal = getenv("NO_COLOR");

    return !(refusal && *refusal) && output_is_terminal(stdout);
}

/* For the body of a function with a printf-like format. */
#define FORMAT_PRINTABLE(text, format)                                                             \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        vsnprintf(text, sizeof(text), format, arguments);                                          \
        va_end(arguments);                                                                         \
        text_make_printable(text);                                                                 \
    } while (0)

void output_text(FILE *out, enum tone tone, const char *format, ...)
{
    static const char *const renditions[] = {
        [TONE_HEADING] = "1", [TONE_GOOD] = "32", [TONE_NOTABLE] = "33", [TONE_BAD] = "31"};
    char text[TEXT_SIZE];

    FORMAT_PRINTABLE(text, format);
    if (tone != TONE_PLAIN && has_colour())
        fprintf(out, "\033[%sm%s\033[m", renditions[tone], text);
    else
        fputs(text, out);
}

void output_line(FILE *out, enum tone tone, const char *format, ...)
{
    char text[TEXT_SIZE];

    FORMAT_PRINTABLE(text, format);
    output_text(out, tone, "%s", text);
    fputc('\n', out);
}

void output_remark(const char *format, ...)
{
    char text[TEXT_SIZE];

    FORMAT_PRINTABLE(text, format);
    fflush(stdout);
    fprintf(stderr, "%s\n", text);
}

void output_document(FILE *out, const char *text)
{
    char *copy = xstrdup(text);

    for (char *rest = copy; rest;) {
        char *line = strsep(&rest, "\r\n");

        text_make_printable(line);
        fputs(line, out);
        if (rest)
            fputc(text[rest - copy - 1], out);
    }
    free(copy);
}

/* JSON escapes only some of the characters that a terminal acts on. */
void output_json(const json_t *value, bool on_one_line)
{
    char *text = json_dumps(value, VIEW_DUMP_FLAGS | JSON_ENCODE_ANY |
                                       (on_one_line ? JSON_COMPACT : JSON_INDENT(2)));

    output_document(stdout, text ? text : "null");
    putchar('\n');
    free(text);
}

struct time_text output_duration(long long ms)
{
    struct time_text duration;
    long long minutes = ms / 60000;

    if (ms < 1000)
        snprintf(duration.text, sizeof duration.text, "%lld ms", ms);
    else if (minutes < 2)
        snprintf(duration.text, sizeof duration.text, "%.1f s", (double)ms / 1000);
    else if (minutes < 120)
        snprintf(duration.text, sizeof duration.text, "%lld min", minutes);
    else if (minutes / 60 < 48)
        snprintf(duration.text, sizeof duration.text, "%lld h", minutes / 60);
    else
        snprintf(duration.text, sizeof duration.text, "%lld d", minutes / 60 / 24);
    return duration;
}

void grid_add(struct grid *grid, enum tone tone, const char *format, ...)
{
    char text[TEXT_SIZE];

    FORMAT_PRINTABLE(text, format);
    if ((grid->count & (grid->count - 1)) == 0)
        grid->cells = xreallocarray(grid->cells, 2 * grid->count + 1, sizeof *grid->cells);
    grid->cells[grid->count++] = (struct grid_cell){xstrdup(text), tone};
}

void grid_add_headings(struct grid *grid, const char *const *headings)
{
    for (size_t i = 0; grid->layout[i]; i++)
        grid_add(grid, TONE_HEADING, "%s", headings[i]);
}

/* Chinese and Japanese letters take two columns, and accents none. The text is always UTF-8. */
int output_columns(const char *text)
{
    static locale_t utf8;
    wchar_t letters[TEXT_SIZE];

    if (!utf8)
        utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);

    locale_t before = uselocale(utf8);
    size_t count = mbstowcs(letters, text, LENGTH(letters));
    int columns = count <= LENGTH(letters) ? wcswidth(letters, count) : -1;
    uselocale(before);
    return columns >= 0 ? columns : (int)text_width(text);
}

/* Spaces are owed until text follows them, so that no line ends in any. */
static void print_row(const struct grid *grid, const struct grid_cell *cells, const int *widths,
                      FILE *out)
{
    int owed = grid->indent;

    for (size_t i = 0; grid->layout[i]; i++) {
        int padding = widths[i] - output_columns(cells[i].text);
        int before = grid->layout[i] == '>' ? padding : 0;

        if (*cells[i].text) {
            fprintf(out, "%*s", owed + before, "");
            output_text(out, cells[i].tone, "%s", cells[i].text);
            owed = -before;
        }
        owed += widths[i] > 0 ? padding + GAP : 0;
    }
    fputc('\n', out);
}

void grid_print(struct grid *grid, FILE *out)
{
    size_t columns = strlen(grid->layout);
    int *widths = xcalloc(columns, sizeof *widths);

    for (size_t i = 0; i < grid->count; i++)
        widths[i % columns] = MAX(widths[i % columns], output_columns(grid->cells[i].text));
    for (size_t i = 0; i + columns <= grid->count; i += columns)
        print_row(grid, &grid->cells[i], widths, out);
    for (size_t i = 0; i < grid->count; i++)
        free(grid->cells[i].text);
    free(grid->cells);
    free(widths);
    grid->cells = NULL;
    grid->count = 0;
}

struct time_text output_local_time(const char *iso)
{
    struct time_text local = {""};
    struct tm parts = {0};
    int64_t moment = 0;

    if (!date_parse_moment(iso, 0, &moment))
        return local;

    time_t seconds = (time_t)(moment / 1000);
    localtime_r(&seconds, &parts);
    strftime(local.text, sizeof local.text, "%F %T", &parts);
    text_append(local.text, ".%03d", (int)(moment % 1000));
    return local;
}

/* A reader such as "grep -m 1" may leave, and the next write that would show it be days away. */
bool output_has_reader(void)
{
    return fflush(stdout) == 0 && poll(&(struct pollfd){.fd = STDOUT_FILENO}, 1, 0) <= 0;
}
