/*
 * A list of devices for FUXA.
 *
 * With its option "fragmented", FUXA reads each run of neighbouring tags of a device in one
 * request. It loses the tags of a run that lie beyond a multiple of 100. So requests that touch
 * must be in different devices, and a PLC has several.
 */
#include "serve/export/internal.h"

/* Any two points define FUXA's linear scale. Distant ones lose fewer digits. */
#define RAW_HIGH 1000

enum device {
    DEVICE_FRESH,
    DEVICE_VALUES,                          /* two of them */
    DEVICE_SECOND_NAMES = DEVICE_VALUES + 2 /* likewise */
};

/* FUXA compares these as text. */
static const char *const areas[TABLE_COUNT] = {
    [TABLE_COIL] = "000000",
    [TABLE_DISCRETE] = "100000",
    [TABLE_INPUT] = "300000",
    [TABLE_HOLDING] = "400000",
};

static const char *const types[TYPE_COUNT] = {
    [TYPE_INT16] = "Int16",   [TYPE_UINT16] = "UInt16",   [TYPE_INT32] = "Int32",
    [TYPE_UINT32] = "UInt32", [TYPE_FLOAT32] = "Float32", [TYPE_BITS] = "UInt16",
    [TYPE_BIT] = "Bool",
};

/* FUXA has no read-only tags, and would write a bit's value to its whole register. */
static enum export_note obstacle(const struct exporter *exporter)
{
    const struct cell *cell = exporter->row.cell;

    return cell->mapping->type == TYPE_BITS && cell_is_writable(cell) ? NOTE_PACKED_WRITABLE
                                                                      : NOTE_NONE;
}

/* Second names do not come in the order of their addresses, so their requests do not alternate. */
static unsigned device_of(const struct exporter *exporter)
{
    const struct map_row *row = &exporter->row;

    if (tag_is_fresh_status(row))
        return DEVICE_FRESH;
    if (tag_is_second_name(exporter->plc->map, row))
        return DEVICE_SECOND_NAMES + row->cell->address / REQUEST_BLOCK % 2U;
    return DEVICE_VALUES + (unsigned)exporter->request.is_alternate;
}

static void open_document(struct exporter *exporter, FILE *out)
{
    (void)exporter;
    fputc('[', out);
}

static void open_pass(struct exporter *exporter, FILE *out)
{
    put_comma(exporter, IN_DOCUMENT, out);
}

static void open_device(struct exporter *exporter, FILE *out)
{
    char id[TAG_ID_SIZE];

    put_comma(exporter, IN_PASS, out);
    fprintf(out, "\n{\"id\": \"d_%s_%u\", \"name\": \"", tag_plc_id(exporter->plc, id),
            exporter->pass);
    put_escaped(out, exporter->plc->name);
    if (exporter->pass == DEVICE_FRESH)
        fputs(" (fresh)", out);
    else if (exporter->pass != DEVICE_VALUES)
        fprintf(out, " (%u)", exporter->pass);
    fprintf(out,
            "\", \"type\": \"ModbusTCP\", \"enabled\": true, \"polling\": 1000,\n"
            " \"property\": {\"address\": \"%s:%u\", \"slaveid\": \"%u\", "
            "\"connectionOption\": \"TcpPort\", \"options\": true},\n"
            " \"tags\": {",
            exporter->host, exporter->port, exporter->plc->unit);
}

static void open_request(struct exporter *exporter, FILE *out)
{
    put_comma(exporter, IN_PLC, out);
}

static void write_scale(const struct map_row *row, FILE *out)
{
    const struct mapping *entry = row->entry;

    if (row->cell->mapping->type == TYPE_BITS)
        fprintf(out,
                ", \"scale\": {\"mode\": \"expression\", \"readExpression\": \"this >> %u & 1\"}",
                row->cell->bit);
    else if (tag_needs_scaling(row))
        fprintf(out,
                ", \"scale\": {\"mode\": \"linear\", \"rawLow\": 0, \"rawHigh\": %d, "
                "\"scaledLow\": %.15g, \"scaledHigh\": %.15g}",
                RAW_HIGH, entry->offset, entry->offset + RAW_HIGH * entry->gain);
    if (tag_decimals(row) > 0)
        fprintf(out, ", \"format\": %d", tag_decimals(row));
}

/* With "restored", FUXA would write a tag's last value when it starts. */
static void write_tag(struct exporter *exporter, FILE *out)
{
    const struct map_row *row = &exporter->row;
    const struct mapping *mapping = row->cell->mapping;
    char id[TAG_ID_SIZE];
    char name[TAG_NAME_SIZE];
    char remarks[TAG_REMARKS_SIZE];

    put_comma(exporter, IN_REQUEST, out);
    tag_id(exporter->plc, row, id);
    fprintf(out, "\n  \"t_%s\": {\"id\": \"t_%s\", \"name\": \"", id, id);
    put_escaped(out, tag_name(exporter->plc->map, row, name));
    fputs("\", \"description\": \"", out);
    put_escaped(out, tag_remarks(exporter->plc, row, remarks));
    fprintf(out, "\",\n   \"memaddress\": \"%s\", \"address\": \"%u\", \"type\": \"%s%s\"",
            areas[mapping->table], row->cell->address + 1U, types[mapping->type],
            tag_is_low_word_first(row) ? "MLE" : "");
    write_scale(row, out);
    fputs(",\n   \"daq\": {\"enabled\": false, \"changed\": true, \"interval\": 60, "
          "\"restored\": false}}",
          out);
}

static void close_device(struct exporter *exporter, FILE *out)
{
    (void)exporter;
    fputs("\n }}", out);
}

static void close_document(struct exporter *exporter, FILE *out)
{
    (void)exporter;
    fputs("\n]\n", out);
}

const struct export_format fuxa_format = {
    .name = "fuxa",
    .media_type = "application/json",
    .has_host = true,
    .lacks_ipv6 = true,
    .keeps_old_values = true,
    .obstacle = obstacle,
    .pass_of = device_of,
    .open = {open_document, open_pass, open_device, open_request},
    .write_row = write_tag,
    .close = {[IN_DOCUMENT] = close_document, [IN_PLC] = close_device},
};
