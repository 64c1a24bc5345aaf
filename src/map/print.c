#include "map/print.h"

#include "base/text.h"
#include "plc/gate.h"

typedef void row_printer(FILE *out, const struct plc_settings *plc, const struct cell *cell);

static const char *type_text(const struct cell *cell, char text[16])
{
    const struct mapping *mapping = cell->mapping;
    bool swapped = mapping->low_word_first && value_type_width(mapping->type) == 2;

    if (mapping->type == TYPE_BITS)
        snprintf(text, 16, "bit %u", cell->bit);
    else
        snprintf(text, 16, "%s%s", value_type_names[mapping->type], swapped ? " little" : "");
    return text;
}

static const char *access_text(const struct plc_settings *plc, const struct cell *cell)
{
    return cell_is_writable(cell) && write_is_permitted(plc, cell->point) ? "rw" : "r";
}

static void print_rows(FILE *out, const struct plc_settings *plc, row_printer *print)
{
    for (enum table table = 0; table < TABLE_COUNT; table++) {
        for (size_t i = 0; i < plc->map->cell_counts[table]; i++) {
            if (plc->map->cells[table][i].point.kind != POINT_RESERVED)
                print(out, plc, &plc->map->cells[table][i]);
        }
    }
}

static void print_notes(FILE *out, const struct mapping *mapping)
{
    if (mapping->name)
        fprintf(out, " %s", mapping->name);
    if (mapping->units)
        fprintf(out, " [%s]", mapping->units);
    if (mapping->gain != 1 || mapping->offset != 0)
        fprintf(out, " (gain %.15g, offset %.15g)", mapping->gain, mapping->offset);
}

static void print_text_row(FILE *out, const struct plc_settings *plc, const struct cell *cell)
{
    const struct mapping *mapping = cell->mapping;
    bool has_notes = mapping->name || mapping->units || mapping->gain != 1 || mapping->offset != 0;
    char point[POINT_NAME_SIZE];
    char type[16];

    fprintf(out, "%-8s  %5u  %7u  %-14s  %-6s  %-*s", table_names[mapping->table], cell->address,
            cell->address + 1U, type_text(cell, type), access_text(plc, cell), has_notes ? 17 : 0,
            point_name(cell->point, point));
    print_notes(out, mapping);
    fputc('\n', out);
}

void map_print_text(FILE *out, const struct plc_settings *plcs, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "%s%s, unit %u\n", i ? "\n" : "", plcs[i].name, plcs[i].unit);
        fputs("table      wire  1-based  type            access  point             name\n", out);
        print_rows(out, &plcs[i], print_text_row);
    }
}

void map_print_csv_row(FILE *out, const struct plc_settings *plc, const struct cell *cell)
{
    const struct mapping *mapping = cell->mapping;
    char point[POINT_NAME_SIZE];
    char type[16];

    text_write_csv_cell(out, plc->name);
    fprintf(out, ",%u,%s,%u,%u,%s,%s,%s,", plc->unit, table_names[mapping->table], cell->address,
            cell->address + 1U, type_text(cell, type), access_text(plc, cell),
            point_name(cell->point, point));
    text_write_csv_cell(out, mapping->name ? mapping->name : "");
    fputc(',', out);
    text_write_csv_cell(out, mapping->units ? mapping->units : "");
    fprintf(out, ",%.15g,%.15g\n", mapping->gain, mapping->offset);
}

void map_print_csv(FILE *out, const struct plc_settings *plcs, size_t count)
{
    fputs("plc,unit,table,address,number,type,access,point,name,units,gain,offset\n", out);
    for (size_t i = 0; i < count; i++)
        print_rows(out, &plcs[i], map_print_csv_row);
}
