/* display: the message that the controller shows, and the other active ones. */
#include "base/text.h"
#include "logoctl/commands.h"
#include "logoctl/transfer.h"

#include <string.h>

#define NARROWEST 12 /* the built-in display */

json_t *display_run(struct call *call)
{
    return transfer_ask_with_program(call, "display", NULL, 0);
}

static void print_rule(FILE *out, int width)
{
    fputs("  +", out);
    for (int i = 0; i < width + 2; i++)
        fputc('-', out);
    fputs("+\n", out);
}

static void print_lines(FILE *out, const json_t *lines)
{
    int width = NARROWEST;
    const json_t *line;
    size_t i;

    json_array_foreach (lines, i, line)
        width = MAX(width, output_columns(element_text(line)));
    print_rule(out, width);
    json_array_foreach (lines, i, line) {
        const char *text = element_text(line);

        output_line(out, TONE_PLAIN, "  | %s%*s |", text, width - output_columns(text), "");
    }
    print_rule(out, width);
}

static void print_heading(FILE *out, const json_t *message, const char *label)
{
    char heading[600] = "";

    text_append(heading, "%s: %s", label, member_text(message, "block", ""));
    if (member_is_known(message, "name"))
        text_append(heading, " %s", member_text(message, "name", ""));
    if (member_is_known(message, "priority"))
        text_append(heading, ", priority %lld", member_integer(message, "priority"));
    output_line(out, TONE_HEADING, "%s", heading);
}

static void print_message(FILE *out, const json_t *message, const char *label)
{
    const json_t *mark;
    size_t i;

    print_heading(out, message, label);
    if (member_is_known(message, "lines"))
        print_lines(out, json_object_get(message, "lines"));
    else
        fputs("  Its text has not been read.\n", out);
    json_array_foreach (json_object_get(message, "marks"), i, mark)
        output_line(out, TONE_NOTABLE, "  ? in line %lld: %s", member_integer(mark, "line") + 1,
                    member_text(mark, "text", ""));
}

void display_print(FILE *out, const json_t *result)
{
    const char *shown = member_text(result, "block", "");
    bool is_unknown = member_equals(result, "state", "unknown");
    bool has_text = member_is_known(result, "text");
    const json_t *message;
    size_t i;

    if (has_text)
        output_line(out, is_unknown ? TONE_NOTABLE : TONE_PLAIN, "%s",
                    member_text(result, "text", ""));
    json_array_foreach (json_object_get(result, "messages"), i, message) {
        const char *label = member_is_known(message, "active") ? "Active" : "May be active";

        fputs(has_text || i > 0 ? "\n" : "", out);
        print_message(out, message, member_equals(message, "block", shown) ? "Shown" : label);
    }
    transfer_print_origin(out, "\n", json_object_get(result, "origin"));
}
