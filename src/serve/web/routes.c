/* From a request to its reply: the guards, the table of paths, and the common headers. */
#include "serve/web/routes.h"

#include "base/text.h"
#include "serve/web/api.h"
#include "serve/web/bits.h"
#include "serve/web/events.h"
#include "serve/web/files.h"
#include "serve/web/host_header.h"
#include "serve/web/map.h"
#include "serve/web/metrics.h"
#include "serve/web/program.h"
#include "serve/web/push.h"
#include "serve/web/sampler.h"
#include "serve/web/saved_trend.h"

#include <stdlib.h>
#include <string.h>

#define JSON "application/json"
#define TEXT "text/plain; charset=utf-8"
#define MOST_POINT_ARGUMENTS 64

struct exchange {
    struct sources *sources;
    struct MHD_Connection *connection;
    bool is_head;
    struct document document;
    struct error error;
};

struct route {
    const char *path;
    const char *type;
    piece_writer *write;
    bool (*prepare)(struct exchange *exchange); /* reads the query; may be NULL */
};

static const char *const common_headers[][2] = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
     "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
     "require-trusted-types-for 'script'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "no-referrer"},
    {"Cache-Control", "no-store"},
    {"X-Accel-Buffering", "no"}, /* or nginx holds pushed messages back */
    {"Allow", "GET, HEAD"},
};

static enum MHD_Result send_response(const struct exchange *exchange, unsigned status,
                                     const char *type, struct MHD_Response *response)
{
    if (!response)
        return MHD_NO;

    bool ok = MHD_add_response_header(response, "Content-Type", type) &&
              MHD_add_response_header(response, "Logod-Generation", exchange->sources->generation);
    for (size_t i = 0; ok && i < LENGTH(common_headers); i++)
        ok = MHD_add_response_header(response, common_headers[i][0], common_headers[i][1]);
    ok = ok && MHD_queue_response(exchange->connection, status, response);
    MHD_destroy_response(response);
    return ok ? MHD_YES : MHD_NO;
}

static enum MHD_Result send_text(const struct exchange *exchange, unsigned status, const char *type,
                                 const char *text)
{
    char *copy = xstrdup(text);
    struct MHD_Response *response =
        MHD_create_response_from_buffer(strlen(copy), copy, MHD_RESPMEM_MUST_COPY);

    free(copy);
    return send_response(exchange, status, type, response);
}

static enum MHD_Result refuse(const struct exchange *exchange, unsigned status, const char *reason)
{
    json_t *body = json_pack("{so}", "error", view_failure("usage", reason));
    char *text = json_dumps(body, JSON_COMPACT);
    enum MHD_Result result = text ? send_text(exchange, status, JSON, text) : MHD_NO;

    free(text);
    json_decref(body);
    return result;
}

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static const char *argument(const struct exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_GET_ARGUMENT_KIND, name);
}

static bool read_limit(struct exchange *exchange)
{
    const char *text = argument(exchange, "limit");
    uint32_t limit = UINT32_MAX;

    if (text && (!text_take_number(&text, 10, UINT32_MAX, &limit) || *text))
        return error_set(&exchange->error, "limit must be a whole number");
    exchange->document.limit = limit;
    return true;
}

static bool read_flag(struct exchange *exchange, const char *name, bool *flag)
{
    const char *text = argument(exchange, name);

    *flag = text && strcmp(text, "1") == 0;
    return !text || *flag || strcmp(text, "0") == 0 ||
           error_set(&exchange->error, "%s must be 0 or 1", name);
}

static bool read_push_query(struct exchange *exchange)
{
    bool with_wires = false;

    if (!read_flag(exchange, "wires", &with_wires))
        return false;
    push_start(&exchange->document, with_wires);
    return true;
}

static bool read_addresses(struct exchange *exchange)
{
    const char *list = argument(exchange, "at");

    return api_select_registers(&exchange->document, list ? list : "", &exchange->error);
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

static bool read_event_query(struct exchange *exchange)
{
    struct point_arguments points = {0};

    MHD_get_connection_values(exchange->connection, MHD_GET_ARGUMENT_KIND, take_point, &points);
    if (points.count > MOST_POINT_ARGUMENTS)
        return error_set(&exchange->error, "point can be given at most %d times",
                         MOST_POINT_ARGUMENTS);

    struct event_request wanted = {
        .plc = exchange->document.plc,
        .since = argument(exchange, "since"),
        .until = argument(exchange, "until"),
        .kinds = argument(exchange, "kind"),
        .points = points.names,
        .point_count = points.count,
    };
    exchange->document.limit = EVENTS_USUAL_LIMIT;
    return (!argument(exchange, "limit") || read_limit(exchange)) &&
           events_document_start(&exchange->document, &wanted, argument(exchange, "after"),
                                 &exchange->error);
}

static bool read_trend_query(struct exchange *exchange)
{
    return saved_trend_start(&exchange->document, argument(exchange, "point"),
                             argument(exchange, "range"), &exchange->error);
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
    {"/program", JSON, program_write_json, NULL},
    {"/program.txt", TEXT, program_write_text, NULL},
    {0},
};

static enum MHD_Result send_document(struct exchange *exchange, const struct route *route)
{
    struct MHD_Response *response = stream_create(&exchange->sources->turns, exchange->connection,
                                                  &exchange->document, route->write);

    /* No chunks for HEAD: libmicrohttpd 0.9.75 would send the closing one, which is a body. */
    if (response && exchange->is_head)
        MHD_set_response_options(response, MHD_RF_HTTP_VERSION_1_0_ONLY, MHD_RO_END);
    return send_response(exchange, MHD_HTTP_OK, route->type, response);
}

static enum MHD_Result follow(struct exchange *exchange, const struct route *route,
                              const char *path)
{
    while (route->path && strcmp(route->path, path) != 0)
        route++;
    if (!route->path)
        return refuse(exchange, MHD_HTTP_NOT_FOUND, "there is no such page");
    if (route->prepare && !route->prepare(exchange)) {
        document_free(&exchange->document);
        return refuse(exchange, MHD_HTTP_BAD_REQUEST, exchange->error.text);
    }
    return send_document(exchange, route);
}

/* The format in "/map.FORMAT", or NULL for another path. */
static const char *map_format(const char *path)
{
    static const char prefix[] = "/map.";

    if (strcmp(path, "/map") == 0)
        return "json";
    return strncmp(path, prefix, strlen(prefix)) == 0 ? path + strlen(prefix) : NULL;
}

static enum MHD_Result send_map(struct exchange *exchange, const char *format)
{
    struct route route = {.type = TEXT, .write = map_document_write_notes};
    bool named_only = false;
    bool notes_only = false;

    if (!export_check_format(format, &exchange->error))
        return refuse(exchange, MHD_HTTP_NOT_FOUND, exchange->error.text);
    if (!read_flag(exchange, "named", &named_only) || !read_flag(exchange, "notes", &notes_only) ||
        !map_document_start(&exchange->document, format, named_only,
                            header(exchange->connection, "Host"), &exchange->error))
        return refuse(exchange, MHD_HTTP_BAD_REQUEST, exchange->error.text);
    if (!notes_only) {
        route.type = exchange->document.exporter.media_type;
        route.write =
            strcasecmp(format, "csv") == 0 ? map_document_write_marked : map_document_write;
    }
    return send_document(exchange, &route);
}

static enum MHD_Result serve(struct exchange *exchange, const char *path)
{
    const struct page_file *file = page_file_find(path);
    const char *after_api = path;
    uint32_t unit = 0;

    if (file)
        return send_text(exchange, MHD_HTTP_OK, page_file_type(file), (const char *)file->text);
    if (text_take_prefix(&after_api, "/api") && map_format(after_api))
        return send_map(exchange, map_format(after_api));
    if (!text_take_prefix(&path, "/api/plcs/"))
        return follow(exchange, daemon_routes, path);
    if (text_take_number(&path, 10, PLC_MAX_UNIT, &unit) && unit > 0)
        exchange->document.plc = exchange->sources->daemon->gateway->by_unit[unit];
    if (!exchange->document.plc)
        return refuse(exchange, MHD_HTTP_NOT_FOUND, "no PLC has this unit");
    if (map_format(path))
        return send_map(exchange, map_format(path));
    return follow(exchange, plc_routes, path);
}

bool request_has_body(struct MHD_Connection *connection)
{
    const char *length = header(connection, "Content-Length");

    return header(connection, "Transfer-Encoding") || (length && strcmp(length, "0") != 0);
}

enum MHD_Result routes_answer(struct sources *sources, struct MHD_Connection *connection,
                              const char *method, const char *path)
{
    const char *name = header(connection, "Host");
    struct exchange exchange = {
        .sources = sources,
        .connection = connection,
        .is_head = strcmp(method, "HEAD") == 0,
        .document = {.daemon = sources->daemon, .sampler = sources->sampler},
    };

    if (!name || !host_header_is_ours(name, &sources->daemon->settings->web))
        return refuse(&exchange, MHD_HTTP_MISDIRECTED_REQUEST,
                      "logod does not go by this name; use its IP address, or add the name to "
                      "hosts in the web group of its configuration");
    if (strcmp(method, "GET") != 0 && !exchange.is_head)
        return refuse(&exchange, MHD_HTTP_METHOD_NOT_ALLOWED, "this server only shows; use GET");
    if (request_has_body(connection))
        return refuse(&exchange, MHD_HTTP_BAD_REQUEST, "a request cannot have a body");
    return serve(&exchange, path);
}
