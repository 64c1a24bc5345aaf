/* Wraps libmicrohttpd's access to a request, and gives every reply the same security headers. */
#include "serve/web/exchange.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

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
};

const struct web_settings *exchange_settings(const struct exchange *exchange)
{
    return &exchange->sources->daemon->settings->web;
}

const union endpoint *exchange_peer(const struct exchange *exchange)
{
    const void *address =
        MHD_get_connection_info(exchange->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)
            ->client_addr;

    return address;
}

int exchange_socket(const struct exchange *exchange)
{
    return MHD_get_connection_info(exchange->connection, MHD_CONNECTION_INFO_CONNECTION_FD)
        ->connect_fd;
}

const char *exchange_header(const struct exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

const char *exchange_argument(const struct exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_GET_ARGUMENT_KIND, name);
}

bool exchange_has_body(const struct exchange *exchange)
{
    const char *length = exchange_header(exchange, "Content-Length");

    return exchange_header(exchange, "Transfer-Encoding") || (length && strcmp(length, "0") != 0);
}

struct plc *exchange_take_plc(const struct exchange *exchange, const char **path)
{
    uint32_t unit = 0;

    if (!text_take_prefix(path, "/api/plcs/") || !text_take_number(path, 10, PLC_MAX_UNIT, &unit))
        return NULL;
    return unit > 0 ? exchange->sources->daemon->gateway->by_unit[unit] : NULL;
}

void exchange_add_header(struct exchange *exchange, const char *name, const char *format, ...)
{
    va_list arguments;

    if (exchange->extra_header_count == LENGTH(exchange->extra_headers))
        return;

    struct extra_header *header = &exchange->extra_headers[exchange->extra_header_count++];
    header->name = name;
    va_start(arguments, format);
    vsnprintf(header->value, sizeof header->value, format, arguments);
    va_end(arguments);
}

static bool add_headers(const struct exchange *exchange, const char *type,
                        struct MHD_Response *response)
{
    const char *methods = exchange_settings(exchange)->user_count ? "GET, HEAD, POST" : "GET, HEAD";
    bool ok = MHD_add_response_header(response, "Content-Type", type) &&
              MHD_add_response_header(response, "Allow", methods) &&
              MHD_add_response_header(response, "Logod-Generation", exchange->sources->generation);

    for (size_t i = 0; ok && i < LENGTH(common_headers); i++)
        ok = MHD_add_response_header(response, common_headers[i][0], common_headers[i][1]);
    for (size_t i = 0; ok && i < exchange->extra_header_count; i++)
        ok = MHD_add_response_header(response, exchange->extra_headers[i].name,
                                     exchange->extra_headers[i].value);
    return ok;
}

enum MHD_Result exchange_send(const struct exchange *exchange, unsigned status, const char *type,
                              struct MHD_Response *response)
{
    if (!response)
        return MHD_NO;

    bool ok = add_headers(exchange, type, response) &&
              MHD_queue_response(exchange->connection, status, response);
    MHD_destroy_response(response);
    return ok ? MHD_YES : MHD_NO;
}

enum MHD_Result exchange_send_text(const struct exchange *exchange, unsigned status,
                                   const char *type, const char *text)
{
    char *copy = xstrdup(text);
    struct MHD_Response *response =
        MHD_create_response_from_buffer(strlen(copy), copy, MHD_RESPMEM_MUST_COPY);

    free(copy);
    return exchange_send(exchange, status, type, response);
}

enum MHD_Result exchange_send_json(const struct exchange *exchange, unsigned status, json_t *value)
{
    char *text = json_dumps(value, VIEW_DUMP_FLAGS | JSON_COMPACT);
    enum MHD_Result result = text ? exchange_send_text(exchange, status, JSON, text) : MHD_NO;

    free(text);
    json_decref(value);
    return result;
}

json_t *view_refusal(unsigned status, const char *reason)
{
    switch (status) {
    case MHD_HTTP_UNAUTHORIZED:
        return view_failure("login", reason);
    case MHD_HTTP_FORBIDDEN:
        return view_failure("not_permitted", reason);
    case MHD_HTTP_CONFLICT:
    case MHD_HTTP_TOO_MANY_REQUESTS:
    case MHD_HTTP_SERVICE_UNAVAILABLE:
        return view_failure("failed", reason);
    default:
        return view_failure("usage", reason);
    }
}

enum MHD_Result exchange_refuse(const struct exchange *exchange, unsigned status,
                                const char *reason)
{
    return exchange_send_json(exchange, status,
                              json_pack("{so}", "error", view_refusal(status, reason)));
}
