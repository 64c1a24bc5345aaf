/* Words a recording's comments: its head, the PLC's status and the facts. */
#include "logoctl/record_notes.h"

#include "base/text.h"
#include "logoctl/member.h"

#include <string.h>
#include <sys/utsname.h>
#include <time.h>

#define note recording_write_comment

/* Mail programs break longer lines. */
#define LINE_WIDTH 74
#define EVIDENCE_INDENT 16

const char *const notes_disclosure[] = {
    "A recording reveals the PLC's name, its process values and its clock. If",
    "the program is read meanwhile, as it is whenever a TD link starts, it also",
    "reveals that, with its parameters, block names and perhaps message texts.",
    "It leaves out device paths, network addresses and Modbus clients. logod",
    "never asks for the program's password.",
    NULL,
};

static void write_wrapped(struct recording_writer *writer, int indent, const char *text)
{
    size_t width = (size_t)(LINE_WIDTH - indent);

    while (*text) {
        const char *space = strlen(text) > width ? memrchr(text, ' ', width + 1) : NULL;
        size_t length = space ? (size_t)(space - text) : strlen(text);

        note(writer, "%*s%.*s", indent, "", (int)length, text);
        text += length + (space != NULL);
    }
}

static void write_machine(struct recording_writer *writer, const json_t *start)
{
    time_t seconds = time(NULL);
    struct utsname system = {0};
    struct tm parts;
    char now[32] = "";

    uname(&system);
    strftime(now, sizeof now, "%Y-%m-%d %H:%M:%S %z", localtime_r(&seconds, &parts));
    note(writer, "Recorded: %s", now);
    note(writer, "Versions: logod %s, logoctl " PACKAGE_VERSION, member_text(start, "version", ""));
    note(writer, "Kernel: %s %s on %s", system.sysname, system.release, system.machine);
}

static void write_adapter(struct recording_writer *writer, const json_t *link, const json_t *all)
{
    const char *kind = member_text(link, "kind", "");
    const json_t *settings = json_object_get(all, kind);

    note(writer, "%s adapter: transport %s, driver %s, latency_ms %lld%s", kind,
         member_text(link, "transport", "unknown"), member_text(link, "driver", "unknown"),
         member_integer(settings, "latency_ms"),
         member_is_true(settings, "hides_parity") ? ", hides parity errors" : "");
}

void notes_write_head(struct recording_writer *writer, const json_t *start)
{
    const json_t *plc = json_object_get(start, "plc");
    const json_t *item;
    size_t i;

    for (const char *const *line = notes_disclosure; *line; line++)
        note(writer, "%s", *line);
    note(writer, " ");
    write_machine(writer, start);
    json_array_foreach (json_object_get(plc, "links"), i, item)
        write_adapter(writer, item, json_object_get(start, "settings"));
    json_array_foreach (json_object_get(start, "watched"), i, item)
        note(writer, "Watched: B%lld, configured as %s with %lld bytes",
             member_integer(item, "block"), member_text(item, "function", "a block"),
             member_integer(item, "size"));
    notes_write_status(writer, "before", plc);
}

/* The advice for a closed port names its device. */
static void write_link(struct recording_writer *writer, const json_t *link)
{
    const char *state = member_text(link, "state", "");
    const json_t *exception = json_object_get(link, "exception");

    note(writer, "  %s: %s, %s, %lld images, %lld errors", member_text(link, "kind", ""), state,
         member_text(link, "role", ""), member_integer(link, "images"),
         member_integer(link, "errors"));
    if (json_is_object(exception))
        note(writer, "    last exception %02llX", member_integer(exception, "code"));
    if (member_is_known(link, "disturbance"))
        note(writer, "    another program has changed the port's settings");
    if (strcmp(state, "closed") != 0)
        write_wrapped(writer, 4, member_text(link, "advice", ""));
}

void notes_write_status(struct recording_writer *writer, const char *when, const json_t *plc)
{
    static const char *const texts[] = {"name", "model", "firmware", "program", "mode"};
    const json_t *link;
    size_t i;

    note(writer, " ");
    note(writer, "Status %s:", when);
    for (i = 0; i < LENGTH(texts); i++)
        note(writer, "  %s: %s", texts[i], member_text(plc, texts[i], "unknown"));
    if (member_is_known(plc, "checksum"))
        note(writer, "  checksum: 0x%04llX", member_integer(plc, "checksum"));
    write_wrapped(writer, 2, member_text(json_object_get(plc, "problem"), "text", ""));
    write_wrapped(writer, 2, member_text(plc, "mismatch", ""));
    json_array_foreach (json_object_get(plc, "links"), i, link)
        write_link(writer, link);
    note(writer, " ");
}

void notes_write_facts(struct recording_writer *writer, const json_t *facts)
{
    const json_t *fact;
    size_t i;

    note(writer, "Facts, by their grade: C captured, R reported, I inferred, ? unknown.");
    note(writer, "\"seen\" means that the bytes bear on a fact, but do not decide it.");
    note(writer, " ");
    json_array_foreach (facts, i, fact) {
        note(writer, "%-12s %s  %s: %s", member_text(fact, "verdict", ""),
             member_text(fact, "grade", ""), *member_text(fact, "id", "") == 'p' ? "PG" : "TD",
             member_text(fact, "claim", ""));
        write_wrapped(writer, EVIDENCE_INDENT + 4, member_text(fact, "evidence", ""));
    }
}
