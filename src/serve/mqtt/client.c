/*
 * Keeps a connection to the broker, and says why when there is none:
 *
 *     OFF --> DIALLING --> CONNECTED --> LEAVING --> DIALLING or OFF
 *              ^    |          |        (a reload has changed how or where to connect)
 *              |    v          |
 *              PAUSING <-------'
 */
#include "serve/mqtt/client.h"

#include "base/log.h"
#include "base/text.h"
#include "history/journal.h"
#include "serve/mqtt/backlog.h"
#include "serve/mqtt/commands.h"
#include "serve/mqtt/dial.h"
#include "serve/mqtt/publisher.h"

#include <string.h>
#include <sys/random.h>

#define FIRST_PAUSE SECONDS(1)
#define LONGEST_PAUSE SECONDS(60)
#define STEADY_AFTER SECONDS(20)
#define SLOW_DIAL_SECONDS 12
#define FIRST_REFUSAL_PAUSE SECONDS(4)

static enum {
    OFF,
    DIALLING,
    CONNECTED,
    PAUSING,
    LEAVING
} stage;
static const struct daemon *our_daemon;
static const struct mqtt_settings *settings; /* NULL while MQTT is off */
static struct broker_state *state;
static struct timer timer;
static usec_t next_pause;
static unsigned brief_connections; /* in a row */
static usec_t next_complaint;
static usec_t refusal_pause;
static bool was_refused; /* since the broker was last told everything */

static void dial(void);

/* Only a change is logged. */
static void note_failure(const char *reason)
{
    struct error words;

    error_format(&words, "%s", reason);
    text_make_printable(words.text);
    if (strcmp(words.text, state->failure.text) != 0)
        log_warning("mqtt: no connection to %s: %s", settings->broker, words.text);
    state->failure = words;
}

static void set_connected(bool is_connected)
{
    if (state->is_connected != is_connected)
        state->changed_at = clock_now();
    state->is_connected = is_connected;
    *state->warning.text = '\0';
}

/* The pause is partly random, or a whole fleet would come back at the same moment. */
static void retry_later(const char *reason)
{
    uint16_t chance = (uint16_t)clock_now();

    (void)!getrandom(&chance, sizeof chance, GRND_NONBLOCK);
    note_failure(reason);
    stage = PAUSING;
    timer_set(&timer, clock_now() + next_pause / 2 + next_pause / 2 * chance / UINT16_MAX);
    next_pause = MIN(2 * next_pause, LONGEST_PAUSE);
}

/* What the connection tells */

static void on_settled(int number, bool is_refused)
{
    backlog_settle(number, is_refused);
    publisher_go_on();
}

static void on_warning(const char *text)
{
    error_format(&state->warning, "%s", text);
    text_make_printable(state->warning.text);
    log_line(log_complaint_level(&next_complaint), "mqtt: %s", state->warning.text);
    was_refused = true;
    if (stage == CONNECTED && timer.due == NEVER) {
        refusal_pause = FIRST_REFUSAL_PAUSE;
        timer_set(&timer, clock_now() + refusal_pause);
    }
}

static void note_loss(const char *reason)
{
    bool was_brief = clock_now() - state->changed_at < STEADY_AFTER;
    struct error words;

    brief_connections = was_brief ? brief_connections + 1 : 0;
    if (!was_brief)
        next_pause = FIRST_PAUSE;
    error_format(&words, "%.300s%s", reason,
                 brief_connections > 1 ? "; does another logod have the same prefix or client_id?"
                                       : "");
    set_connected(false);
    retry_later(words.text);
}

static void on_ended(const char *reason)
{
    backlog_rewind();
    if (stage == CONNECTED)
        note_loss(reason);
    else
        dial();
}

static void on_dialled(struct mosquitto *accepted, const char *failure)
{
    static const struct connection_owner owner = {publisher_receive, on_settled, on_warning,
                                                  on_ended};

    if (!accepted) {
        retry_later(failure);
        return;
    }
    log_info("mqtt: connected to %s, with the prefix %s", settings->broker, settings->prefix);
    stage = CONNECTED;
    timer_set(&timer, NEVER);
    set_connected(true);
    *state->failure.text = '\0';
    connection_open(accepted, &owner);
    publisher_greet();
    backlog_send();
}

static void dial(void)
{
    stage = settings ? DIALLING : OFF;
    timer_set(&timer, settings ? clock_now() + SECONDS(SLOW_DIAL_SECONDS) : NEVER);
    if (settings)
        dial_begin(settings, on_dialled);
    else
        dial_cancel();
}

/* A status or a subscription that was refused would stay wrong after the broker is put right. */
static void repeat_after_refusal(void)
{
    if (!was_refused) {
        *state->warning.text = '\0';
        return;
    }
    was_refused = false;
    refusal_pause = MIN(2 * refusal_pause, LONGEST_PAUSE);
    timer_set(&timer, clock_now() + refusal_pause);
    publisher_greet();
}

/* The kernel goes on trying an address that is silent, for about two minutes. */
static void on_timer(void *context)
{
    (void)context;
    if (stage == PAUSING)
        dial();
    else if (stage == CONNECTED)
        repeat_after_refusal();
    else if (stage == DIALLING && !*state->failure.text)
        note_failure("nothing answers at that address");
}

/* Reloads */

static bool are_same(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool has_same_destination(const struct mqtt_settings *a, const struct mqtt_settings *b)
{
    return a && b && strcmp(a->host, b->host) == 0 && a->port == b->port &&
           are_same(a->prefix, b->prefix);
}

static bool has_same_login(const struct mqtt_settings *a, const struct mqtt_settings *b)
{
    return are_same(a->client_id, b->client_id) && are_same(a->username, b->username) &&
           are_same(a->password, b->password) && a->tls.is_on == b->tls.is_on &&
           are_same(a->tls.ca.text, b->tls.ca.text) &&
           are_same(a->tls.certificate.text, b->tls.certificate.text) &&
           are_same(a->tls.key.text, b->tls.key.text) && a->lacks_credential == b->lacks_credential;
}

/* The old connection ends first, as it may lead to the same broker and have the last word. */
static void leave(bool leaves_prefix, bool turns_mqtt_off)
{
    publisher_say_goodbye(leaves_prefix);
    if (turns_mqtt_off)
        backlog_flush();
    connection_finish();
    set_connected(false);
    stage = LEAVING;
}

static void client_apply(void *self)
{
    const struct mqtt_settings *next =
        our_daemon->settings->mqtt.broker ? &our_daemon->settings->mqtt : NULL;
    bool stays = has_same_destination(settings, next);
    static bool has_applied;

    (void)self;
    if (stage == CONNECTED && !(stays && has_same_login(settings, next)))
        leave(!stays, !next);
    if (!stays)
        *state = (struct broker_state){.changed_at = clock_now(),
                                       .waiting_events = state->waiting_events,
                                       .dropped_events = state->dropped_events};
    commands_set_rights(next ? next->writable : 0);
    state->settings = settings = next;
    if (next) {
        publisher_start(our_daemon);
        backlog_start(next, state, has_applied ? journal_end() : journal_first());
    } else {
        publisher_stop();
        backlog_stop();
    }
    has_applied = true;
    next_pause = FIRST_PAUSE;
    *state->warning.text = '\0';
    if (stage == CONNECTED)
        publisher_greet();
    else if (stage != LEAVING)
        dial();
}

static void *client_open(const struct daemon *owner, struct error *error)
{
    (void)error;
    our_daemon = owner;
    state = owner->broker;
    timer_init(&timer, on_timer, NULL);
    return state;
}

static bool client_bind(void *self, const struct settings *next, struct error *error)
{
    (void)self, (void)next, (void)error;
    return true;
}

static void client_revert(void *self)
{
    (void)self;
}

static void client_close(void *self)
{
    (void)self;
    commands_drop();
    publisher_say_goodbye(false);
    backlog_flush();
    connection_stop();
    backlog_rewind();
    publisher_stop();
    backlog_stop();
    dial_stop();
    timer_set(&timer, NEVER);
}

const struct front_end mqtt_front_end = {
    .open = client_open,
    .bind = client_bind,
    .revert = client_revert,
    .apply = client_apply,
    .close = client_close,
};
