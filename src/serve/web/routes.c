/* The tables of paths for GET, and the arguments that each takes. */
#include "serve/web/routes.h"

#include "base/text.h"
#include "serve/web/api.h"
#include "serve/web/bits.h"
#include "serve/web/controls.h"
#include "serve/web/events.h"
#include "serve/web/map.h"
#include "serve/web/metrics.h"
#include "serve/web/program.h"
#include "serve/web/push.h"
#include "serve/web/sampler.h"
#include "serve/web/saved_trend.h"

#include <string.h>

#define TEXT "text/plain; charset=utf-8"
#define MOST_POINT_ARGUMENTS 64

struct query {
    struct exchange *exchange;
    struct document document;
    struct error error;
};

struct route {
    const char *path;
    const char *type;
    piece_writer *write;
    bool (*prepare)(struct query *query); /* reads the arguments; may be NULL */
};

static const char *argument(const struct query *query, const char *name)
{
    return exchange_argument(query->exchange, name);
}

static bool read_limit(struct query *query)
{
    const char *text = argument(query, "limit");
    uint32_t limit = UINT32_MAX;

    if (text && !text_parse_number(text, UINT32_MAX, &limit))
        return error_set(&query->error, "limit must be a whole number");
    query->document.limit = limit;
    return true;
}

static bool read_flag(struct query *query, const char *name, bool *flag)
{
    const char *text = argument(query, name);

    *flag = text && strcmp(text, "1") == 0;
    return !text || *flag || strcmp(text, "0") == 0 ||
           error_set(&query->error, "%s must be 0 or 1", name);
}

static bool read_push_query(struct query *query)
{
    bool with_wires = false;

    if (!read_flag(query, "wires", &with_wires))
        return false;
    push_start(&query->document, with_wires);
    return true;
}

static bool read_program_query(struct query *query)
{
    return read_flag(query, "id", &query->document.with_id);
}

static bool read_why_query(struct query *query)
{
    return api_prepare_why(&query->document, argument(query, "point"), &query->error);
}

static bool read_addresses(struct query *query)
{
    const char *list = argument(query, "at");

    return api_select_registers(&query->document, list ? list : "", &query->error);
}

struct point_arguments {
    const char *names[MOST_POINT_ARGUMENTS];
    size_t count; /* also of those that did not fit */
};

static enum MHD_Result take_point(void *context, enum MHD_ValueKind kind, const char *key,
                                  const char *value)
{
    struct point_arguments *points = context;

    (void)kind;
    if (strcmp(key, "point") == 0 && points->count++ < MOST_POINT_ARGUMENTS)
        points->names[points->count - 1] = value ? value : "";
    return MHD_YES;
}

static bool read_event_query(struct query *query)
{
    struct point_arguments points = {0};

    MHD_get_connection_values(query->exchange->connection, MHD_GET_ARGUMENT_KIND, take_point,
                              &points);
    if (points.count > MOST_POINT_ARGUMENTS)
        return error_set(&query->error, "point can be given at most %d times",
                         MOST_POINT_ARGUMENTS);

    struct event_request wanted = {
        .plc = query->document.plc,
        .since = argument(query, "since"),
        .until = argument(query, "until"),
        .kinds = argument(query, "kind"),
        .points = points.names,
        .point_count = points.count,
    };
    query->document.limit = EVENTS_USUAL_LIMIT;
    return (!argument(query, "limit") || read_limit(query)) &&
           events_document_start(&query->document, &wanted, argument(query, "after"),
                                 &query->error);
}

static bool read_trend_query(struct query *query)
{
    return saved_trend_start(&query->document, argument(query, "point"), argument(query, "range"),
                             &query->error);
}

static const struct route daemon_routes[] = {
    {"/metrics", "text/plain; version=0.0.4; charset=utf-8", metrics_write, NULL},
    {"/api/status", JSON, api_status, NULL},
    {"/api/modbus", JSON, api_modbus, NULL},
    {"/api/history", JSON, api_history, NULL},
    {0},
};

/* These follow /api/plcs/UNIT. */
static const struct route plc_routes[] = {
    {"", JSON, api_plc, NULL},
    {"/points", JSON, api_points, read_limit},
    {"/stream", "text/event-stream", push_write, read_push_query},
    {"/trends", JSON, sampler_write, read_limit},
    {"/saved-trend", JSON, saved_trend_write, read_trend_query},
    {"/events", JSON, events_document_write, read_event_query},
    {"/counters", JSON, bits_write, NULL},
    {"/registers", JSON, api_registers, read_addresses},
    {"/held", JSON, api_held, read_addresses},
    {"/display", JSON, api_display, NULL},
    {"/why", JSON, api_why, read_why_query},
    {"/controls", JSON, controls_write, NULL},
    {"/program", JSON, program_write_json, read_program_query},
    {"/program.txt", TEXT, program_write_text, NULL},
    {0},
};

static enum MHD_Result send_document(struct query *query, const struct route *route)
{
    struct MHD_Response *response =
        sender_create(&query->exchange->sources->turns, query->exchange->connection,
                      &query->document, route->write);

    /* No chunks for HEAD: libmicrohttpd 0.9.75 would send the closing one, which is a body. */
    if (response && query->exchange->is_head)
        MHD_set_response_options(response, MHD_RF_HTTP_VERSION_1_0_ONLY, MHD_RO_END);
    return exchange_send(query->exchange, MHD_HTTP_OK, route->type, response);
}

static enum MHD_Result follow(struct query *query, const struct route *route, const char *path)
{
    while (route->path && strcmp(route->path, path) != 0)
        route++;
    if (!route->path)
        return exchange_refuse(query->exchange, MHD_HTTP_NOT_FOUND, "there is no such page");
    if (route->prepare && !route->prepare(query)) {
        document_free(&query->document);
        return exchange_refuse(query->exchange, MHD_HTTP_BAD_REQUEST, query->error.text);
    }
    return send_document(query, route);
}

/* The format in "/map.FORMAT", or NULL for another path. */
static const char *map_format(const char *path)
{
    static const char prefix[] = "/map.";

    if (strcmp(path, "/map") == 0)
        return "json";
    return strncmp(path, prefix, strlen(prefix)) == 0 ? path + strlen(prefix) : NULL;
}

static enum MHD_Result send_map(struct query *query, const char *format)
{
    struct route route = {.type = TEXT, .write = map_document_write_notes};
    bool named_only = false;
    bool notes_only = false;

    if (!export_check_format(format, &query->error))
        return exchange_refuse(query->exchange, MHD_HTTP_NOT_FOUND, query->error.text);
    if (!read_flag(query, "named", &named_only) || !read_flag(query, "notes", &notes_only) ||
        !map_document_start(&query->document, format, named_only,
                            exchange_header(query->exchange, "Host"), &query->error))
        return exchange_refuse(query->exchange, MHD_HTTP_BAD_REQUEST, query->error.text);
    if (!notes_only) {
        route.type = query->document.exporter.media_type;
        route.write =
            strcasecmp(format, "csv") == 0 ? map_document_write_marked : map_document_write;
    }
    return send_document(query, &route);
}

enum MHD_Result routes_answer(struct exchange *exchange, const char *path, session_id session)
{
    const struct sources *sources = exchange->sources;
    const char *rest = path;
    struct query query = {
        .exchange = exchange,
        .document = {.daemon = sources->daemon, .sampler = sources->sampler, .session = session},
    };

    if (!text_take_prefix(&rest, "/api"))
        return follow(&query, daemon_routes, path);
    if (map_format(rest))
        return send_map(&query, map_format(rest));
    if (!text_take_prefix(&rest, "/plcs/"))
        return follow(&query, daemon_routes, path);
    query.document.plc = exchange_take_plc(exchange, &path);
    if (!query.document.plc)
        return exchange_refuse(exchange, MHD_HTTP_NOT_FOUND, "no PLC has this unit");
    return map_format(path) ? send_map(&query, map_format(path)) : follow(&query, plc_routes, path);
}
