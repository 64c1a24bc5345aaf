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
#include <sys/queue.h>

/* Of a command. Above the pause between the connection's probes plus two trips to the broker. */
#define MAX_AGE SECONDS(5)
#define LONGEST_PAYLOAD 100
#define MOST_AHEAD 16

struct mqtt_command {
    struct topic result;
    char text[LONGEST_PAYLOAD + 1];
    struct gateway *gateway;
    struct plc *plc; /* a reload that removes it ends a write, but a tap can outlast it */
    struct requester requester;
    struct typed_write write;
    bool has_begun;
    struct tap *tap;
    TAILQ_ENTRY(mqtt_command) entry;
};

static void begin_next(void *context);

static TAILQ_HEAD(, mqtt_command) commands = TAILQ_HEAD_INITIALIZER(commands);
static struct timer timer = {.due = NEVER, .handler = begin_next};

/* Results */

static void drop(struct mqtt_command *command)
{
    if (command->tap)
        tap_leave(command->tap);
    requester_leave(&command->requester);
    typed_write_free(&command->write);
    TAILQ_REMOVE(&commands, command, entry);
    free(command);
    timer_set(&timer, TAILQ_EMPTY(&commands) ? NEVER : 0);
}

/*
 * Only a confirmed write has a value, so that nobody takes an attempt for what the PLC holds. What
 * the broker must acknowledge goes in order, so a flood of refusals would hold back an "offline".
 */
static void answer(struct mqtt_command *command, json_t *problem, bool may_have_acted)
{
    bool is_one_of_many = problem && !may_have_acted && connection_is_busy();
    json_t *value =
        problem ? json_null() : view_number(selected_value(command->write.selection.items));

    if (problem)
        json_object_set_new(problem, "may_have_acted", json_boolean(may_have_acted));
    connection_publish_json(command->result.text,
                            json_pack("{so so? so}", "value", value, "error", problem, "request",
                                      view_text(command->text)),
                            is_one_of_many ? AS_LIVE_VALUE : AS_NOTICE);
    drop(command);
}

static void on_written(void *context, enum outcome outcome)
{
    struct mqtt_command *command = context;

    answer(command,
           outcome == OUTCOME_OK ? NULL
                                 : typed_write_problem(&command->write, command->plc, outcome),
           outcome_may_have_acted(outcome));
}

static void on_tapped(void *context, enum outcome outcome, bool was_pressed)
{
    struct mqtt_command *command = context;

    command->tap = NULL;
    answer(command, outcome == OUTCOME_OK ? NULL : view_write_problem(outcome, PERMISSION_KEYS),
           was_pressed || outcome_may_have_acted(outcome));
}

static void refuse(struct mqtt_command *command, const char *point, enum outcome outcome,
                   const char *reason)
{
    struct error subject;

    error_format(&subject, "\"%.40s\" = \"%.40s\"", point, command->text);
    text_make_printable(subject.text);
    write_refuse(command->plc, &command->requester, subject.text, outcome);
    answer(command, reason ? view_failure("usage", reason) : view_problem(outcome), false);
}

/* Taking turns */

static struct point point_of(const struct mqtt_command *command)
{
    return command->write.values->point;
}

static bool is_tap(const struct mqtt_command *command)
{
    return point_of(command).kind == POINT_KEY && command->write.values->value == 1;
}

static bool is_stop(const struct mqtt_command *command)
{
    return point_of(command).kind == POINT_RUN && command->write.values->value == 0;
}

/* A STOP does not wait here for a slow write. It must not overtake a START, which would undo it. */
static size_t count_ahead(const struct mqtt_command *command)
{
    size_t count = 0;

    for (const struct mqtt_command *other = TAILQ_FIRST(&commands); other != command;
         other = TAILQ_NEXT(other, entry))
        count +=
            other->plc == command->plc && (!is_stop(command) || point_of(other).kind == POINT_RUN);
    return count;
}

/* A program could take two taps with no pause for one press, and both would be confirmed. */
static bool repeats_a_tap(const struct mqtt_command *command)
{
    for (const struct mqtt_command *other = TAILQ_FIRST(&commands);
         other != command && is_tap(command); other = TAILQ_NEXT(other, entry)) {
        if (other->plc == command->plc && is_tap(other) &&
            point_equal(point_of(other), point_of(command)))
            return true;
    }
    return false;
}

/* The PLC's queue counts from the command's arrival, and refuses one that has waited too long. */
static void begin(struct mqtt_command *command)
{
    command->has_begun = true;
    if (is_tap(command)) {
        command->tap = tap_create(command->gateway, &command->requester, on_tapped, command);
        tap_press(command->tap, command->plc, point_of(command));
        return;
    }

    enum outcome outcome = typed_write_submit(&command->write, command->plc, &command->requester);
    if (outcome != OUTCOME_PENDING)
        on_written(command, outcome);
}

static void begin_next(void *context)
{
    (void)context;
    for (struct mqtt_command *command = TAILQ_FIRST(&commands), *next; command; command = next) {
        next = TAILQ_NEXT(command, entry);
        if (!command->has_begun && count_ahead(command) == 0)
            begin(command);
    }
}

static void submit(struct mqtt_command *command, const char *point)
{
    size_t ahead = count_ahead(command);

    if (repeats_a_tap(command))
        refuse(command, point, OUTCOME_KEY_TAKEN, NULL);
    else if (ahead >= MOST_AHEAD)
        refuse(command, point, OUTCOME_BUSY, NULL);
    else if (ahead == 0)
        begin(command);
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

static bool take_text(struct mqtt_command *command, const struct received *message,
                      struct error *error)
{
    size_t size = message->size;

    while (size > 0 && (message->payload[size - 1] == '\n' || message->payload[size - 1] == '\r'))
        size--;
    memcpy(command->text, message->payload, MIN(size, LONGEST_PAYLOAD));
    return strlen(command->text) == size ||
           error_set(error, "a value is text of at most %d bytes", LONGEST_PAYLOAD);
}

static struct mqtt_command *create(const struct topic *topic, const struct feed *feed,
                                   struct gateway *gateway)
{
    struct mqtt_command *command = xcalloc(1, sizeof *command);

    command->result = topic_make("%s/result", topic->text);
    command->gateway = gateway;
    command->plc = feed ? feed->plc : NULL;
    command->requester = (struct requester){
        .name = "the MQTT user",
        .rights = feed ? feed->settings->writable : 0,
        .is_user = true,
        .asked_at = clock_now(),
        .done = on_written,
        .context = command,
    };
    TAILQ_INSERT_TAIL(&commands, command, entry);
    return command;
}

/* An empty retained message is how somebody removes a retained one. */
void commands_take(const struct received *message, const struct topic *topic,
                   const struct feed *feed, struct gateway *gateway)
{
    const char *point = strrchr(topic->text, '/') + 1;
    struct error error;

    if (message->is_retained && message->size == 0)
        return;

    struct mqtt_command *command = create(topic, feed, gateway);
    bool is_text = take_text(command, message, &error);
    if (!feed)
        answer(command, view_failure("usage", "no PLC has this name"), false);
    else if (message->is_retained)
        refuse(command, point, OUTCOME_RETAINED, NULL);
    else if (command->requester.rights && clock_now() - message->earliest > MAX_AGE)
        refuse(command, point, OUTCOME_EXPIRED, NULL);
    else if (!is_text || !typed_write_add_text(&command->write, feed->plc,
                                               name_to_write(feed, point), command->text, &error))
        refuse(command, point, OUTCOME_NOT_UNDERSTOOD, error.text);
    else
        submit(command, point);
}

/* The PLC of a command that waits here may have gone, or stand for another controller. */
void commands_set_rights(unsigned rights)
{
    for (struct mqtt_command *command = TAILQ_FIRST(&commands), *next; command; command = next) {
        next = TAILQ_NEXT(command, entry);
        if (!command->has_begun)
            answer(command, view_problem(OUTCOME_EXPIRED), false);
        else if (command->tap)
            tap_set_rights(command->tap, rights);
        else
            requester_set_rights(&command->requester, rights);
    }
}

void commands_drop(void)
{
    for (struct mqtt_command *command = TAILQ_FIRST(&commands), *next; command; command = next) {
        next = TAILQ_NEXT(command, entry);
        drop(command);
    }
}
