/* A POST: its body is read and checked, a handler answers at once or later, and that is sent. */
#pragma once

#include "serve/web/exchange.h"

struct post;

/* It must call post_answer(), post_fail() or post_refuse() once, unless end_job() comes first. */
typedef void post_handler(struct post *post, const json_t *request);

struct post {
    struct exchange exchange;
    struct plc *plc;               /* of its path, if that has one */
    const struct session *session; /* or NULL; it lasts only until the handler returns */

    /* What a handler keeps until it answers. end_job() comes when the request is over. */
    void *job;
    void (*end_job)(void *job);

    /* The rest is post.c's own. */
    const struct post_route *route;
    char *body;
    size_t size;
    struct suspension suspension;
    unsigned status; /* 0 until there is an answer */
    json_t *answer;
};

/* For the site. post_proceed() follows the body's last byte, and each end of a suspension. */
struct post *post_create(const struct exchange *exchange, const char *path);
enum MHD_Result post_begin(struct post *post);
enum MHD_Result post_take_body(struct post *post, const char *bytes, size_t size);
enum MHD_Result post_proceed(struct post *post);

/* Does nothing with NULL. */
void post_destroy(struct post *post);

/* For handlers. The first two take over the value. */
void post_answer(struct post *post, json_t *answer);
void post_fail(struct post *post, unsigned status, json_t *problem, bool may_have_acted);
void post_refuse(struct post *post, unsigned status, const char *reason);

/* Refuses the post if the request has a member that is not among these, which end with NULL. */
bool post_check_members(struct post *post, const json_t *request, const char *const names[]);
