/*
 * A flow for Node-RED with node-red-contrib-modbus. Each request is a row of two nodes: one reads,
 * and one lists the tags in the reply. All rows lead to one node, which sends a message for each
 * tag. No node can write.
 */
#include "serve/export/internal.h"

#include <math.h>

#define ROW_HEIGHT 60

static const char *const areas[TABLE_COUNT] = {
    [TABLE_COIL] = "Coil",
    [TABLE_DISCRETE] = "Input",
    [TABLE_INPUT] = "InputRegister",
    [TABLE_HOLDING] = "HoldingRegister",
};

/* It goes into a string of JSON as it is, so it has no double quote and no backslash. */
static const char *const decoder[] = {
    "// Sends a message for each tag. Its payload is null if the read failed.",
    "const readers = {",
    "    int16: 'readInt16BE', uint16: 'readUInt16BE', int32: 'readInt32BE',",
    "    uint32: 'readUInt32BE', float32: 'readFloatBE',",
    "};",
    "",
    "function decode(data, { at, type, bit, little, gain = 1, offset = 0, decimals = 0 }) {",
    "    if (type === 'bit') return Number(data[at]);",
    "    if (type === 'bits') return data[at] >> bit & 1;",
    "",
    "    const bytes = Buffer.alloc(4);",
    "    bytes.writeUInt16BE(data[at], little ? 2 : 0);",
    "    bytes.writeUInt16BE(data[at + 1] || 0, little ? 0 : 2);",
    "    return Number((bytes[readers[type]](0) * gain + offset).toFixed(decimals));",
    "}",
    "",
    "const isGood = !msg.error && Array.isArray(msg.payload);",
    "return [msg.tags.map(({ read, ...tag }) =>",
    "    ({ ...tag, plc: msg.plc, payload: isGood ? decode(msg.payload, read) : null }))];",
};

/* The nodes that all PLCs share are named after the first. */
static const char *flow_id(const struct exporter *exporter, char id[TAG_ID_SIZE])
{
    return tag_plc_id(exporter->plcs, id);
}

/* Writes a node up to its own properties. */
static void open_node(const struct exporter *exporter, const char *id, const char *role,
                      const char *type, FILE *out)
{
    char flow[TAG_ID_SIZE];

    fprintf(out, ",\n{\"id\": \"%s_%s\", \"type\": \"%s\", \"z\": \"%s\",\n ", id, role, type,
            flow_id(exporter, flow));
}

/* The editor marks a connection as invalid without the serial settings, which TCP does not use. */
static void write_connection(const struct exporter *exporter, const char *role, FILE *out)
{
    char flow[TAG_ID_SIZE];

    open_node(exporter, flow_id(exporter, flow), role, "modbus-client", out);
    fprintf(
        out,
        "\"name\": \"logod (%s)\", \"clienttype\": \"tcp\", \"tcpHost\": \"%s\", "
        "\"tcpPort\": \"%u\", \"tcpType\": \"DEFAULT\",\n"
        " \"unit_id\": \"%u\", \"clientTimeout\": \"5000\", \"reconnectOnTimeout\": true, "
        "\"reconnectTimeout\": \"2000\",\n"
        " \"bufferCommands\": true, \"commandDelay\": \"1\", \"parallelUnitIdsAllowed\": false,\n"
        " \"serialPort\": \"none\", \"serialType\": \"RTU\", \"serialBaudrate\": \"9600\", "
        "\"serialDatabits\": \"8\", \"serialStopbits\": \"1\", \"serialParity\": \"none\"}",
        role, exporter->host, exporter->port, exporter->plcs->unit);
}

/* A fetch of parameters holds up its connection, so status.fresh has one of its own. */
static void open_flow(struct exporter *exporter, FILE *out)
{
    char flow[TAG_ID_SIZE];

    fprintf(out, "[\n{\"id\": \"%s\", \"type\": \"tab\", \"label\": \"logod\"}",
            flow_id(exporter, flow));
    write_connection(exporter, "values", out);
    write_connection(exporter, "fresh", out);

    open_node(exporter, flow, "decode", "function", out);
    fputs("\"name\": \"decode\", \"outputs\": 1, \"func\": \"", out);
    for (size_t i = 0; i < LENGTH(decoder); i++)
        fprintf(out, "%s\\n", decoder[i]);
    fprintf(out, "\",\n \"x\": 640, \"y\": %d, \"wires\": [[\"%s_show\"]]}", ROW_HEIGHT, flow);

    open_node(exporter, flow, "show", "debug", out);
    fprintf(out,
            "\"name\": \"values\", \"active\": false, \"tosidebar\": true, "
            "\"complete\": \"payload\", \"x\": 820, \"y\": %d, \"wires\": []}",
            ROW_HEIGHT);
}

static size_t row_position(const struct exporter *exporter)
{
    return ROW_HEIGHT * exporter->request_count;
}

static void open_request(struct exporter *exporter, FILE *out)
{
    char id[TAG_ID_SIZE];

    exporter->request_count++;
    open_node(exporter, tag_id(exporter->plc, &exporter->row, id), "tags", "function", out);
    fputs("\"name\": \"tags\", \"outputs\": 1, \"func\": \"msg.plc = '", out);
    put_escaped_twice(out, exporter->plc->name);
    fputs("';\\nmsg.tags = [\\n", out);
}

static void write_reading(const struct exporter *exporter, FILE *out)
{
    const struct map_row *row = &exporter->row;
    const struct cell *cell = row->cell;

    fprintf(out, "read: { at: %d, type: '%s'",
            cell->address - exporter->request.first.cell->address,
            value_type_names[cell->mapping->type]);
    if (cell->mapping->type == TYPE_BITS)
        fprintf(out, ", bit: %u", cell->bit);
    if (tag_is_low_word_first(row))
        fputs(", little: true", out);
    if (tag_needs_scaling(row))
        fprintf(out, ", gain: %.15g, offset: %.15g", row->entry->gain, row->entry->offset);
    if (tag_decimals(row) > 0)
        fprintf(out, ", decimals: %d", tag_decimals(row));
    fputs(" }", out);
}

static void write_tag(struct exporter *exporter, FILE *out)
{
    const struct map_row *row = &exporter->row;
    char name[TAG_NAME_SIZE];
    char point[POINT_NAME_SIZE];

    fputs("    { topic: '", out);
    put_escaped_twice(out, tag_name(exporter->plc->map, row, name));
    fprintf(out, "', point: '%s', ", point_name(row->point, point));
    if (tag_units(row)) {
        fputs("units: '", out);
        put_escaped_twice(out, tag_units(row));
        fputs("', ", out);
    }
    if (tag_is_writable(exporter->plc, row))
        fputs("writable: true, ", out);
    if (isfinite(row->entry->min))
        fprintf(out, "min: %.15g, ", row->entry->min);
    if (isfinite(row->entry->max))
        fprintf(out, "max: %.15g, ", row->entry->max);
    if (row->entry->is_alarm)
        fputs("alarm: true, ", out);
    write_reading(exporter, out);
    fputs(" },\\n", out);
}

/* No property is a user's text alone, which Node-RED would expand if it looked like ${VARIABLE}. */
static void close_request(struct exporter *exporter, FILE *out)
{
    const struct map_row *first = &exporter->request.first;
    enum table table = first->cell->mapping->table;
    char flow[TAG_ID_SIZE];
    char id[TAG_ID_SIZE];

    fprintf(out, "];\\nreturn msg;\\n\",\n \"x\": 430, \"y\": %zu, \"wires\": [[\"%s_decode\"]]}",
            row_position(exporter), flow_id(exporter, flow));

    open_node(exporter, tag_id(exporter->plc, first, id), "read", "modbus-read", out);
    fprintf(out,
            "\"name\": \"unit %u, %s %u\", \"server\": \"%s_%s\",\n"
            " \"unitid\": \"%u\", \"dataType\": \"%s\", \"adr\": \"%u\", \"quantity\": \"%u\", "
            "\"rate\": \"1\", \"rateUnit\": \"s\", \"emptyMsgOnFail\": true,\n"
            " \"x\": 180, \"y\": %zu, \"wires\": [[\"%s_tags\"], []]}",
            exporter->plc->unit, table_names[table], first->cell->address, flow,
            tag_is_fresh_status(first) ? "fresh" : "values", exporter->plc->unit, areas[table],
            first->cell->address, exporter->request.end - first->cell->address,
            row_position(exporter), id);
}

static void close_flow(struct exporter *exporter, FILE *out)
{
    (void)exporter;
    fputs("\n]\n", out);
}

const struct export_format node_red_format = {
    .name = "node-red",
    .media_type = "application/json",
    .has_host = true,
    .open = {[IN_DOCUMENT] = open_flow, [IN_REQUEST] = open_request},
    .write_row = write_tag,
    .close = {[IN_DOCUMENT] = close_flow, [IN_REQUEST] = close_request},
};
