/*
 * The thread has the library's client to itself until the broker has accepted or refused it. Then
 * it wakes the loop, and touches nothing more. Whichever of the two lets go last frees the attempt.
 */
#include "serve/mqtt/dial.h"

#include "base/loop.h"
#include "base/text.h"
#include "base/worker.h"
#include "serve/mqtt/topics.h"

#include <errno.h>
#include <mqtt_protocol.h>
#include <netdb.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define KEEP_ALIVE_SECONDS 15
#define ANSWER_SECONDS 10
#define STEP_MS 50
#define STOP_PATIENCE_MS 200
#define SYSTEM_AUTHORITIES "/etc/ssl/certs"
#define NO_VERDICT (-1)

/* From OpenSSL's crypto.h. logod does not link OpenSSL itself, and libmosquitto may lack TLS. */
#define OPENSSL_INIT_NO_ATEXIT 0x80000
/* NOLINTNEXTLINE(readability-identifier-naming): not our name */
extern int OPENSSL_init_crypto(uint64_t options, const void *settings) __attribute__((weak));

struct attempt {
    struct mosquitto *client;
    char host[HOST_SIZE];
    int port;
    const char *hint;       /* for a broker that hangs up without giving a reason */
    int verdict;            /* the reason code of the broker's answer */
    struct error complaint; /* the library's first */
    struct error failure;
    int finished; /* an eventfd */
    atomic_int holders;
};

static struct attempt *current;
static dial_handler *handler;
static struct watch watch;
static struct timer unbegun; /* reports an attempt that could not begin */
static atomic_int thread_count;

void dial_explain(int result, int number, struct error *error)
{
    if (result == MOSQ_ERR_ERRNO)
        error_format(error, "%s", strerror(number));
    else if (result == MOSQ_ERR_EAI)
        error_format(error, "cannot look up its name: %s", gai_strerror(number));
    else if (result == MOSQ_ERR_CONN_LOST)
        error_format(error, "it closed the connection");
    else
        error_format(error, "%s", mosquitto_strerror(result));
}

static void let_go(struct attempt *attempt)
{
    if (atomic_fetch_sub(&attempt->holders, 1) > 1)
        return;
    mosquitto_destroy(attempt->client);
    if (attempt->finished >= 0)
        close(attempt->finished);
    free(attempt);
}

/* The thread */

static void on_verdict(struct mosquitto *client, void *context, int reason)
{
    struct attempt *attempt = context;

    (void)client;
    attempt->verdict = reason;
}

static void on_log(struct mosquitto *client, void *context, int level, const char *text)
{
    struct attempt *attempt = context;

    (void)client;
    if (level == MOSQ_LOG_ERR && !*attempt->complaint.text)
        error_format(&attempt->complaint, "%s", text);
}

static bool is_cancelled(const struct attempt *attempt)
{
    return attempt->holders == 1;
}

/* The library wants to write all through a TLS handshake, so waiting for that would spin. */
static int await_verdict(struct attempt *attempt)
{
    struct mosquitto *client = attempt->client;
    usec_t limit = clock_now() + SECONDS(ANSWER_SECONDS);
    int result = MOSQ_ERR_SUCCESS;

    while (!result && attempt->verdict == NO_VERDICT && !is_cancelled(attempt) &&
           clock_now() < limit) {
        result = mosquitto_loop_write(client, 1);
        if (result)
            break;
        poll(&(struct pollfd){mosquitto_socket(client), POLLIN, 0}, 1, STEP_MS);
        result = mosquitto_loop_read(client, 1);
    }
    return result;
}

static int connect_to_broker(struct attempt *attempt)
{
    mosquitto_property *properties = NULL;
    int result =
        mosquitto_property_add_int32(&properties, MQTT_PROP_MAXIMUM_PACKET_SIZE, LARGEST_PACKET);

    if (!result)
        result = mosquitto_connect_bind_v5(attempt->client, attempt->host, attempt->port,
                                           KEEP_ALIVE_SECONDS, NULL, properties);

    int number = errno;
    mosquitto_property_free_all(&properties);
    errno = number;
    return result;
}

/* The library gives EPROTO for any failure of TLS, even in its first write. */
static bool has_hung_up(const struct attempt *attempt, int result, int number, bool was_reached)
{
    if (attempt->verdict != NO_VERDICT)
        return false;
    if (*attempt->complaint.text)
        return strstr(attempt->complaint.text, "unexpected eof") != NULL;
    return was_reached ? result != 0 : result == MOSQ_ERR_ERRNO && number == EPROTO;
}

static void explain_failure(struct attempt *attempt, int result, int number, bool was_reached)
{
    struct error *failure = &attempt->failure;

    if (attempt->verdict == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION)
        error_format(failure, "it does not speak MQTT 5, which logod needs");
    else if (attempt->verdict != NO_VERDICT)
        error_format(failure, "it refuses us: %s", mosquitto_reason_string(attempt->verdict));
    else if (*attempt->complaint.text)
        error_format(failure, "TLS has failed: %.300s", attempt->complaint.text);
    else if (result == MOSQ_ERR_MALFORMED_PACKET) /* an old broker's refusal, to version 2.0.21 */
        error_format(failure, "its answer is not MQTT 5, which logod needs");
    else if (!result)
        error_format(failure, "it has not answered within %d s", ANSWER_SECONDS);
    else
        dial_explain(result, number, failure);
    if (has_hung_up(attempt, result, number, was_reached))
        text_append(failure->text, "; %s", attempt->hint);
}

static void *run(void *context)
{
    struct attempt *attempt = context;
    int result = connect_to_broker(attempt);
    bool was_reached = !result;

    if (was_reached)
        result = await_verdict(attempt);
    if (result || attempt->verdict != MQTT_RC_SUCCESS)
        explain_failure(attempt, result, errno, was_reached);
    eventfd_write(attempt->finished, 1);
    let_go(attempt);
    thread_count--;
    return NULL;
}

/* The loop */

/* NOLINTNEXTLINE(readability-non-const-parameter): not our prototype */
static int refuse_passphrase(char *buffer, int size, int is_for_writing, void *context)
{
    (void)buffer, (void)size, (void)is_for_writing, (void)context;
    return 0;
}

static int set_up_tls(struct mosquitto *client, const struct mqtt_tls *tls)
{
    int result = mosquitto_tls_set(client, tls->ca.path, tls->ca.path ? NULL : SYSTEM_AUTHORITIES,
                                   tls->certificate.path, tls->key.path, refuse_passphrase);

    if (!result && !tls->ca.path)
        result = mosquitto_int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, 1);
    return result;
}

static int set_up(struct mosquitto *client, const struct mqtt_settings *settings)
{
    static const char will[] = "offline";
    int result = mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, MQTT_PROTOCOL_V5);

    mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
    mosquitto_connect_callback_set(client, on_verdict);
    mosquitto_log_callback_set(client, on_log);
    if (!result)
        result = mosquitto_will_set(client, topic_of_status(settings->prefix).text, sizeof will - 1,
                                    will, 1, true);
    if (!result && settings->username)
        result = mosquitto_username_pw_set(client, settings->username, settings->password);
    if (!result && settings->tls.is_on)
        result = set_up_tls(client, &settings->tls);
    return result;
}

static void finish(void *context)
{
    struct attempt *attempt = current;
    struct error failure = attempt->failure;
    struct mosquitto *accepted = *failure.text ? NULL : attempt->client;

    (void)context;
    if (accepted) {
        mosquitto_connect_callback_set(accepted, NULL);
        mosquitto_log_callback_set(accepted, NULL);
        attempt->client = NULL;
    }
    dial_cancel();
    handler(accepted, failure.text);
}

static void on_finished(void *context, uint32_t events)
{
    eventfd_t count = 0;

    (void)events;
    if (eventfd_read(current->finished, &count) == 0)
        finish(context);
}

static bool start_thread(struct attempt *attempt)
{
    pthread_t thread;

    attempt->holders++;
    thread_count++;
    if (worker_start_thread(&thread, run, attempt))
        return pthread_detach(thread) == 0;
    attempt->holders--;
    thread_count--;
    return false;
}

/* A clean start with no session to expire: the broker keeps no command for us while we are away. */
static bool prepare(struct attempt *attempt, const struct mqtt_settings *settings)
{
    struct id id = id_of_client(settings->prefix);
    struct error *failure = &attempt->failure;

    if (settings->lacks_credential)
        return error_set(failure, "a systemd credential of the mqtt group is missing");
    attempt->client =
        mosquitto_new(settings->client_id ? settings->client_id : id.text, true, attempt);

    int result = attempt->client ? set_up(attempt->client, settings) : MOSQ_ERR_NOMEM;
    if (result == MOSQ_ERR_INVAL && settings->tls.is_on)
        return error_set(failure, "a file of tls can no longer be read");
    if (result)
        return error_set(failure, "libmosquitto refuses the settings: %s",
                         mosquitto_strerror(result));
    attempt->finished = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (attempt->finished < 0 ||
        !watch_start(&watch, attempt->finished, EPOLLIN, on_finished, NULL))
        return error_set(failure, "cannot wait for it: %s", strerror(errno));
    return start_thread(attempt) || error_set(failure, "cannot start a thread for it");
}

/* A broker that refuses a certificate can reset the connection before its reason has been read. */
static const char *hint_for(const struct mqtt_tls *tls)
{
    if (!tls->is_on)
        return "is this a port for MQTT 5 without TLS?";
    if (tls->certificate.path)
        return "is this a port for MQTT 5 with TLS, and does it accept our certificate?";
    return "is this a port for MQTT 5 with TLS, and is no client certificate required?";
}

/* At exit, OpenSSL would free its tables under a thread that may still be dialling. */
static void initialise_libraries(void)
{
    static bool is_done;

    if (is_done)
        return;
    is_done = true;
    if (OPENSSL_init_crypto)
        OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, NULL);
    mosquitto_lib_init();
}

void dial_begin(const struct mqtt_settings *settings, dial_handler *done)
{
    initialise_libraries();
    dial_cancel();
    handler = done;
    current = xcalloc(1, sizeof *current);
    memcpy(current->host, settings->host, sizeof current->host);
    current->port = settings->port;
    current->hint = hint_for(&settings->tls);
    current->verdict = NO_VERDICT;
    current->finished = -1;
    current->holders = 1;
    timer_init(&unbegun, finish, NULL);
    if (!prepare(current, settings))
        timer_set(&unbegun, 0);
}

void dial_cancel(void)
{
    if (!current)
        return;
    watch_stop(&watch);
    timer_set(&unbegun, NEVER);
    let_go(current);
    current = NULL;
}

void dial_stop(void)
{
    dial_cancel();
    for (int waited = 0; thread_count > 0 && waited < STOP_PATIENCE_MS; waited++)
        usleep(MSEC(1));
}
