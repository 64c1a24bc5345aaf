/* map: the register map that is in force, as a table or exported in a format. */
#include "base/text.h"
#include "logoctl/commands.h"

#include <stdlib.h>
#include <string.h>

static void add_piece(void *plcs, const json_t *piece)
{
    const json_t *last = json_array_get(plcs, json_array_size(plcs) - 1);

    if (member_integer(last, "unit") != member_integer(piece, "unit")) {
        json_array_append_new(plcs, json_deep_copy(piece));
        return;
    }
    json_array_extend(json_object_get(last, "map"), json_object_get(piece, "map"));
    json_array_extend(json_object_get(last, "unmapped"), json_object_get(piece, "unmapped"));
}

static void write_piece(void *out, const json_t *piece)
{
    output_document(out, member_text(piece, "text", ""));
}

/* The daemon writes the text, so that it is the same as from "logod --print-map". */
static json_t *fetch_export(struct call *call, const char *format, FILE *out)
{
    const char *arguments[] = {format, call->named ? "named" : "all", call->host};

    if (!call_send(call, "export", arguments, call->host ? 3 : 2))
        return NULL;
    return call_await(call, write_piece, out);
}

static json_t *print_export(struct call *call)
{
    json_t *result = fetch_export(call, call->operands[0], stdout);

    if (!result)
        return NULL;
    for (const char *notes = member_text(result, "notes", ""); *notes;) {
        size_t length = strcspn(notes, "\n");

        output_remark("logoctl: %.*s", (int)length, notes);
        notes += length + (notes[length] != '\0');
    }
    json_decref(result);
    return json_null();
}

static json_t *fetch_named(struct call *call)
{
    char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    json_t *result = out ? fetch_export(call, "json", out) : NULL;
    json_t *map = out && fclose(out) == 0 && result ? json_loadb(text, size, 0, NULL) : NULL;

    json_decref(result);
    free(text);
    return map || call->problem ? map : call_fail(call, "failed", "the map cannot be read");
}

json_t *map_run(struct call *call)
{
    if (call->count > 0 && call->json)
        return call_fail(call, "usage", "give either a format or --json");
    if (call->count > 0)
        return print_export(call);
    if (call->host)
        return call_fail(call, "usage", "--host goes with a format, such as fuxa");
    if (call->named)
        return fetch_named(call);

    json_t *plcs = json_array();
    json_t *result = call_send(call, "map", NULL, 0) ? call_await(call, add_piece, plcs) : NULL;

    json_object_set_new(result, "plcs", plcs);
    return result;
}

static void add_type(struct grid *grid, const json_t *row)
{
    bool is_swapped = member_equals(row, "word_order", "little");

    if (member_is_known(row, "bit"))
        grid_add(grid, TONE_PLAIN, "bit %lld", member_integer(row, "bit"));
    else
        grid_add(grid, TONE_PLAIN, "%s%s", member_text(row, "type", ""),
                 is_swapped ? " little" : "");
}

static void add_place(struct grid *grid, const json_t *row)
{
    if (!member_is_known(row, "table")) {
        for (size_t i = 0; i < 3; i++)
            grid_add(grid, TONE_PLAIN, "-");
        grid_add(grid, TONE_PLAIN, "not on Modbus");
        return;
    }
    grid_add(grid, TONE_PLAIN, "%s", member_text(row, "table", ""));
    grid_add(grid, TONE_PLAIN, "%lld", member_integer(row, "address"));
    grid_add(grid, TONE_PLAIN, "%lld", member_integer(row, "number"));
    add_type(grid, row);
}

/* Units beside a raw register would mislead, unless the row says who scales it. */
static void add_scaling(struct grid *grid, const json_t *row)
{
    static const char *const limits[] = {"min", "max"};
    double gain = member_number(row, "client_gain", 1);
    double offset = member_number(row, "client_offset", 0);
    bool is_raw = gain != 1 || offset != 0;
    char text[200] = "";

    if (!is_raw) {
        gain = member_number(row, "gain", 1);
        offset = member_number(row, "offset", 0);
    }
    if (gain != 1 || offset != 0)
        text_append(text, "%sgain %.15g, offset %.15g", is_raw ? "raw; the client applies " : "",
                    gain, offset);
    for (size_t i = 0; i < LENGTH(limits); i++) {
        if (member_is_known(row, limits[i]))
            text_append(text, "%s%s %.15g", *text ? ", " : "", limits[i],
                        member_number(row, limits[i], 0));
    }
    if (member_is_true(row, "alarm"))
        text_append(text, "%salarm", *text ? ", " : "");
    grid_add(grid, TONE_PLAIN, "%s", text);
}

static void add_row(struct grid *grid, const json_t *row)
{
    static const char *const texts[] = {"access", "point", "name", "units"};

    add_place(grid, row);
    for (size_t i = 0; i < LENGTH(texts); i++)
        grid_add(grid, TONE_PLAIN, "%s", member_text(row, texts[i], ""));
    add_scaling(grid, row);
}

void map_print(FILE *out, const json_t *result)
{
    static const char *const headings[] = {"table", "wire", "1-based", "type",   "access",
                                           "point", "name", "units",   "scaling"};
    struct grid grid = {.layout = "<>><<<<<<"};
    const json_t *plc;
    const json_t *row;
    size_t i;
    size_t j;

    json_array_foreach (json_object_get(result, "plcs"), i, plc) {
        fputs(i > 0 ? "\n" : "", out);
        output_text(out, TONE_HEADING, "%s", member_text(plc, "name", ""));
        fprintf(out, ", unit %lld\n", member_integer(plc, "unit"));
        grid_add_headings(&grid, headings);
        json_array_foreach (json_object_get(plc, "map"), j, row)
            add_row(&grid, row);
        json_array_foreach (json_object_get(plc, "unmapped"), j, row)
            add_row(&grid, row);
        grid_print(&grid, out);
    }
}
