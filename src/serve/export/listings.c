/* The formats that list every row: text for people, CSV for spreadsheets and JSON for scripts. */
#include "serve/export/internal.h"

#include "base/text.h"
#include "serve/json/map.h"

#include <math.h>
#include <stdlib.h>

static const char *type_text(const struct map_row *row, char text[16])
{
    const struct mapping *mapping = row->cell->mapping;

    if (mapping->type == TYPE_BITS)
        snprintf(text, 16, "bit %u", row->cell->bit);
    else
        snprintf(text, 16, "%s%s", value_type_names[mapping->type],
                 tag_is_low_word_first(row) ? " little" : "");
    return text;
}

static const char *access_text(const struct plc_settings *plc, const struct map_row *row)
{
    return row_may_be_written(plc, row) ? "rw" : "r";
}

static void write_remarks(FILE *out, const struct map_row *row)
{
    const struct mapping *entry = row->entry;

    if (entry->name)
        fprintf(out, " %s", entry->name);
    if (entry->units)
        fprintf(out, " [%s]", entry->units);
    if (mapping_is_scaled(entry))
        fprintf(out, " (%sgain %.15g, offset %.15g)",
                row->cell && map_row_is_raw(row) ? "raw; the client applies " : "", entry->gain,
                entry->offset);
    if (isfinite(entry->min))
        fprintf(out, " (min %.15g)", entry->min);
    if (isfinite(entry->max))
        fprintf(out, " (max %.15g)", entry->max);
    if (entry->is_alarm)
        fputs(" (alarm)", out);
}

static void open_text_plc(struct exporter *exporter, FILE *out)
{
    fprintf(out, "%s%s, unit %u\n", exporter->members[IN_PASS] ? "\n" : "", exporter->plc->name,
            exporter->plc->unit);
    fputs("table      wire  1-based  type            access  point             name\n", out);
}

static void write_text_row(struct exporter *exporter, FILE *out)
{
    const struct plc_settings *plc = exporter->plc;
    const struct map_row *row = &exporter->row;
    const struct cell *cell = row->cell;
    const struct mapping *entry = row->entry;
    bool has_remarks = entry->name || entry->units || mapping_is_scaled(entry) ||
                       mapping_has_limits(entry) || entry->is_alarm;
    char point[POINT_NAME_SIZE];
    char type[16];

    if (cell)
        fprintf(out, "%-8s  %5u  %7u  %-14s  %-6s  ", table_names[cell->mapping->table],
                cell->address, cell->address + 1U, type_text(row, type), access_text(plc, row));
    else
        fprintf(out, "%-50s", "not on Modbus");
    fprintf(out, "%-*s", has_remarks ? 17 : 0, point_name(row->point, point));
    write_remarks(out, row);
    fputc('\n', out);
}

const struct export_format text_format = {
    .name = "text",
    .media_type = "text/plain; charset=utf-8",
    .is_listing = true,
    .open = {[IN_PLC] = open_text_plc},
    .write_row = write_text_row,
};

static bool needs_client_scale(const struct plc_settings *plcs, size_t count)
{
    for (const struct plc_settings *plc = plcs; plc < plcs + count; plc++) {
        for (size_t i = 0; i < plc->map->mapping_count; i++) {
            const struct mapping *entry = &plc->map->mappings[i];

            if (!mapping_has_address(entry) && mapping_is_scaled(entry))
                return true;
        }
    }
    return false;
}

/* Only a map with a scale that clients apply gets the columns for it. */
static void write_csv_heading(struct exporter *exporter, FILE *out)
{
    exporter->has_client_scale = needs_client_scale(exporter->plcs, exporter->plc_count);
    fprintf(out, "plc,unit,table,address,number,type,access,point,name,units,gain,offset%s\n",
            exporter->has_client_scale ? ",client_gain,client_offset" : "");
}

static void write_csv_row(struct exporter *exporter, FILE *out)
{
    const struct plc_settings *plc = exporter->plc;
    const struct map_row *row = &exporter->row;
    const struct cell *cell = row->cell;
    const struct mapping *entry = row->entry;
    char point[POINT_NAME_SIZE];
    char type[16];

    if (!cell) {
        note_add(exporter, NOTE_NO_ADDRESS);
        return;
    }
    text_write_csv_cell(out, plc->name);
    fprintf(out, ",%u,%s,%u,%u,%s,%s,%s,", plc->unit, table_names[cell->mapping->table],
            cell->address, cell->address + 1U, type_text(row, type), access_text(plc, row),
            point_name(cell->point, point));
    text_write_csv_cell(out, entry->name ? entry->name : "");
    fputc(',', out);
    text_write_csv_cell(out, entry->units ? entry->units : "");
    fprintf(out, ",%.15g,%.15g", cell->mapping->gain, cell->mapping->offset);
    if (exporter->has_client_scale)
        fprintf(out, ",%.15g,%.15g", map_row_is_raw(row) ? entry->gain : 1,
                map_row_is_raw(row) ? entry->offset : 0);
    fputc('\n', out);
}

const struct export_format csv_format = {
    .name = "csv",
    .media_type = "text/csv; charset=utf-8",
    .is_listing = true,
    .open = {[IN_DOCUMENT] = write_csv_heading},
    .write_row = write_csv_row,
};

static void open_json(struct exporter *exporter, FILE *out)
{
    (void)exporter;
    fputs("{\"plcs\":[", out);
}

static void open_json_plc(struct exporter *exporter, FILE *out)
{
    put_comma(exporter, IN_PASS, out);
    fputs("\n{\"name\":\"", out);
    put_escaped(out, exporter->plc->name);
    fprintf(out, "\",\"unit\":%u,\"map\":[", exporter->plc->unit);
    exporter->is_in_unmapped = false;
}

/* The rows without a cell come last. False if their array was open already. */
static bool open_unmapped(struct exporter *exporter, FILE *out)
{
    if (exporter->is_in_unmapped)
        return false;
    fputs("\n],\"unmapped\":[", out);
    exporter->is_in_unmapped = true;
    return true;
}

static void write_json_row(struct exporter *exporter, FILE *out)
{
    json_t *row = view_row(exporter->plc, &exporter->row);
    char *text = json_dumps(row, VIEW_DUMP_FLAGS | JSON_COMPACT);

    if (exporter->row.cell || !open_unmapped(exporter, out))
        put_comma(exporter, IN_REQUEST, out);
    fprintf(out, "\n%s", text ? text : "null");
    free(text);
    json_decref(row);
}

static void close_json_plc(struct exporter *exporter, FILE *out)
{
    open_unmapped(exporter, out);
    fputs("]}", out);
}

static void close_json(struct exporter *exporter, FILE *out)
{
    (void)exporter;
    fputs("\n]}\n", out);
}

const struct export_format json_format = {
    .name = "json",
    .media_type = "application/json",
    .is_listing = true,
    .open = {[IN_DOCUMENT] = open_json, [IN_PLC] = open_json_plc},
    .write_row = write_json_row,
    .close = {[IN_DOCUMENT] = close_json, [IN_PLC] = close_json_plc},
};
