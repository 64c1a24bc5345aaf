/*
 * The tags of one device, as CSV for Kepware's Modbus TCP/IP Ethernet driver. The host, the unit
 * and the word order are settings of the device, which the file cannot hold.
 */
#include "serve/export/internal.h"

#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#define SCAN_MS 1000

static const char areas[TABLE_COUNT] = {
    [TABLE_COIL] = '0', [TABLE_DISCRETE] = '1', [TABLE_INPUT] = '3', [TABLE_HOLDING] = '4'};

/* The range is that of a raw value, which is never a float or a bit. */
static const struct type {
    const char *name;
    double lowest;
    double highest;
} types[TYPE_COUNT] = {
    [TYPE_INT16] = {"Short", INT16_MIN, INT16_MAX},
    [TYPE_UINT16] = {"Word", 0, UINT16_MAX},
    [TYPE_INT32] = {"Long", INT32_MIN, INT32_MAX},
    [TYPE_UINT32] = {"DWord", 0, UINT32_MAX},
    [TYPE_FLOAT32] = {.name = "Float"},
    [TYPE_BITS] = {.name = "Boolean"},
    [TYPE_BIT] = {.name = "Boolean"},
};

static enum export_note obstacle(const struct exporter *exporter)
{
    return tag_is_low_word_first(&exporter->row) ? NOTE_LOW_WORD_FIRST : NOTE_NONE;
}

static void write_heading(struct exporter *exporter, FILE *out)
{
    (void)exporter;
    fputs("Tag Name,Address,Data Type,Respect Data Type,Client Access,Scan Rate,Scaling,Raw Low,"
          "Raw High,Scaled Low,Scaled High,Scaled Data Type,Clamp Low,Clamp High,Eng Units,"
          "Description,Negate Value\r\n",
          out);
}

/* Keeps ASCII letters and digits, and one character between runs. False if the name changes. */
static bool simplify(const char *name, char simple[TAG_NAME_SIZE])
{
    size_t length = 0;

    for (const char *at = name; *at; at++) {
        if (isalnum((unsigned char)*at))
            simple[length++] = *at;
        else if (length > 0 && isalnum((unsigned char)at[1]))
            simple[length++] = *at == ' ' || *at == '-' ? *at : '_';
    }
    simple[length] = '\0';
    return strcmp(name, simple) == 0;
}

/*
 * Kepware takes a dot for a group, and refuses quotes and some first characters. A name that had to
 * change gets its place in brackets, which no other name has. Points only lose their dot.
 */
static void write_name(const struct map *map, const struct map_row *row, FILE *out)
{
    char name[TAG_NAME_SIZE];
    char simple[TAG_NAME_SIZE];
    char point[POINT_NAME_SIZE];
    char place[TAG_PLACE_SIZE];
    struct point_range points;
    bool is_point = strcmp(tag_name(map, row, name), point_name(row->point, point)) == 0;

    if (simplify(name, simple) || (is_point && !map_find_name(map, simple, &points))) {
        fputs(simple, out);
        return;
    }
    if (!row->entry->name || !*simple)
        simplify(point, simple);
    fprintf(out, "%s (%s)", simple, tag_place(map, row, place));
}

/* Kepware's scale must rise, so a falling one is mirrored and its result negated. */
static void write_scale(const struct map_row *row, FILE *out)
{
    const struct type *type = &types[row->cell->mapping->type];
    double gain = fabs(row->entry->gain);
    double offset = row->entry->gain < 0 ? -row->entry->offset : row->entry->offset;

    if (tag_needs_scaling(row))
        fprintf(out, "Linear,%.0f,%.0f,%.15g,%.15g,Double,0,0,", type->lowest, type->highest,
                type->lowest * gain + offset, type->highest * gain + offset);
    else
        fputs(",,,,,,,,", out);
}

/* The description begins with the point, so that no spreadsheet takes the name for a formula. */
static void write_description(const struct exporter *exporter, FILE *out)
{
    const struct map_row *row = &exporter->row;
    char description[TAG_REMARKS_SIZE + MAP_NAME_SIZE + 2];
    char name[MAP_NAME_SIZE];

    tag_remarks(exporter->plc, row, description);
    if (row->entry->name)
        text_append(description, ": %s", mapping_point_name(row->entry, row->point, name));
    text_write_csv_cell(out, description);
}

static void write_tag(struct exporter *exporter, FILE *out)
{
    const struct map_row *row = &exporter->row;
    const struct mapping *mapping = row->cell->mapping;

    write_name(exporter->plc->map, row, out);
    fprintf(out, ",%c%05u", areas[mapping->table], row->cell->address + 1U);
    if (mapping->type == TYPE_BITS)
        fprintf(out, ".%u", row->cell->bit);
    fprintf(out, ",%s,1,%s,%d,", types[mapping->type].name,
            tag_is_writable(exporter->plc, row) ? "R/W" : "RO", SCAN_MS);
    write_scale(row, out);
    text_write_csv_cell(out, tag_units(row) ? tag_units(row) : "");
    fputc(',', out);
    write_description(exporter, out);
    fprintf(out, ",%s\r\n", !tag_needs_scaling(row) ? "" : row->entry->gain < 0 ? "1" : "0");
}

const struct export_format kepware_format = {
    .name = "kepware",
    .media_type = "text/csv; charset=utf-8",
    .takes_one_plc = true,
    .obstacle = obstacle,
    .open = {[IN_DOCUMENT] = write_heading},
    .write_row = write_tag,
};
