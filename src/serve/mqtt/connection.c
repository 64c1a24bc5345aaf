/*
 * The loop drives libmosquitto on a socket that does not block. Messages are only queued where they
 * arise, which can be in the middle of a driver's step, and are written later in the same turn.
 *
 * A probe is a request that the broker must answer and that does nothing. One is out at a time. Its
 * answer shows that the broker keeps up, and that what follows was passed on after the probe left.
 * That dates commands, which MQTT itself does not.
 */
#include "serve/mqtt/connection.h"

#include "base/loop.h"
#include "base/timer.h"
#include "serve/json/values.h"
#include "serve/mqtt/dial.h"

#include <errno.h>
#include <fcntl.h>
#include <mqtt_protocol.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

#define PROBE_FILTER "logod-probe"
#define PROBE_PAUSE SECONDS(2)
#define IDLE_PROBE_PAUSE SECONDS(10)
#define ANSWER_SECONDS 10
#define FINISH_PATIENCE SECONDS(2)
#define STOP_PATIENCE SECONDS(1)

#define BUSY_AT 16 /* messages; a broker's usual window is 20 */
#define MOST_QUEUED 20000
#define MARK_NAME "logod"

static const struct manner {
    int qos;
    bool is_retained;
    uint32_t expiry_seconds; /* 0 for never */
} manners[] = {
    [AS_LIVE_VALUE] = {0, false, 5},
    [AS_NOTICE] = {1, false, 0},
    [AS_RETAINED] = {1, true, 0},
    [AS_HEARTBEAT] = {1, true, 150},
};

/* What the broker has yet to answer. */
struct request {
    int number;
    char *topic;
    TAILQ_ENTRY(request) entry;
};

static struct {
    struct mosquitto *client; /* NULL while there is no connection */
    const struct connection_owner *owner;
    struct watch watch;
    struct timer work;
    struct error failure; /* once set, work() closes it */
    usec_t finish_by;     /* 0 unless it is finishing */

    size_t queued; /* messages that are not yet written, or not yet acknowledged */
    TAILQ_HEAD(, request) requests;

    struct timer probe_timer;
    int probe_number; /* 0 while none is out */
    usec_t probe_sent_at;
    usec_t probe_answered_at;
    usec_t proven_at; /* when the last probe that was answered had left */
    bool has_news;    /* since the last probe */
} connection;

static bool dates_closely;

static void fail(const char *reason)
{
    if (!*connection.failure.text)
        error_format(&connection.failure, "%s", reason);
    timer_set(&connection.work, 0);
}

static bool check(int result)
{
    struct error error;

    if (result != MOSQ_ERR_SUCCESS) {
        dial_explain(result, errno, &error);
        fail(error.text);
    }
    return result == MOSQ_ERR_SUCCESS;
}

bool connection_is_open(void)
{
    return connection.client && !*connection.failure.text && !connection.finish_by;
}

bool connection_is_busy(void)
{
    return connection.queued >= BUSY_AT;
}

/* Probes */

static void plan_probe(void)
{
    usec_t pause = dates_closely || connection.has_news ? PROBE_PAUSE : IDLE_PROBE_PAUSE;

    timer_set(&connection.probe_timer, connection.probe_number
                                           ? connection.probe_sent_at + SECONDS(ANSWER_SECONDS)
                                           : connection.probe_answered_at + pause);
}

static void probe(void *context)
{
    struct error error;

    (void)context;
    if (connection.probe_number) {
        error_format(&error, "it has not answered within %d s", ANSWER_SECONDS);
        fail(error.text);
    } else if (check(mosquitto_unsubscribe(connection.client, &connection.probe_number,
                                           PROBE_FILTER))) {
        connection.probe_sent_at = clock_now();
        connection.has_news = false;
        timer_set(&connection.work, 0);
        plan_probe();
    }
}

static void on_unsubscribed(struct mosquitto *client, void *context, int number)
{
    (void)client, (void)context;
    if (number != connection.probe_number)
        return;
    connection.probe_number = 0;
    connection.proven_at = connection.probe_sent_at;
    connection.probe_answered_at = clock_now();
    plan_probe();
}

void connection_date_closely(bool is_wanted)
{
    dates_closely = is_wanted;
    if (connection.client)
        plan_probe();
}

/* Answers and messages */

static void remember(int number, const char *topic)
{
    struct request *request = xcalloc(1, sizeof *request);

    *request = (struct request){.number = number, .topic = xstrdup(topic)};
    TAILQ_INSERT_TAIL(&connection.requests, request, entry);
}

static void forget(struct request *request)
{
    TAILQ_REMOVE(&connection.requests, request, entry);
    free(request->topic);
    free(request);
}

static void warn(const char *action, const char *topic, const char *reason)
{
    struct error error;

    error_format(&error, "cannot %s %.300s: %s", action, topic, reason);
    connection.owner->warn(error.text);
}

static void settle(int number, const char *action, int reason)
{
    struct request *request;

    TAILQ_FOREACH (request, &connection.requests, entry) {
        if (request->number != number)
            continue;
        if (reason >= MQTT_RC_UNSPECIFIED)
            warn(action, request->topic, mosquitto_reason_string(reason));
        forget(request);
        return;
    }
}

/* The library goes on reading what TLS has decrypted only if a callback leaves no EAGAIN behind. */
static void on_published(struct mosquitto *client, void *context, int number, int reason,
                         const mosquitto_property *properties)
{
    (void)client, (void)context, (void)properties;
    connection.queued--;
    settle(number, "publish", reason);
    connection.owner->settled(number, reason >= MQTT_RC_UNSPECIFIED);
    errno = 0;
}

static void on_subscribed(struct mosquitto *client, void *context, int number, int count,
                          const int *reasons)
{
    (void)client, (void)context;
    settle(number, "subscribe to", count > 0 ? reasons[0] : MQTT_RC_UNSPECIFIED);
    errno = 0;
}

/* To be freed. */
static char *mark_of(const mosquitto_property *properties)
{
    char *name = NULL;
    char *value = NULL;

    mosquitto_property_read_string_pair(properties, MQTT_PROP_USER_PROPERTY, &name, &value, false);
    if (!name || strcmp(name, MARK_NAME) != 0) {
        free(value);
        value = NULL;
    }
    free(name);
    return value;
}

static void on_message(struct mosquitto *client, void *context,
                       const struct mosquitto_message *message,
                       const mosquitto_property *properties)
{
    char *mark = mark_of(properties);

    (void)client, (void)context;
    if (connection_is_open() && message->topic)
        connection.owner->receive(&(struct received){
            .topic = message->topic,
            .payload = message->payloadlen > 0 ? message->payload : "",
            .size = (size_t)message->payloadlen,
            .is_retained = message->retain,
            .mark = mark,
            .earliest = connection.proven_at,
        });
    free(mark);
    errno = 0;
}

/* Lesser reasons are the library's own, and come as the result of a call as well. */
static void on_disconnected(struct mosquitto *client, void *context, int reason)
{
    struct error error;

    (void)client, (void)context;
    if (reason >= MQTT_RC_UNSPECIFIED) {
        error_format(&error, "it closed the connection: %s", mosquitto_reason_string(reason));
        fail(error.text);
    }
}

/* Sending */

static int send_message(const char *topic, const char *payload, enum delivery delivery,
                        const char *mark, int *number)
{
    const struct manner *manner = &manners[delivery];
    mosquitto_property *properties = NULL;
    int result = MOSQ_ERR_SUCCESS;

    if (manner->expiry_seconds)
        result = mosquitto_property_add_int32(&properties, MQTT_PROP_MESSAGE_EXPIRY_INTERVAL,
                                              manner->expiry_seconds);
    if (mark && !result)
        result = mosquitto_property_add_string_pair(&properties, MQTT_PROP_USER_PROPERTY, MARK_NAME,
                                                    mark);
    if (!result)
        result = mosquitto_publish_v5(connection.client, number, topic, (int)strlen(payload),
                                      payload, manner->qos, manner->is_retained, properties);
    mosquitto_property_free_all(&properties);
    return result;
}

int connection_publish(const char *topic, const char *payload, enum delivery delivery,
                       const char *mark)
{
    int number = 0;

    if (connection.queued >= MOST_QUEUED)
        fail("it takes messages more slowly than they arise");
    if (!connection_is_open())
        return 0;

    int result = send_message(topic, payload, delivery, mark, &number);
    if (result != MOSQ_ERR_SUCCESS) {
        warn("publish", topic, mosquitto_strerror(result));
        return 0;
    }
    if (manners[delivery].qos > 0)
        remember(number, topic);
    connection.queued++;
    timer_set(&connection.work, 0);
    if (!connection.has_news) {
        connection.has_news = true;
        plan_probe();
    }
    return number;
}

int connection_publish_json(const char *topic, json_t *value, enum delivery delivery)
{
    char *text = json_dumps(value, VIEW_DUMP_FLAGS | JSON_COMPACT);
    int number = text ? connection_publish(topic, text, delivery, NULL) : 0;

    free(text);
    json_decref(value);
    return number;
}

/* At QoS 0 the broker neither repeats a message nor holds it back for an earlier one's answer. */
static void subscribe(const char *filter, int options)
{
    int number = 0;

    options |= MQTT_SUB_OPT_NO_LOCAL | MQTT_SUB_OPT_RETAIN_AS_PUBLISHED;
    if (!connection_is_open())
        return;
    if (check(mosquitto_subscribe_v5(connection.client, &number, filter, 0, options, NULL)))
        remember(number, filter);
    timer_set(&connection.work, 0);
}

void connection_subscribe(const char *filter)
{
    subscribe(filter, MQTT_SUB_OPT_SEND_RETAIN_NEVER);
}

void connection_fetch_retained(const char *filter)
{
    subscribe(filter, MQTT_SUB_OPT_SEND_RETAIN_ALWAYS);
    if (connection_is_open())
        check(mosquitto_unsubscribe(connection.client, NULL, filter));
}

/* The socket */

static void cork(int is_on)
{
    setsockopt(connection.watch.fd, IPPROTO_TCP, TCP_CORK, &is_on, sizeof is_on);
}

/* The library writes each message by itself. Corked, they share packets. */
static void write_queued(void)
{
    bool are_several = connection.queued > 1;

    if (*connection.failure.text || !mosquitto_want_write(connection.client))
        return;
    if (are_several)
        cork(true);
    check(mosquitto_loop_write(connection.client, 1));
    if (are_several)
        cork(false);
}

/* What is still in the socket would be old if it arrived, so after a failure it is thrown away. */
static void close_socket(void)
{
    const struct linger at_once = {.l_onoff = 1};

    if (*connection.failure.text || connection.queued > 0) {
        setsockopt(connection.watch.fd, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    } else {
        mosquitto_disconnect(connection.client);
        mosquitto_loop_write(connection.client, 1);
    }
    watch_stop(&connection.watch);
    mosquitto_destroy(connection.client);
    close(connection.watch.fd);
    timer_set(&connection.work, NEVER);
    timer_set(&connection.probe_timer, NEVER);
    for (struct request *each = TAILQ_FIRST(&connection.requests), *next; each; each = next) {
        next = TAILQ_NEXT(each, entry);
        forget(each);
    }
    connection.client = NULL;
    connection.queued = 0;
}

static bool is_over(void)
{
    return *connection.failure.text ||
           (connection.finish_by &&
            (connection.queued == 0 || clock_now() >= connection.finish_by));
}

static void work(void *context)
{
    (void)context;
    write_queued();
    if (is_over()) {
        struct error reason = connection.failure;

        close_socket();
        connection.owner->ended(connection.finish_by ? NULL : reason.text);
        return;
    }
    watch_change(&connection.watch,
                 mosquitto_want_write(connection.client) ? EPOLLIN | EPOLLOUT : EPOLLIN);
    if (connection.finish_by)
        timer_set_by(&connection.work, connection.finish_by);
}

static void on_ready(void *context, uint32_t events)
{
    (void)context;
    if (events & ~(uint32_t)EPOLLOUT && !*connection.failure.text)
        check(mosquitto_loop_read(connection.client, 1));
    timer_set(&connection.work, 0);
}

/* The library closes its descriptor whenever it sees fit, so the loop watches a copy. */
void connection_open(struct mosquitto *client, const struct connection_owner *owner)
{
    memset(&connection, 0, sizeof connection);
    connection.client = client;
    connection.owner = owner;
    connection.proven_at = clock_now();
    TAILQ_INIT(&connection.requests);
    timer_init(&connection.work, work, NULL);
    timer_init(&connection.probe_timer, probe, NULL);

    mosquitto_threaded_set(client, true); /* which only keeps it from writing at once */
    mosquitto_publish_v5_callback_set(client, on_published);
    mosquitto_subscribe_callback_set(client, on_subscribed);
    mosquitto_unsubscribe_callback_set(client, on_unsubscribed);
    mosquitto_message_v5_callback_set(client, on_message);
    mosquitto_disconnect_callback_set(client, on_disconnected);

    int fd = fcntl(mosquitto_socket(client), F_DUPFD_CLOEXEC, 0);
    if (!watch_start(&connection.watch, fd, EPOLLIN, on_ready, NULL))
        fail(strerror(errno));
    connection.watch.fd = fd;
    probe(NULL);
}

void connection_finish(void)
{
    if (connection.client && !connection.finish_by) {
        connection.finish_by = clock_now() + FINISH_PATIENCE;
        timer_set(&connection.work, 0);
    }
}

void connection_stop(void)
{
    if (!connection.client)
        return;
    connection.finish_by = clock_now() + STOP_PATIENCE;
    for (write_queued(); !is_over(); write_queued()) {
        short events = mosquitto_want_write(connection.client) ? POLLIN | POLLOUT : POLLIN;

        poll(&(struct pollfd){connection.watch.fd, events, 0}, 1, (int)(STOP_PATIENCE / MSEC(10)));
        check(mosquitto_loop_read(connection.client, 1));
    }
    close_socket();
}
