/*
 * A PLC gets one command at a time, in the order of arrival, as from any other client. The others
 * wait here. In the PLC's own queue, a burst would leave no room or time for a Modbus write.
 */
#include "serve/mqtt/commands.h"

#include "base/text.h"
#include "plc/gate.h"
#include "serve/json/typed_write.h"
#include "serve/tap.h"

#include <stdlib.h>
#include <string.h>

/* More than the pause between the connection's probes and two trips to the broker. */
#define OLDEST SECONDS(5)
#define LONGEST_PAYLOAD 100
#define MOST_AHEAD 16

struct order {
    struct topic result;
    char text[LONGEST_PAYLOAD + 1];
    struct gateway *gateway;
    struct plc *plc; /* it ends a write before it goes, but a tap can outlast it */
    struct requester requester;
    struct typed_write write;
    bool has_begun;
    struct tap *tap;
    TAILQ_ENTRY(order) entry;
};

static void begin_next(void *context);

static TAILQ_HEAD(, order) orders = TAILQ_HEAD_INITIALIZER(orders);
static struct timer turn = {.due = NEVER, .handler = begin_next};

/* Results */

static void drop(struct order *order)
{
    if (order->tap)
        tap_leave(order->tap);
    requester_leave(&order->requester);
    typed_write_free(&order->write);
    TAILQ_REMOVE(&orders, order, entry);
    free(order);
    timer_set(&turn, TAILQ_EMPTY(&orders) ? NEVER : 0);
}

/*
 * Only a confirmed write has a value, so that nobody takes an attempt for what the PLC holds. What
 * the broker must acknowledge goes in order, so a flood of refusals would hold back an "offline".
 */
static void answer(struct order *order, json_t *problem, bool may_have_acted)
{
    bool is_one_of_many = problem && !may_have_acted && connection_is_busy();
    json_t *value =
        problem ? json_null() : view_number(selected_value(order->write.selection.items));

    if (problem)
        json_object_set_new(problem, "may_have_acted", json_boolean(may_have_acted));
    connection_publish_json(order->result.text,
                            json_pack("{so so? so}", "value", value, "error", problem, "request",
                                      view_text(order->text)),
                            is_one_of_many ? AS_LIVE_VALUE : AS_NOTICE);
    drop(order);
}

static void on_written(void *context, enum outcome outcome)
{
    struct order *order = context;

    answer(order,
           outcome == OUTCOME_OK ? NULL : typed_write_problem(&order->write, order->plc, outcome),
           outcome_may_have_acted(outcome));
}

static void on_tapped(void *context, enum outcome outcome, bool was_pressed)
{
    struct order *order = context;

    order->tap = NULL;
    answer(order, outcome == OUTCOME_OK ? NULL : write_problem(outcome, PERMISSION_KEYS),
           was_pressed || outcome_may_have_acted(outcome));
}

static void refuse(struct order *order, const char *point, enum outcome outcome, const char *reason)
{
    struct error subject;

    error_format(&subject, "\"%.40s\" = \"%.40s\"", point, order->text);
    text_make_printable(subject.text);
    write_refuse(order->plc, &order->requester, subject.text, outcome);
    answer(order, reason ? view_failure("usage", reason) : view_problem(outcome), false);
}

/* Taking turns */

static struct point point_of(const struct order *order)
{
    return order->write.values->point;
}

static bool is_tap(const struct order *order)
{
    return point_of(order).kind == POINT_KEY && order->write.values->value == 1;
}

static bool is_stop(const struct order *order)
{
    return point_of(order).kind == POINT_RUN && order->write.values->value == 0;
}

/* A STOP does not wait here for a slow write. It must not overtake a START, which would undo it. */
static size_t count_ahead(const struct order *order)
{
    size_t count = 0;

    for (const struct order *other = TAILQ_FIRST(&orders); other != order;
         other = TAILQ_NEXT(other, entry))
        count += other->plc == order->plc && (!is_stop(order) || point_of(other).kind == POINT_RUN);
    return count;
}

/* A program could take two taps with no pause for one press, and both would be confirmed. */
static bool repeats_a_tap(const struct order *order)
{
    for (const struct order *other = TAILQ_FIRST(&orders); other != order && is_tap(order);
         other = TAILQ_NEXT(other, entry)) {
        if (other->plc == order->plc && is_tap(other) &&
            point_equal(point_of(other), point_of(order)))
            return true;
    }
    return false;
}

/* The queue counts the time from the command's arrival, and refuses one that has waited too long.
 */
static void begin(struct order *order)
{
    order->has_begun = true;
    if (is_tap(order)) {
        order->tap = tap_create(order->gateway, &order->requester, on_tapped, order);
        tap_press(order->tap, order->plc, point_of(order));
        return;
    }

    enum outcome outcome = typed_write_submit(&order->write, order->plc, &order->requester);
    if (outcome != OUTCOME_PENDING)
        on_written(order, outcome);
}

static void begin_next(void *context)
{
    (void)context;
    for (struct order *order = TAILQ_FIRST(&orders), *next; order; order = next) {
        next = TAILQ_NEXT(order, entry);
        if (!order->has_begun && count_ahead(order) == 0)
            begin(order);
    }
}

static void submit(struct order *order, const char *point)
{
    size_t ahead = count_ahead(order);

    if (repeats_a_tap(order))
        refuse(order, point, OUTCOME_KEY_TAKEN, NULL);
    else if (ahead >= MOST_AHEAD)
        refuse(order, point, OUTCOME_BUSY, NULL);
    else if (ahead == 0)
        begin(order);
}

/* Arrival */

/* A point is written on the scale on which it is published. */
static const char *name_to_write(const struct feed *feed, const char *level)
{
    struct point_range range;
    struct error error;
    bool is_point = point_range_parse(level, &range, &error) && range.count == 1;
    const struct selected *item = is_point ? selection_find(&feed->points, range.first) : NULL;

    return item && item->name ? item->name : level;
}

static bool take_text(struct order *order, const struct received *message, struct error *error)
{
    size_t size = message->size;

    while (size > 0 && (message->payload[size - 1] == '\n' || message->payload[size - 1] == '\r'))
        size--;
    memcpy(order->text, message->payload, MIN(size, LONGEST_PAYLOAD));
    return strlen(order->text) == size ||
           error_set(error, "a value is text of at most %d bytes", LONGEST_PAYLOAD);
}

static struct order *create(const struct topic *topic, const struct feed *feed,
                            struct gateway *gateway)
{
    struct order *order = xcalloc(1, sizeof *order);

    order->result = topic_make("%s/result", topic->text);
    order->gateway = gateway;
    order->plc = feed ? feed->plc : NULL;
    order->requester = (struct requester){
        .name = "the MQTT user",
        .rights = feed ? feed->settings->writable : 0,
        .is_user = true,
        .asked_at = clock_now(),
        .done = on_written,
        .context = order,
    };
    TAILQ_INSERT_TAIL(&orders, order, entry);
    return order;
}

/* An empty retained message is how somebody removes a retained one. */
void commands_take(const struct received *message, const struct topic *topic,
                   const struct feed *feed, struct gateway *gateway)
{
    const char *point = strrchr(topic->text, '/') + 1;
    struct error error;

    if (message->is_retained && message->size == 0)
        return;

    struct order *order = create(topic, feed, gateway);
    bool is_text = take_text(order, message, &error);
    if (!feed)
        answer(order, view_failure("usage", "no PLC has this name"), false);
    else if (message->is_retained)
        refuse(order, point, OUTCOME_RETAINED, NULL);
    else if (order->requester.rights && clock_now() - message->earliest > OLDEST)
        refuse(order, point, OUTCOME_EXPIRED, NULL);
    else if (!is_text || !typed_write_add_text(&order->write, feed->plc, name_to_write(feed, point),
                                               order->text, &error))
        refuse(order, point, OUTCOME_NOT_UNDERSTOOD, error.text);
    else
        submit(order, point);
}

/* The PLC of an order that waits here may have gone, or stand for another controller. */
void commands_set_rights(unsigned rights)
{
    for (struct order *order = TAILQ_FIRST(&orders), *next; order; order = next) {
        next = TAILQ_NEXT(order, entry);
        if (!order->has_begun)
            answer(order, view_problem(OUTCOME_EXPIRED), false);
        else if (order->tap)
            tap_set_rights(order->tap, rights);
        else
            requester_set_rights(&order->requester, rights);
    }
}

void commands_drop(void)
{
    for (struct order *order = TAILQ_FIRST(&orders), *next; order; order = next) {
        next = TAILQ_NEXT(order, entry);
        drop(order);
    }
}
