/*
 * A password is hashed on a worker thread, one at a time. An unknown name takes the same steps as a
 * wrong password, and both are answered after the same time, so neither tells which names exist.
 */
#include "serve/web/login.h"

#include "base/log.h"
#include "base/password.h"
#include "base/secret.h"
#include "base/text.h"
#include "base/worker.h"
#include "serve/web/attempts.h"
#include "serve/web/holds.h"

#include <stdlib.h>
#include <string.h>

#define MOST_CHECKS 8
#define REFUSAL_TIME MSEC(500)
#define STOP_PATIENCE SECONDS(2)
#define COOKIE_PREFIX "logod-"
#define COOKIE_DIGITS 8
#define MOST_COOKIES 16

struct check {
    struct worker_job job;
    struct post *post;           /* NULL once it is over */
    const struct web_user *user; /* NULL for an unknown name */
    char *password;
    char *hash;
    bool is_at_worker;
    bool matches;
    usec_t asked_at;
    struct timer refusal;
};

static struct worker worker;
static struct attempts attempts;
static size_t check_count;
static usec_t next_complaint;

/* Browsers keep cookies by host alone, so each logod on a host needs a name of its own. */
static char cookie_name[sizeof COOKIE_PREFIX + COOKIE_DIGITS];

/* The cookie */

static bool has_cookie_name(void)
{
    char ending[COOKIE_DIGITS + 1];

    if (!*cookie_name && secret_create(ending, sizeof ending))
        text_append(cookie_name, COOKIE_PREFIX "%s", ending);
    return *cookie_name;
}

/* An empty token removes it. The TLS may also be a proxy's. */
static void set_cookie(struct exchange *exchange, const char *name, const char *token)
{
    const char *origin = exchange_header(exchange, "Origin");
    bool has_tls =
        exchange_settings(exchange)->tls.key || (origin && text_take_prefix(&origin, "https:"));

    exchange_add_header(exchange, "Set-Cookie", "%s=%s; Path=/; HttpOnly; SameSite=Strict%s%s",
                        name, token, has_tls ? "; Secure" : "", *token ? "" : "; Max-Age=0");
}

struct other_cookies {
    const char *oldest; /* which browsers send first */
    size_t count;
};

static enum MHD_Result note_cookie(void *context, enum MHD_ValueKind kind, const char *name,
                                   const char *value)
{
    struct other_cookies *others = context;
    const char *ending = name;

    (void)kind, (void)value;
    if (text_take_prefix(&ending, COOKIE_PREFIX) && strlen(ending) == COOKIE_DIGITS &&
        strspn(ending, "0123456789abcdef") == COOKIE_DIGITS && strcmp(name, cookie_name) != 0 &&
        others->count++ == 0)
        others->oldest = name;
    return MHD_YES;
}

/*
 * Each start of logod leaves a cookie behind, and a tablet's browser is never closed. In the end
 * its requests would be too long to be read.
 */
static void limit_cookies(struct exchange *exchange)
{
    struct other_cookies others = {0};

    MHD_get_connection_values(exchange->connection, MHD_COOKIE_KIND, note_cookie, &others);
    if (others.count >= MOST_COOKIES)
        set_cookie(exchange, others.oldest, "");
}

const struct session *login_session(const struct exchange *exchange)
{
    const char *token =
        MHD_lookup_connection_value(exchange->connection, MHD_COOKIE_KIND, cookie_name);

    return token ? session_by_token(token) : NULL;
}

json_t *view_session(const struct web_settings *web, const struct session *session)
{
    const char *login = web->shows_only_to_users ? "all" : "write";
    json_t *writable = json_array();

    for (enum permission each = 0; each < PERMISSION_COUNT && session; each++) {
        if (session->user->writable & PERMISSION_BIT(each))
            json_array_append_new(writable, json_string(permission_names[each]));
    }
    return json_pack("{ss? ss? so so sb}", "login", web->user_count ? login : NULL, "user",
                     session ? session->user->name : NULL, "writable", writable, "expires_ms",
                     session ? view_age(true, clock_now(), session->ends_at) : json_null(), "tls",
                     web->tls.key != NULL);
}

/* Logging out */

static void end_session(const struct session *session)
{
    holds_release(session->id, "the session ended");
    session_end(session->id);
}

void login_end(struct post *post, const json_t *request)
{
    (void)request;
    if (post->session) {
        log_info("web: %s logged out", post->session->user->name);
        end_session(post->session);
        set_cookie(&post->exchange, cookie_name, "");
    }
    post_answer(post, view_session(exchange_settings(&post->exchange), NULL));
}

/* Logging in */

static void admit(struct post *post, const struct web_user *user)
{
    struct exchange *exchange = &post->exchange;
    const struct session *session = login_session(exchange);
    char peer[ENDPOINT_TEXT_SIZE];

    attempts_give_back(&attempts, exchange_peer(exchange), clock_now());
    if (session)
        end_session(session);
    session = has_cookie_name() ? session_begin(exchange_settings(exchange), user) : NULL;
    if (!session) {
        post_refuse(post, MHD_HTTP_SERVICE_UNAVAILABLE, "the kernel has no random numbers yet");
        return;
    }
    log_info("web: %s logged in from %s", user->name,
             endpoint_format(exchange_peer(exchange), peer));
    set_cookie(exchange, cookie_name, session->token);
    limit_cookies(exchange);
    post_answer(post, view_session(exchange_settings(exchange), session));
}

/* An unknown name is not logged: it is often a password in the wrong field. */
static void log_failure(const struct check *check)
{
    char peer[ENDPOINT_TEXT_SIZE];

    log_warning("web: failed login from %s as %s",
                endpoint_format(exchange_peer(&check->post->exchange), peer),
                check->user ? check->user->name : "an unknown user");
}

static void refuse(void *context)
{
    struct check *check = context;

    post_refuse(check->post, MHD_HTTP_UNAUTHORIZED, "the name or the password is wrong");
}

static void free_check(struct check *check)
{
    secret_free(check->password);
    secret_free(check->hash);
    free(check);
}

static void hash(struct worker_job *job)
{
    struct check *check = (struct check *)job;

    check->matches = password_matches(check->password, check->hash);
}

static void leave_worker(struct check *check)
{
    check->is_at_worker = false;
    check_count--;
}

static void on_hashed(struct worker_job *job)
{
    struct check *check = (struct check *)job;

    leave_worker(check);
    if (!check->post) {
        free_check(check);
    } else if (check->matches && check->user) {
        admit(check->post, check->user);
    } else {
        log_failure(check);
        timer_set(&check->refusal, check->asked_at + REFUSAL_TIME);
    }
}

static void end_check(void *context)
{
    struct check *check = context;

    check->post = NULL;
    timer_set(&check->refusal, NEVER);
    if (check->is_at_worker && worker_cancel(&worker, &check->job))
        leave_worker(check);
    if (!check->is_at_worker)
        free_check(check);
}

static void begin_check(struct post *post, const char *name, const char *password)
{
    const struct web_settings *web = exchange_settings(&post->exchange);
    const struct web_user *user = web_find_user(web, name);
    struct check *check = xcalloc(1, sizeof *check);

    *check = (struct check){
        .job = {.work = hash, .done = on_hashed},
        .post = post,
        .user = user,
        .password = xstrdup(password),
        .hash = xstrdup(user ? user->hash : web->users[0].hash),
        .is_at_worker = true,
        .asked_at = clock_now(),
    };
    timer_init(&check->refusal, refuse, check);
    post->job = check;
    post->end_job = end_check;
    check_count++;
    worker_add(&worker, &check->job);
}

static void put_off(struct post *post, usec_t wait)
{
    long seconds = (long)((wait + SECONDS(1) - 1) / SECONDS(1));
    char peer[ENDPOINT_TEXT_SIZE];
    struct error error;

    log_line(log_complaint_level(&next_complaint), "web: too many logins from %s",
             endpoint_format(exchange_peer(&post->exchange), peer));
    exchange_add_header(&post->exchange, "Retry-After", "%ld", seconds);
    error_format(&error, "there were too many logins; try again in %ld s", seconds);
    post_refuse(post, MHD_HTTP_TOO_MANY_REQUESTS, error.text);
}

void login_begin(struct post *post, const json_t *request)
{
    const char *name = json_string_value(json_object_get(request, "name"));
    const char *password = json_string_value(json_object_get(request, "password"));

    if (!name || !password) {
        post_refuse(post, MHD_HTTP_BAD_REQUEST, "a login needs name and password, both as text");
        return;
    }

    usec_t wait = check_count == MOST_CHECKS
                      ? SECONDS(1)
                      : attempts_take(&attempts, exchange_peer(&post->exchange), clock_now());
    if (wait > 0)
        put_off(post, wait);
    else
        begin_check(post, name, password);
}

void login_stop(void)
{
    worker_wait(&worker, STOP_PATIENCE);
}
