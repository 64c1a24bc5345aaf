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

struct order {
    struct topic result;
    char text[LONGEST_PAYLOAD + 1];
    struct plc *plc; /* it ends a write before it goes, but a tap can outlast it */
    struct requester requester;
    struct typed_write write;
    struct tap *tap;
    LIST_ENTRY(order) entry;
};

static LIST_HEAD(, order) orders;

static void drop(struct order *order)
{
    if (order->tap)
        tap_leave(order->tap);
    requester_leave(&order->requester);
    typed_write_free(&order->write);
    LIST_REMOVE(order, entry);
    free(order);
}

/* Only a confirmed write has a value, so that nobody takes an attempt for what the PLC holds. */
static void answer(struct order *order, json_t *problem, bool may_have_acted)
{
    json_t *value =
        problem ? json_null() : view_number(selected_value(order->write.selection.items));

    if (problem)
        json_object_set_new(problem, "may_have_acted", json_boolean(may_have_acted));
    connection_publish_json(order->result.text,
                            json_pack("{so so? so}", "value", value, "error", problem, "request",
                                      view_text(order->text)),
                            AS_NOTICE);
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

/* Two taps at once would be one press, and both would be confirmed. */
static bool is_being_tapped(const struct order *order, struct point key)
{
    const struct order *other;

    LIST_FOREACH (other, &orders, entry) {
        if (other->tap && other->plc == order->plc && point_equal(other->write.values->point, key))
            return true;
    }
    return false;
}

static void refuse(struct order *order, const char *point, enum outcome outcome, const char *reason)
{
    struct error subject;

    error_format(&subject, "\"%.40s\" = \"%.40s\"", point, order->text);
    text_make_printable(subject.text);
    write_refuse(order->plc, &order->requester, subject.text, outcome);
    answer(order, reason ? view_failure("usage", reason) : view_problem(outcome), false);
}

static void submit(struct order *order, const char *point, struct gateway *gateway)
{
    struct point_value value = order->write.values[0];

    if (value.point.kind != POINT_KEY || value.value != 1) {
        enum outcome outcome = typed_write_submit(&order->write, order->plc, &order->requester);

        if (outcome != OUTCOME_PENDING)
            on_written(order, outcome);
    } else if (is_being_tapped(order, value.point)) {
        refuse(order, point, OUTCOME_KEY_TAKEN, NULL);
    } else {
        order->tap = tap_create(gateway, &order->requester, on_tapped, order);
        tap_press(order->tap, order->plc, value.point);
    }
}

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

static struct order *create(const struct topic *topic, const struct feed *feed)
{
    struct order *order = xcalloc(1, sizeof *order);

    order->result = topic_make("%s/result", topic->text);
    order->plc = feed ? feed->plc : NULL;
    order->requester = (struct requester){
        .name = "the MQTT user",
        .rights = feed ? feed->settings->writable : 0,
        .is_user = true,
        .asked_at = clock_now(),
        .done = on_written,
        .context = order,
    };
    LIST_INSERT_HEAD(&orders, order, entry);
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

    struct order *order = create(topic, feed);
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
        submit(order, point, gateway);
}

void commands_set_rights(unsigned rights)
{
    struct order *order;

    LIST_FOREACH (order, &orders, entry) {
        if (order->tap)
            tap_set_rights(order->tap, rights);
        requester_set_rights(&order->requester, rights);
    }
}

void commands_drop(void)
{
    while (!LIST_EMPTY(&orders))
        drop(LIST_FIRST(&orders));
}
