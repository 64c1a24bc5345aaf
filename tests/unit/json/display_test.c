#include "plc/plant.h"

#include "base/text.h"
#include "logo/program/backup.h"
#include "logo/program/layout.h"
#include "serve/json/display.h"

#include <stdio.h>
#include <stdlib.h>

#define SETTLE MSEC(700)

/* TD shows B1 by its input and B2 by its flag. It does not show B3, and B4 has one character set.
 */
static const char circuit[] =
    "blocks = {"
    "B1 = { function = \"message-text\"; En = \"I1\"; priority = 5; lines = [ \"one\" ];"
    "       second_lines = [ \"eins\" ]; };"
    "B2 = { function = \"message-text\"; En = \"I2\"; priority = 5; lines = [ \"two\" ];"
    "       second_lines = [ \"zwei\" ]; };"
    "B3 = { function = \"message-text\"; En = \"B5\"; priority = 5; lines = [ \"three\" ]; };"
    "B4 = { function = \"message-text\"; En = \"I4\"; priority = 9; lines = [ \"four\" ]; };"
    "B5 = { function = \"and\"; In1 = \"I3\"; };"
    "}; outputs = { M1 = \"!B2\"; M27 = \"I5\"; };";

static unsigned events;
static char changes[100]; /* such as "+one-one" */

static void count_event(void *context, const struct event *event)
{
    events++;
    for (size_t i = 0; i < event->message.count; i++) {
        const struct message_change *change = &event->message.changes[i];
        bool has_line = change->wording && change->wording->line_count > 0;

        text_append(changes, "%c%s", change->is_active ? '+' : '-',
                    has_line ? change->wording->lines[0] : "");
    }
}

/* The daemon is given the controller's program as by the setting `program`. */
static struct program *start(const char *text, const char *model)
{
    static struct subscriber subscriber = {.kinds = EVENT_BIT(EVENT_MESSAGE), .see = count_event};
    static struct backup given;

    events_subscribe(&subscriber);
    plant.circuit = text;
    plant_create(model);
    given.program = *logo_program(plant.logo);
    plant.settings.program = &given;
    return &given.program;
}

static void set(unsigned input, bool level)
{
    logo_set_input(plant.logo, (struct point){.kind = POINT_I, .index = (uint16_t)(input - 1)},
                   level);
}

/* The result lasts until the next call. */
static const json_t *view(void)
{
    static json_t *last;

    json_decref(last);
    last = view_display(plant.gateway.plcs[0]);
    return last;
}

/* Such as "message B1: B1 B3?", with the listed blocks after the colon. */
static const char *summary(void)
{
    static char text[100];
    const json_t *display = view();
    const json_t *block = json_object_get(display, "block");
    const json_t *message;
    size_t i;
    int used = sprintf(text, "%s%s%s:", json_string_value(json_object_get(display, "state")),
                       json_is_null(block) ? "" : " ",
                       json_is_null(block) ? "" : json_string_value(block));

    json_array_foreach (json_object_get(display, "messages"), i, message)
        used += sprintf(text + used, " %s%s", json_string_value(json_object_get(message, "block")),
                        json_is_true(json_object_get(message, "active")) ? "" : "?");
    return text;
}

static const char *settled(void)
{
    timeline_run(SETTLE);
    return summary();
}

TEST(one_change_at_a_time_shows_what_the_controller_shows)
{
    uint64_t seed = 16;
    bool levels[5] = {false};
    char expected[32];

    start(circuit, "0BA6");
    timeline_run(SECONDS(2));
    for (int step = 0; step < 300; step++) {
        unsigned input = random_below(&seed, LENGTH(levels));

        levels[input] = !levels[input];
        set(input + 1, levels[input]);
        timeline_run(SETTLE);

        unsigned shown = logo_shown_message(plant.logo);
        snprintf(expected, sizeof expected, shown ? "message B%u:" : "none:", shown);
        assert_contains(summary(), expected);
    }
}

TEST(of_equals_none_is_chosen_unless_its_age_was_seen)
{
    start(circuit, "0BA6");
    timeline_run(SECONDS(2));
    set(1, true);
    set(2, true);
    ck_assert_str_eq(settled(), "unknown: B1 B2");
    set(1, false);
    ck_assert_str_eq(settled(), "message B2: B2");
    set(1, true);
    ck_assert_str_eq(settled(), "message B2: B2 B1");

    /* Unseen, B2 goes and comes again, which makes B1 the older. */
    plant.cable->to_host.tamper = wire_drop_all;
    set(2, false);
    timeline_run(SECONDS(3));
    ck_assert_str_eq(summary(), "unknown:");
    set(2, true);
    plant.cable->to_host.tamper = NULL;
    timeline_run(SECONDS(5));
    ck_assert_str_eq(summary(), "unknown: B1 B2");

    logo_press_stop(plant.logo);
    timeline_run(SECONDS(3));
    ck_assert_str_eq(summary(), "none:");
}

static void add_td_link(void)
{
    logo_add_td_cable(plant.logo, "td");
    plant.settings.links[LINK_TD] =
        (struct link_settings){.device = "td", .poll_interval = MSEC(100)};
    plc_apply_settings(plant.gateway.plcs[0], &plant.settings);
    timeline_run(SECONDS(10));
}

TEST(over_td_alone_a_message_is_shown_only_if_none_can_go_before_it)
{
    plant.settings.links[LINK_PG].device = NULL;
    start(circuit, "0BA6");
    add_td_link();
    ck_assert_str_eq(summary(), "unknown: B3?");
    set(2, true);
    ck_assert_str_eq(settled(), "unknown: B2 B3?");
    set(4, true);
    ck_assert_str_eq(settled(), "message B4: B4 B2 B3?");
    ck_assert(json_is_false(json_object_get(view(), "needs_reading"))); /* the start-up did */
    set(5, true);
    ck_assert_str_eq(settled(), "message B2: B2");
}

TEST(a_change_is_published_once_and_so_is_the_loss_of_values)
{
    start(circuit, "0BA6");
    timeline_run(SECONDS(2));
    events = 0;
    set(1, true);
    timeline_run(SECONDS(10));
    ck_assert_uint_eq(events, 1);
    plant.cable->to_host.tamper = wire_drop_all;
    timeline_run(SECONDS(10));
    ck_assert_uint_eq(events, 2);
}

static void assert_json(const json_t *value, const char *part)
{
    char *text = json_dumps(value, JSON_COMPACT);

    assert_contains(text, part);
    free(text);
}

/* The lines are those of a real 0BA5, as J. Schneider published them. */
TEST(a_value_or_a_date_is_marked_and_the_live_count_is_given_beside_it)
{
    static struct watched_block counter = {10, 0, 10, &functions[FUNCTION_COUNTER]};
    struct bytes lines = hex("02 02 14 2B 00 00 41 20 20 5A 20 20 00*4  04 00 20 BA 00*12");

    plant.settings.blocks = &counter;
    plant.settings.watch_list = (struct watch_list){.count = 1, .records_size = 10, .ids = {20}};
    memcpy(
        start("blocks = { B1 = { function = \"message-text\"; En = \"hi\"; lines = [\"x\"]; };"
              "B11 = { function = \"counter\"; Cnt = \"I1\"; On = 7; Off = 3; }; }; outputs = {};",
              "0BA5")
            ->texts,
        lines.data, lines.size);
    set(1, true);
    timeline_run(SECONDS(3));
    assert_json(view(), "\"lines\":[\"A ?????? Z\",\"?????????? º\"]");
    assert_json(view(), "{\"line\":0,\"column\":2,\"length\":6,\"text\":\"a value of B11;");
    assert_json(view(), "B11.Cnt is 1; as last read, it has On=7 Off=3\"}");
    assert_json(view(), "{\"line\":1,\"column\":0,\"length\":10");
}

TEST(when_a_message_came_is_given_only_if_that_was_seen)
{
    struct bytes line = hex("05 00 00*14");

    memcpy(
        start("blocks = { B1 = { function = \"message-text\"; En = \"I1\"; lines = [\"x\"]; }; };"
              "outputs = {};",
              "0BA5")
            ->texts,
        line.data, line.size);
    set(1, true);
    timeline_run(SECONDS(3));
    assert_json(view(), "only in STOP\"");
    set(1, false);
    timeline_run(SETTLE);
    set(1, true);
    timeline_run(SETTLE);
    assert_json(view(), "only in STOP; logod saw the message come on 20");

    /* It may have gone and come again meanwhile. */
    plant.cable->to_host.tamper = wire_drop_all;
    timeline_run(SECONDS(3));
    plant.cable->to_host.tamper = NULL;
    timeline_run(SECONDS(5));
    assert_json(view(), "only in STOP\"");
}

TEST(a_message_of_a_replaced_program_goes_and_one_of_the_same_program_stays)
{
    struct program *program = start(circuit, "0BA6");

    set(1, true);
    timeline_run(SECONDS(2));
    plc_apply_settings(plant.gateway.plcs[0], &plant.settings);
    ck_assert_str_eq(changes, "+one");
    program->texts[0] = 'O';
    plc_apply_settings(plant.gateway.plcs[0], &plant.settings);
    ck_assert_str_eq(changes, "+one-one+One");
}

TEST(a_line_of_a_0ba6_with_strange_bytes_is_marked_and_gets_the_clock_if_td_tells_it)
{
    struct program *program = start(circuit, "0BA6");

    program->texts[MESSAGE_LINE_LENGTH] = ' '; /* as in the one published text */
    program->texts[LINE_SIZE + MESSAGE_LINE_LENGTH + 1] = 0x0A;
    set(1, true);
    timeline_run(SECONDS(2));
    assert_json(view(), "\"lines\":[\"one\",\"?\"]");
    assert_json(view(), "\"marks\":[{\"line\":1,\"column\":0,\"length\":1,");
    assert_json(view(), "is not known\"}]");

    /* TD reads the controller's own copy. */
    *(struct program *)logo_program(plant.logo) = *program;
    add_td_link();
    assert_json(view(), "is not known; the PLC's clock reads 2024-02-29 23:58\"}]");
}
