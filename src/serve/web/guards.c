/* Every request comes here first. A POST that is admitted goes on in post.c. */
#include "serve/web/guards.h"

#include "base/secret.h"
#include "base/text.h"
#include "serve/web/files.h"
#include "serve/web/host_header.h"
#include "serve/web/login.h"
#include "serve/web/routes.h"

#include <string.h>

static bool host_is_ours(const struct exchange *exchange)
{
    const char *host = exchange_header(exchange, "Host");

    return host && host_header_is_ours(host, exchange_settings(exchange));
}

bool guards_admit_post(const struct exchange *exchange, const char *method)
{
    return strcmp(method, "POST") == 0 && exchange_settings(exchange)->user_count > 0 &&
           host_is_ours(exchange);
}

/* SameSite cookies do not tell two ports of one host apart, and browsers omit Origin on a GET. */
bool guards_origin_is_ours(const struct exchange *exchange)
{
    const char *site = exchange_header(exchange, "Sec-Fetch-Site");
    const char *origin = exchange_header(exchange, "Origin");

    if (site && strcmp(site, "same-origin") != 0 && strcmp(site, "none") != 0)
        return false;
    return !origin || host_header_is_origin(exchange_header(exchange, "Host"), origin,
                                            exchange_settings(exchange)->tls.key != NULL);
}

static bool has_metrics_token(const struct exchange *exchange, const char *path)
{
    const char *token = exchange_settings(exchange)->metrics_token;
    const char *given = exchange_header(exchange, "Authorization");

    return strcmp(path, "/metrics") == 0 && token && given && text_take_prefix(&given, "Bearer ") &&
           secret_equals(given, token);
}

static enum MHD_Result answer_about_plant(struct exchange *exchange, const char *path)
{
    const struct web_settings *web = exchange_settings(exchange);
    const struct session *session = login_session(exchange);

    if (web->user_count > 0 && !guards_origin_is_ours(exchange))
        return exchange_refuse(exchange, MHD_HTTP_FORBIDDEN, OTHER_ORIGIN_TEXT);
    if (strcmp(path, "/api/session") == 0)
        return exchange_send_json(exchange, MHD_HTTP_OK, view_session(web, session));
    if (web->shows_only_to_users && !session && !has_metrics_token(exchange, path))
        return exchange_refuse(exchange, MHD_HTTP_UNAUTHORIZED, NO_SESSION_TEXT);
    return routes_answer(exchange, path, session ? session->id : 0);
}

enum MHD_Result guards_answer(struct exchange *exchange, const char *method, const char *path)
{
    const struct page_file *file = page_file_find(path);

    if (!host_is_ours(exchange))
        return exchange_refuse(exchange, MHD_HTTP_MISDIRECTED_REQUEST,
                               "logod does not go by this name; use its IP address, or add the "
                               "name to hosts in the web group of its configuration");
    if (strcmp(method, "GET") != 0 && !exchange->is_head)
        return exchange_refuse(exchange, MHD_HTTP_METHOD_NOT_ALLOWED,
                               exchange_settings(exchange)->user_count > 0
                                   ? "use GET or POST"
                                   : "this server only shows; use GET");
    if (exchange_has_body(exchange))
        return exchange_refuse(exchange, MHD_HTTP_BAD_REQUEST, "a request cannot have a body");
    if (file)
        return exchange_send_text(exchange, MHD_HTTP_OK, page_file_type(file),
                                  (const char *)file->text);
    return answer_about_plant(exchange, path);
}
