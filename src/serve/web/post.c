/* The routes for POST, and the steps from the first byte of a body to the answer. */
#include "serve/web/post.h"

#include "base/text.h"
#include "serve/web/guards.h"
#include "serve/web/login.h"
#include "serve/web/operate.h"

#include <stdlib.h>
#include <string.h>

#define LONGEST_BODY 16384

/* The paths that are about a PLC follow /api/plcs/UNIT, and need a session. */
static const struct post_route {
    const char *path;
    bool is_about_plc;
    post_handler *handle;
} routes[] = {
    {"/api/login", false, login_begin},
    {"/api/logout", false, login_end},
    {"/points", true, operate_write},
    {"/hold", true, operate_hold},
};

static const struct post_route *find_route(const char *path, bool is_about_plc)
{
    for (size_t i = 0; i < LENGTH(routes); i++) {
        if (routes[i].is_about_plc == is_about_plc && strcmp(routes[i].path, path) == 0)
            return &routes[i];
    }
    return NULL;
}

struct post *post_create(const struct exchange *exchange, const char *path)
{
    struct post *post = xcalloc(1, sizeof *post);
    const char *rest = path;

    post->exchange = *exchange;
    post->suspension = (struct suspension){&exchange->sources->turns.suspended,
                                           .connection = exchange->connection};
    post->plc = exchange_take_plc(exchange, &rest);
    post->route = find_route(rest, rest != path);
    post->body = xcalloc(LONGEST_BODY, 1);
    return post;
}

void post_destroy(struct post *post)
{
    if (!post)
        return;
    if (post->job)
        post->end_job(post->job);
    json_decref(post->answer);
    explicit_bzero(post->body, post->size);
    free(post->body);
    free(post);
}

/* Answering */

static void conclude(struct post *post, unsigned status, json_t *answer)
{
    post->status = status;
    post->answer = answer;
    suspension_end(&post->suspension);
}

void post_answer(struct post *post, json_t *answer)
{
    conclude(post, MHD_HTTP_OK, answer);
}

void post_fail(struct post *post, unsigned status, json_t *problem, bool may_have_acted)
{
    json_object_set_new(problem, "may_have_acted", json_boolean(may_have_acted));
    conclude(post, status, json_pack("{so}", "error", problem));
}

void post_refuse(struct post *post, unsigned status, const char *reason)
{
    post_fail(post, status, view_refusal(status, reason), false);
}

static enum MHD_Result send_answer(const struct post *post)
{
    return exchange_send_json(&post->exchange, post->status, json_incref(post->answer));
}

/* Reading */

enum MHD_Result post_begin(struct post *post)
{
    const char *length = exchange_header(&post->exchange, "Content-Length");
    uint32_t size = 0;

    if (!length || text_take_number(&length, 10, LONGEST_BODY, &size))
        return MHD_YES;
    post_refuse(post, HTTP_TOO_LARGE, "a request's body can have at most 16 KiB");
    return send_answer(post);
}

/* Only a body in chunks can turn out too long, and libmicrohttpd takes no reply in its middle. */
enum MHD_Result post_take_body(struct post *post, const char *bytes, size_t size)
{
    if (size > LONGEST_BODY - post->size)
        return MHD_NO;
    memcpy(post->body + post->size, bytes, size);
    post->size += size;
    return MHD_YES;
}

/* No form can send this type, and a script of another site cannot without our consent (CORS). */
static bool is_json(const struct exchange *exchange)
{
    const char *type = exchange_header(exchange, "Content-Type");

    return type && text_take_prefix(&type, JSON) && (!*type || *type == ';' || *type == ' ');
}

static bool passes_guards(struct post *post)
{
    if (!post->route)
        post_refuse(post, MHD_HTTP_METHOD_NOT_ALLOWED, "nothing can be posted here; use GET");
    else if (!guards_origin_is_ours(&post->exchange))
        post_refuse(post, MHD_HTTP_FORBIDDEN, OTHER_ORIGIN_TEXT);
    else if (post->route->is_about_plc && !post->session)
        post_refuse(post, MHD_HTTP_UNAUTHORIZED, NO_SESSION_TEXT);
    else if (post->route->is_about_plc && !post->plc)
        post_refuse(post, MHD_HTTP_NOT_FOUND, "no PLC has this unit");
    else if (!is_json(&post->exchange))
        post_refuse(post, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "the Content-Type must be " JSON);
    return post->status == 0;
}

/* Jansson's own message would quote the body, which may be a password. */
static void handle(struct post *post)
{
    json_t *request = json_loadb(post->body, post->size, JSON_REJECT_DUPLICATES, NULL);

    if (json_is_object(request))
        post->route->handle(post, request);
    else
        post_refuse(post, MHD_HTTP_BAD_REQUEST,
                    "the body must be a JSON object in UTF-8, with no member twice");
    json_decref(request);
}

enum MHD_Result post_proceed(struct post *post)
{
    if (post->suspension.is_abandoned)
        return MHD_NO;
    if (!post->status && !post->job) {
        post->session = login_session(&post->exchange);
        if (passes_guards(post))
            handle(post);
        post->session = NULL;
    }
    if (post->status)
        return send_answer(post);
    suspension_begin(&post->suspension);
    return MHD_YES;
}

/* A misspelt condition of a write must not pass for none. */
bool post_check_members(struct post *post, const json_t *request, const char *const names[])
{
    struct error error = {"the body can have only these members:"};
    size_t known = 0;

    for (size_t i = 0; names[i]; i++) {
        known += json_object_get(request, names[i]) != NULL;
        text_append(error.text, "%s %s", i ? "," : "", names[i]);
    }
    if (known != json_object_size(request))
        post_refuse(post, MHD_HTTP_BAD_REQUEST, error.text);
    return known == json_object_size(request);
}
