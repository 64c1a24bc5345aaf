/* Writes the JSON and CSV documents under /api, piece by piece. */
#include "serve/web/api.h"

#include "base/text.h"
#include "map/scale.h"
#include "serve/json/clients.h"
#include "serve/json/display.h"
#include "serve/json/points.h"
#include "serve/json/status.h"
#include "serve/json/why.h"

#include <math.h>

#define MOST_CLIENTS_LISTED 256
#define LAST_BIT 15
#define WHOLE_DIGITS 10
#define FLOAT_DIGITS 7

bool api_modbus(struct document *document, FILE *out)
{
    document_put(out, view_modbus(document->daemon->traffic, MOST_CLIENTS_LISTED));
    return false;
}

bool api_history(struct document *document, FILE *out)
{
    (void)document;
    document_put(out, view_history());
    return false;
}

/* The members of view_status(), with the PLCs in pieces. */
bool api_status(struct document *document, FILE *out)
{
    const struct daemon *daemon = document->daemon;
    size_t end = MIN(document->items + PIECE_PLCS, daemon->gateway->count);

    if (document->pieces == 0) {
        document_put_member(out, "{\"version\":\"" PACKAGE_VERSION "\",\"uptime_ms\":",
                            view_age(true, daemon->started_at, clock_now()));
        fputs(",\"plcs\":[", out);
    }
    while (document->items < end)
        document_put_item(document, out, view_plc(daemon->gateway->plcs[document->items]));
    if (end < daemon->gateway->count)
        return true;
    fputs("],\"modbus\":", out);
    api_modbus(document, out);
    fputs(",\"history\":", out);
    api_history(document, out);
    document_put_member(out, ",\"mqtt\":", view_broker(daemon->broker));
    fputc('}', out);
    return false;
}

bool api_plc(struct document *document, FILE *out)
{
    document_put(out, view_plc(document->plc));
    return false;
}

bool api_display(struct document *document, FILE *out)
{
    document_put(out, view_display(document->plc));
    return false;
}

static void free_answer(void *answer)
{
    json_decref(answer);
}

bool api_prepare_why(struct document *document, const char *point, struct error *error)
{
    if (!point)
        return error_set(error, "name an output, a flag or a block, as in why?point=Q1");
    document->job = view_why(document->plc, point, error);
    document->end_job = free_answer;
    return document->job != NULL;
}

bool api_why(struct document *document, FILE *out)
{
    document_put(out, json_incref(document->job));
    return false;
}

static void open_points(const struct document *document, FILE *out)
{
    document_put_member(out, "{\"plc\":", view_text(plc_settings(document->plc)->name));
    fputs(",\"points\":[", out);
}

static void put_points(struct document *document, FILE *out)
{
    points_read_known(&document->points, document->plc);
    for (size_t i = 0; i < document->points.count; i++)
        document_put_item(document, out, view_point(&document->points.items[i]));
    selection_free(&document->points);
}

/* Fills the piece, and tells whether points may be left. */
static bool select_configured(struct document *document)
{
    while (document->points.count < PIECE_ITEMS) {
        struct point point;
        const struct mapping *mapping =
            configured_next(&document->configured, document->plc, &point);

        if (!mapping)
            return false;
        if (document->limit == 0)
            return true;
        document->limit--;
        selection_add_point(&document->points, point, mapping);
    }
    return true;
}

bool api_points(struct document *document, FILE *out)
{
    if (document->pieces == 0) {
        open_points(document, out);
        selection_add_terminals(&document->points, document->plc);
    }

    bool has_more = select_configured(document);
    bool is_full = document->points.count == PIECE_ITEMS;
    put_points(document, out);
    if (is_full)
        return true;
    fprintf(out, "],\"complete\":%s}", has_more ? "false" : "true");
    return false;
}

/* What a Modbus client reads there, which is rounded to the register's type and kept within it. */
static json_t *view_register(const struct cell *cell, const struct selected *item)
{
    const struct mapping *mapping = cell->mapping;
    bool is_bit = mapping_holds_bits(mapping);

    if (item->outcome != OUTCOME_OK)
        return json_null();

    double held = is_bit ? (double)item->raw : scale_held(mapping, item->raw);
    int digits = held == floor(held) ? WHOLE_DIGITS : FLOAT_DIGITS;
    const char *units = mapping->units ? mapping->units : "";

    return json_pack("{so so sb}", "value", view_number(held), "text",
                     json_sprintf("%.*g%s%s", digits, held, *units ? " " : "", units), "clamped",
                     !is_bit && scale_is_clamped(mapping, item->raw));
}

bool api_registers(struct document *document, FILE *out)
{
    open_points(document, out);
    put_points(document, out);
    fputs("]}", out);
    return false;
}

bool api_held(struct document *document, FILE *out)
{
    open_points(document, out);
    points_read_known(&document->points, document->plc);
    for (size_t i = 0; i < document->points.count; i++) {
        const struct selected *item = &document->points.items[i];
        json_t *point = view_point(item);

        json_object_set_new(point, "register", view_register(document->cells[i], item));
        document_put_item(document, out, point);
    }
    selection_free(&document->points);
    fputs("]}", out);
    return false;
}

static const struct cell *take_cell(const struct map *map, const char **text)
{
    enum table table = 0;
    uint32_t address = 0;
    uint32_t bit = 0;

    while (table < TABLE_COUNT && !text_take_prefix(text, table_names[table]))
        table++;
    if (table == TABLE_COUNT || !text_take_prefix(text, ".") ||
        !text_take_number(text, 10, UINT16_MAX, &address) ||
        (text_take_prefix(text, ".") && !text_take_number(text, 10, LAST_BIT, &bit)))
        return NULL;

    for (const struct cell *cell = map_find(map, table, (uint16_t)address);
         cell && cell < map_end(map, table) && cell->address == address; cell++) {
        if (cell->bit == bit && cell->point.kind != POINT_RESERVED)
            return cell;
    }
    return NULL;
}

bool api_select_registers(struct document *document, const char *list, struct error *error)
{
    do {
        const char *start = list;
        const struct cell *cell = take_cell(plc_settings(document->plc)->map, &list);

        if (!cell || (*list && *list != ','))
            return error_set(error,
                             "\"%.40s\" is no row of the map; write at=TABLE.ADDRESS, or "
                             "TABLE.ADDRESS.BIT, with commas between them",
                             start);
        if (document->points.count == PIECE_ITEMS)
            return error_set(error, "at most %d addresses can be asked for at once", PIECE_ITEMS);
        document->cells[document->points.count] = cell;
        selection_add_point(&document->points, cell->point,
                            cell_entry(plc_settings(document->plc)->map, cell));

        /* An entry without an address names the register, but does not stretch it. */
        document->points.items[document->points.count - 1].stretch = cell->mapping->stretch;
    } while (text_take_prefix(&list, ","));
    return true;
}
