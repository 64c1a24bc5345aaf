#include "plant.h"

#include <stdio.h>

#define TERMINALS "00*16 0E  01 00 00  02 00  00 00 00  00 00  0A 02 F0 00 00*28 "

/* An on-delay that has run for 2.02 s, and a counter at 70000. */
#define FRAME "55 11 11 4E 00 6D 0A 11 2A 0E " TERMINALS "01 00 CA 40  70 11 01 00 00*6 AA"
#define FETCH "55 13 13 02 20 0A AA"

static struct watched_block blocks[2];
static char last_fetch[64];
static const char *list_answer; /* in the place of the controller's; NULL leaves it to that */

static void watch_fetches(struct wire *wire, const uint8_t *bytes, size_t size)
{
    bool is_fetch = size > 4 && bytes[0] == 0x55 && bytes[1] == 0x13;

    if (is_fetch)
        snprintf(last_fetch, sizeof last_fetch, "%s", to_hex(bytes, size));
    if (is_fetch && bytes[3] > 0 && list_answer) {
        struct bytes answer = hex(list_answer);

        wire_put(&plant.cable->to_host, answer.data, answer.size);
    } else {
        wire_put(wire, bytes, size);
    }
}

/* B23 is the byte 20 on the wire. */
static void start(const char *frame)
{
    blocks[0] = (struct watched_block){22, 0, 4, function_by_name("on-delay")};
    blocks[1] = (struct watched_block){0, 4, 10, function_by_name("counter")};
    plant.settings.blocks = blocks;
    plant.settings.watch_list = (struct watch_list){2, 14, {0x20, 0x0A}};
    plant_map(TABLE_INPUT, 100, "B23.Ta");
    plant_map(TABLE_INPUT, 102, "B1.Cnt");
    plant_map(TABLE_INPUT, 104, "B23.state");
    plant_map(TABLE_INPUT, 110, "B23.raw1-B23.raw2");
    plant_create("0BA5");
    plant.cable->to_plc.tamper = watch_fetches;
    timeline_run(SECONDS(2));
    if (frame)
        plant_show(frame);
}

TEST(records_follow_each_other_in_the_order_of_the_watch_list)
{
    start(FRAME);
    ck_assert_str_eq(last_fetch, FETCH);
    assert_registers(TABLE_INPUT, 100, 0, 2020, 1, 4464, 1);
    assert_registers(TABLE_INPUT, 110, 0x0001, 0x40CA);
}

TEST(records_that_do_not_add_up_are_refused_and_the_image_carries_on)
{
    start("55 11 11 44 00 6D 0A 11 2A 04 " TERMINALS "01 00 CA 40 AA");
    ck_assert_int_eq(plant_read(TABLE_INPUT, 100, 2), 0x04);
    assert_registers(TABLE_INPUT, 0, 522, 240);
}

TEST_EACH(block_points_count_only_under_the_configured_checksum, 2)
{
    plant.settings.has_program_checksum = true;
    plant.settings.program_checksum = _i ? 0x0A6D : 0x6D0A;
    start(FRAME);
    ck_assert_int_eq(plant_read(TABLE_INPUT, 100, 2), _i ? 0x04 : 0);
    ck_assert_int_eq(plant_read(TABLE_DISCRETE, 2129, 1), _i ? 0x04 : 0);
    assert_registers(TABLE_INPUT, 0, 522, 240);
}

static const char *const list_answers[] = {"15 03", "", "06", "06 55 11 11 40 01 6D 0A 11 2A 00"};

TEST_EACH(the_image_stays_fresh_while_a_watch_list_is_not_served, LENGTH(list_answers))
{
    list_answer = list_answers[_i];
    start(NULL);
    timeline_run(SECONDS(10));
    for (usec_t end = clock_now() + SECONDS(200); timeline_step(end);)
        ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0);
    ck_assert_int_eq(plant_read(TABLE_INPUT, 100, 2), 0x04);

    list_answer = NULL;
    timeline_run(SECONDS(66));
    ck_assert_str_eq(last_fetch, FETCH);
}

TEST(a_few_lost_fetches_cost_the_live_values_seconds_only)
{
    list_answer = "";
    start(FRAME);
    timeline_run(SECONDS(2));
    ck_assert_str_eq(last_fetch, "55 13 13 00 AA");
    list_answer = NULL;
    timeline_run(SECONDS(5));
    ck_assert_str_eq(last_fetch, FETCH);
}

static void delay_one_mode(struct wire *wire, const uint8_t *bytes, size_t size)
{
    if (size == 2) {
        wire_pause(wire, MSEC(200));
        wire->tamper = NULL;
    }
    wire_put(wire, bytes, size);
}

TEST(one_slow_reply_costs_b23_seconds_only_and_is_named_as_the_cause)
{
    struct call call;

    blocks[0] = (struct watched_block){22, 0, 4, function_by_name("on-delay")};
    plant.settings.blocks = blocks;
    plant.settings.watch_list = (struct watch_list){1, 4, {0x20}};
    plant_map(TABLE_INPUT, 100, "B23.Ta");
    plant_create("0BA6");
    plant.cable->to_host.tamper = delay_one_mode;
    timeline_run(MSEC(1500));
    call_begin(&call, (struct span){TABLE_INPUT, 100, 2}, NULL);
    ck_assert_int_eq(call.outcome, OUTCOME_TOO_SLOW);

    timeline_run(SECONDS(2));
    ck_assert(!plc_report(plant.gateway.plcs[0], LINK_PG)->withholds_list);
}

TEST(records_for_the_list_before_a_reload_are_not_served_under_the_new_one)
{
    static struct plc_settings next;
    static struct watched_block swapped[2];

    start(FRAME);
    swapped[0] = (struct watched_block){0, 0, 10, blocks[1].function};
    swapped[1] = (struct watched_block){22, 10, 4, blocks[0].function};
    next = plant.settings;
    next.blocks = swapped;
    next.watch_list = (struct watch_list){2, 14, {0x0A, 0x20}};
    plc_apply_settings(plant.gateway.plcs[0], &next);
    while (strcmp(last_fetch, "55 13 13 02 0A 20 AA") != 0) {
        ck_assert_int_eq(plant_read(TABLE_INPUT, 100, 2), 0x0B);
        ck_assert(timeline_step(plc_state(plant.gateway.plcs[0])->mode_at + SECONDS(1)));
    }
    plant_show("55 11 11 4E 00 6D 0A 11 2A 0E " TERMINALS "07 00*9  02 00 7A 80 AA");
    assert_registers(TABLE_INPUT, 100, 1, 56464, 0, 7, 2);
}
