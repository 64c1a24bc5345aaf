/* One request, and the reply to it. */
#pragma once

#include "serve/web/sender.h"
#include "serve/web/sessions.h"

#define JSON "application/json"

/* libmicrohttpd has renamed these between its versions. */
#define HTTP_TOO_LARGE 413U
#define HTTP_BAD_VALUE 422U

/* What replies are made from. It lasts for one set of settings. */
struct sources {
    const struct daemon *daemon;
    const struct sampler *sampler;
    struct turns turns;
    char generation[32]; /* differs after every start and reload */
};

struct exchange {
    struct sources *sources;
    struct MHD_Connection *connection;
    bool is_head;
    struct extra_header {
        const char *name;
        char value[192];
    } extra_headers[2]; /* of the reply */
    size_t extra_header_count;
};

const struct web_settings *exchange_settings(const struct exchange *exchange);
const union endpoint *exchange_peer(const struct exchange *exchange);
int exchange_socket(const struct exchange *exchange);

/* These give NULL for what the request does not have. */
const char *exchange_header(const struct exchange *exchange, const char *name);
const char *exchange_argument(const struct exchange *exchange, const char *name);
bool exchange_has_body(const struct exchange *exchange);

/* The PLC of a path that begins with /api/plcs/UNIT, or NULL. Advances *path past that. */
struct plc *exchange_take_plc(const struct exchange *exchange, const char **path);

/* It leaves out one that there is no room for. */
void exchange_add_header(struct exchange *exchange, const char *name, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* These take over the response, which may be NULL, or the value. */
enum MHD_Result exchange_send(const struct exchange *exchange, unsigned status, const char *type,
                              struct MHD_Response *response);
enum MHD_Result exchange_send_json(const struct exchange *exchange, unsigned status, json_t *value);

enum MHD_Result exchange_send_text(const struct exchange *exchange, unsigned status,
                                   const char *type, const char *text);
enum MHD_Result exchange_refuse(const struct exchange *exchange, unsigned status,
                                const char *reason);

/* The problem for a request that is refused with this status. */
json_t *view_refusal(unsigned status, const char *reason);
