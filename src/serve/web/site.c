/* libmicrohttpd for one set of settings: our loop runs it, and a pool limits its connections. */
#include "serve/web/site.h"

#include "base/pool.h"
#include "serve/web/guards.h"
#include "serve/web/post.h"
#include "serve/web/sampler.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define MAX_CONNECTIONS 64U
#define CONNECTION_MEMORY ((size_t)32 * 1024) /* which also limits a request */

/* Without this flag, libmicrohttpd 1.0 only queues an added connection, and the pool misses it. */
#if MHD_VERSION >= 0x01000000
#define ADD_AT_ONCE MHD_USE_NO_THREAD_SAFETY
#else
#define ADD_AT_ONCE 0
#endif

struct web_client {
    struct site *site;
    struct MHD_Connection *connection;
    struct pool_member member;
    int fd;
};

struct site {
    struct MHD_Daemon *mhd;
    struct sampler *sampler;
    struct sources sources;
    struct watch watch;
    struct timer timer;
    struct pool clients; /* only a whole request counts as activity */
    struct error complaint;
};

/* Always from the timer, so once in a turn, and after the descriptors of Modbus and the PLCs. */
static void run(void *context)
{
    struct site *site = context;
    MHD_UNSIGNED_LONG_LONG wait_ms = 0;

    site->sources.turns.is_open = true;
    MHD_run(site->mhd);
    if (!TAILQ_EMPTY(&site->sources.turns.waiting) || MHD_get_timeout(site->mhd, &wait_ms))
        timer_set_by(&site->timer, clock_now() + MSEC((usec_t)wait_ms) + 1);
}

/*
 * A timer goes off only in a turn that began after its time. So a run must never be put off:
 * libmicrohttpd's descriptor stays ready until it has run, and would put it off in every turn.
 */
static void on_ready(void *context, uint32_t events)
{
    struct site *site = context;

    (void)events;
    timer_set_by(&site->timer, loop_looked_at());
}

/* libmicrohttpd owns the descriptor, and closes it in its next run. */
static void shut_down(void *connection)
{
    struct web_client *client = connection;

    shutdown(client->fd, SHUT_RDWR);
    suspensions_abandon(&client->site->sources.turns.suspended, client->connection);
    pool_remove(&client->site->clients, &client->member);
}

static void on_connection(void *context, struct MHD_Connection *connection, void **own,
                          enum MHD_ConnectionNotificationCode code)
{
    struct site *site = context;
    struct web_client *client = *own;

    if (code == MHD_CONNECTION_NOTIFY_CLOSED) {
        pool_remove(&site->clients, &client->member);
        free(client);
        return;
    }
    *own = client = xcalloc(1, sizeof *client);
    client->fd = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    client->site = site;
    client->connection = connection;
    pool_add(&site->clients, &client->member, client);
}

static enum MHD_Result continue_post(struct web_client *client, struct post *post, const char *body,
                                     size_t *size)
{
    if (*size == 0) {
        pool_note_activity(&client->site->clients, &client->member);
        return post_proceed(post);
    }

    enum MHD_Result result = post_take_body(post, body, *size);
    *size = 0;
    return result;
}

/*
 * libmicrohttpd calls this several times for a request. *own is NULL in the first call, and then
 * the request's post, or else the site to mark that the first call is over.
 */
/* NOLINTBEGIN(readability-function-size): not our prototype */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *body, size_t *body_size, void **own)
/* NOLINTEND(readability-function-size) */
{
    struct site *site = context;
    struct web_client *client =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    struct exchange exchange = {&site->sources, connection, .is_head = strcmp(method, "HEAD") == 0};

    (void)version;
    if (*own && *own != site)
        return continue_post(client, *own, body, body_size);
    if (!*own && guards_admit_post(&exchange, method)) {
        *own = post_create(&exchange, path);
        return post_begin(*own);
    }

    /* A reply in the first call closes the connection, so only a request with a body gets one. */
    if (!*own && !exchange_has_body(&exchange)) {
        *own = site;
        return MHD_YES;
    }
    pool_note_activity(&site->clients, &client->member);
    return guards_answer(&exchange, method, path);
}

static void on_request_end(void *context, struct MHD_Connection *connection, void **own,
                           enum MHD_RequestTerminationCode code)
{
    (void)connection, (void)code;
    if (*own != context)
        post_destroy(*own);
    *own = NULL;
}

/* What libmicrohttpd says of a failed start is its only account of a bad certificate or key. */
PRINTF_LIKE(2, 0) static void on_complaint(void *context, const char *format, va_list arguments)
{
    struct site *site = context;

    if (!site->mhd && !*site->complaint.text)
        vsnprintf(site->complaint.text, sizeof site->complaint.text, format, arguments);
}

/* The library's limit is higher than ours, as it closes a shut-down connection only later. */
static bool start(struct site *site, const struct web_tls *tls)
{
    unsigned flags = MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | MHD_ALLOW_SUSPEND_RESUME |
                     MHD_USE_ERROR_LOG | ADD_AT_ONCE | (tls->key ? MHD_USE_TLS : 0);
    static char versions[] = "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1";
    struct MHD_OptionItem for_tls[] = {
        {tls->key ? MHD_OPTION_HTTPS_MEM_KEY : MHD_OPTION_END, 0, tls->key},
        {MHD_OPTION_HTTPS_MEM_CERT, 0, tls->certificate},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, versions},
        {MHD_OPTION_END, 0, NULL},
    };

    /* clang-format off */
    site->mhd = MHD_start_daemon(flags, 0, NULL, NULL, on_request, site,
        MHD_OPTION_EXTERNAL_LOGGER, on_complaint, site,
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, site,
        MHD_OPTION_NOTIFY_COMPLETED, on_request_end, site,
        MHD_OPTION_CONNECTION_LIMIT, 2 * MAX_CONNECTIONS,
        MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_MEMORY,
        MHD_OPTION_ARRAY, for_tls,
        MHD_OPTION_END);
    /* clang-format on */
    return site->mhd != NULL;
}

static void explain_failed_start(const struct site *site, const struct settings *settings,
                                 struct error *error)
{
    const char *complaint = site->complaint.text;

    if (!settings->web.tls.key)
        error_format(error, "cannot start libmicrohttpd: %s", strerror(errno));
    else
        error_format(error, "%s:%u: cannot use this certificate with this key: %.*s",
                     settings->file, settings->web.tls.line, (int)strcspn(complaint, "\n"),
                     complaint);
}

bool site_check(const struct settings *settings, struct error *error)
{
    struct site site = {0};

    if (!settings->web.tls.key)
        return true;
    if (!start(&site, &settings->web.tls)) {
        explain_failed_start(&site, settings, error);
        return false;
    }
    MHD_stop_daemon(site.mhd);
    return true;
}

static int epoll_of(struct MHD_Daemon *mhd)
{
    return MHD_get_daemon_info(mhd, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
}

struct site *site_create(const struct daemon *daemon, const struct settings *next,
                         struct error *error)
{
    struct site *site = xcalloc(1, sizeof *site);

    site->sources = (struct sources){.daemon = daemon};
    snprintf(site->sources.generation, sizeof site->sources.generation, "%" PRIx64,
             (uint64_t)clock_now());
    TAILQ_INIT(&site->sources.turns.waiting);
    site->sources.turns.suspended.timer = &site->timer;
    pool_init(&site->clients, MAX_CONNECTIONS, (struct pool_rules){.close = shut_down});
    timer_init(&site->timer, run, site);
    if (start(site, &next->web.tls) &&
        watch_start(&site->watch, epoll_of(site->mhd), EPOLLIN, on_ready, site))
        return site;
    explain_failed_start(site, next, error);
    site_destroy(site);
    return NULL;
}

void site_apply(struct site *site)
{
    site->sampler = sampler_create(site->sources.daemon);
    site->sources.sampler = site->sampler;
}

void site_destroy(struct site *site)
{
    if (!site)
        return;
    suspensions_abandon(&site->sources.turns.suspended, NULL);
    watch_stop(&site->watch);
    timer_set(&site->timer, NEVER);
    if (site->mhd)
        MHD_stop_daemon(site->mhd);
    sampler_destroy(site->sampler);
    free(site);
}

/* A newcomer always gets in, so connections that only dribble cannot lock anyone out. */
void site_admit(struct site *site, int fd, const union endpoint *peer)
{
    pool_make_room(&site->clients, 1);
    MHD_add_connection(site->mhd, fd, &peer->any, endpoint_size(peer));
    timer_set_by(&site->timer, clock_now());
}
