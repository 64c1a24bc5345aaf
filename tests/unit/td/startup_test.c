/* What must get through to a controller while the TD master starts up. */
#include "bench.h"

static bool is_starting_up(void)
{
    return plc_report(bench.plc, LINK_TD)->is_starting_up;
}

static void start_up_again(void)
{
    bench.checksum++;
    bench_run_until_query(0x01);
    bench_forget();
}

TEST(the_report_tells_of_a_start_up_from_its_first_step_to_its_last)
{
    bench_start(TD);
    ck_assert(!is_starting_up());
    start_up_again();
    while (bench.counts[0x02] == 0) {
        ck_assert(is_starting_up());
        ck_assert(timeline_step(NEVER));
    }
    timeline_run(MSEC(100));
    ck_assert(!is_starting_up());
}

TEST_EACH(a_stop_or_a_release_goes_before_the_next_init, 2)
{
    bench.delays[0x01] = SECONDS(2); /* so that each init is given its full time */
    bench_start(TD WRITABLE);
    assert_gives(set("key.F1=1"), OUTCOME_OK);
    bench.manners[0x01] = IGNORES;
    start_up_again();
    timeline_run(SECONDS(3));
    assert_gives(set(_i ? "run=0" : "key.F1=0"), OUTCOME_OK);
    ck_assert_str_eq(bench.story, _i ? "04" : "09 21");
    bench_run_until_query(0x02);
}

TEST(a_controller_that_no_longer_answers_init_takes_a_stop_and_ends_its_start_up)
{
    bench_start(TD WRITABLE);
    bench.manners[0x01] = IGNORES;
    start_up_again();
    assert_gives(set("run=0"), OUTCOME_OK);
    timeline_run(SECONDS(60));
    ck_assert_uint_eq(bench.counts[0x02], 1);
}

TEST(a_stop_that_comes_as_a_slow_init_ends_goes_before_the_program_is_read)
{
    bench_start(TD WRITABLE);
    bench.delays[0x01] = MSEC(4900);
    start_up_again();
    timeline_run(SECONDS(3));
    assert_gives(set("run=0"), OUTCOME_OK);
    ck_assert(strncmp(bench.story, "04", 2) == 0);
}

static void take_orders_after_init_done(uint8_t opcode)
{
    if (opcode == 0x02)
        bench.manners[0x04] = bench.manners[0x09] = SERVES;
}

TEST_EACH(an_order_that_is_not_taken_before_init_done_is_sent_again_after_it, 4)
{
    bench_load_200_blocks();
    bench_start(TD WRITABLE);
    assert_gives(set("key.F1=1"), OUTCOME_OK);
    bench.manners[0x04] = bench.manners[0x09] = _i % 2 ? REFUSES : IGNORES;
    bench.on_query = take_orders_after_init_done;
    start_up_again();
    if (_i / 2) {
        assert_gives(set("run=0"), OUTCOME_OK);
        ck_assert_uint_eq(bench.mode, 0x02);
    } else {
        set("key.F1=0");
        bench_run_until_query(0x02);
        timeline_run(MSEC(300));
        ck_assert_uint_eq(bench.keys_down, 0);
    }
}

TEST(a_stop_that_waits_for_init_done_outlasts_a_hold_up)
{
    bench_load_200_blocks();
    bench_start(TD WRITABLE);
    bench.manners[0x04] = REFUSES;
    bench.on_query = take_orders_after_init_done;
    start_up_again();
    set_begin("run=0");
    bench_run_until_query(0x04);
    timeline_run(MSEC(500));
    timeline_skip(MSEC(1300));
    assert_gives(bench_await(bench.outcome), OUTCOME_OK);
    ck_assert_uint_eq(bench.mode, 0x02);
}

TEST_EACH(a_start_outlasts_a_slow_diagnosis_unless_its_client_has_given_up, 2)
{
    bench.mode = 0x02;
    bench_start("td = { device = \"td\"; latency_ms = 400; };" WRITABLE);
    bench_run_until_query(0x10);
    timeline_run(MSEC(50));
    bench.delays[0x03] = MSEC(800);
    set_begin("run=1");
    timeline_run(_i ? MSEC(600) : 0);
    requester_leave(&bench.requester);
    timeline_run(SECONDS(3));
    ck_assert_uint_eq(bench.counts[0x05], !_i);
}

TEST(a_held_key_is_released_as_soon_as_a_lost_link_is_back)
{
    bench_start(TD WRITABLE);
    assert_gives(set("key.F1=1"), OUTCOME_OK);
    cable_plug(&bench.cable, false);
    timeline_run(SECONDS(1));
    bench.manners[0x01] = IGNORES;
    bench_forget();
    cable_plug(&bench.cable, true);
    bench_run_until_query(0x09);
    ck_assert_str_eq(bench.story, "01, 09 21");
}

static const struct {
    const char *index;
    unsigned readings;
} text_indexes[] = {
    {"00 01 01 01 FF*96", 1},
    {"FF*20 00 01 FF*78", 0}, /* the eleventh place */
    {"28 01 FF*98", 0},       /* the first place, but text 40 */
};

TEST_EACH(only_a_start_up_reads_texts_unasked_and_only_a_few, LENGTH(text_indexes))
{
    bench_create(TD FOLLOWING);
    bench.text_index = text_indexes[_i].index;
    bench_run_until_query(0x02);
    ck_assert_uint_eq(bench.counts[0x61], text_indexes[_i].readings);
    timeline_run(SECONDS(60));
    ck_assert_uint_eq(bench.counts[0x61], text_indexes[_i].readings);
}
