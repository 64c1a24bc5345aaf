/* How long setpoints, keys and a STOP take in a full program, and that the short cuts are safe. */
#include "bench.h"

#include <stdio.h>

#define SETPOINT_TARGET MSEC(1500)
#define KEY_TARGET MSEC(400)
#define STOP_TARGET MSEC(500)

static void start_full(const char *keys)
{
    bench_load_200_blocks();
    bench.checksum_step = 1;
    bench_start(keys);
}

static usec_t time_to_set(const char *name, int value)
{
    char assignment[40];
    usec_t start = clock_now();

    snprintf(assignment, sizeof assignment, "%s=%d", name, value);
    assert_gives(set(assignment), OUTCOME_OK);
    return clock_now() - start;
}

/* The window of B13 reaches into the second reply, and that of B195 into the last. */
static const struct {
    const char *name;
    const char *story;
} setpoints[] = {
    {"B1.T", "30, 41, 21, 41"},           {"B100.T", "30, 48, 21, 48"},
    {"B200.T", "30, 50, 21, 50"},         {"B13.T", "30, 41, 42, 21, 41, 42"},
    {"B195.T", "30, 4F, 50, 21, 4F, 50"},
};

TEST_EACH(a_write_reads_only_the_replies_that_its_window_touches, LENGTH(setpoints))
{
    bench_load_200_blocks();
    bench_start(TD WRITABLE);
    time_to_set(setpoints[_i].name, 5000);
    timeline_run(SECONDS(5));
    ck_assert_str_eq(bench.story, setpoints[_i].story);
}

/* The pauses make the requests meet every moment of the polling and of the refresh. */
TEST_EACH(a_setpoint_and_a_key_after_it_meet_their_targets, 2 * LENGTH(setpoints))
{
    const char *name = setpoints[_i / 2].name;

    start_full(TD WRITABLE FOLLOWING);
    bench.checksum_step = _i % 2;
    for (int i = 1; i <= 60; i++) {
        ck_assert_int_le(time_to_set(name, 1000 * i), SETPOINT_TARGET);
        ck_assert_int_le(time_to_set("key.F1", i % 2), KEY_TARGET);
        timeline_run(MSEC(i * 397 % 9000));
    }
    ck_assert_uint_eq(bench.counts[0x01], 0);
}

TEST(a_key_meets_its_target_at_any_moment_of_the_refresh)
{
    start_full(TD WRITABLE FOLLOWING);
    for (int i = 0; i < 400; i++) {
        ck_assert_int_le(time_to_set("key.F1", i % 2), KEY_TARGET);
        timeline_run(MSEC(i * 37 % 900));
    }
}

TEST_EACH(a_stop_meets_its_target_at_any_moment_of_the_refresh_or_of_a_start_up, 2)
{
    start_full(TD WRITABLE FOLLOWING);
    for (int i = 0; i < 400; i++) {
        bench.mode = 0x01;
        timeline_run(SECONDS(2));
        bench.checksum += _i;
        timeline_run(MSEC(i * 37 % 7000));
        ck_assert_int_le(time_to_set("run", 0), STOP_TARGET);
        ck_assert_uint_eq(bench.mode, 0x02);
    }
}

TEST(a_checksum_that_lags_our_write_brings_no_start_up_and_no_unchecked_value)
{
    start_full(TD WRITABLE);
    bench.checksum_step = 0;
    time_to_set("B100.T", 5000);
    bench.checksum++;
    sample_put(bench_block(7) + 4, "CA 40");
    time_to_set("B200.T", 5000);
    ck_assert_int_le(time_to_set("key.F1", 1), KEY_TARGET);
    timeline_run(SECONDS(1));
    bench.checksum++;
    sample_put(bench_block(8) + 4, "CA 40");
    bench_run_until_query(0x03);
    timeline_run(MSEC(50));
    assert_reads("B8.T", 2020);
    assert_reads("B7.T", 2020);
    ck_assert_uint_eq(bench.counts[0x01], 0);
}

TEST_EACH(a_change_that_hides_behind_our_new_checksum_is_found_by_a_pass, 2)
{
    start_full(TD WRITABLE);
    set_begin("B100.T=5000");
    bench_run_until_query(0x21);
    sample_put(bench_block(7) + 4, "CA 40");
    if (_i)
        sample_put(bench.program.offsets + 2 * (PROGRAM_ROWS + 199), "FF FF");
    assert_gives(bench_await(bench.outcome), OUTCOME_OK);
    timeline_run(SECONDS(5));
    assert_reads("B7.T", 2020);
    ck_assert_uint_eq(bench.counts[0x01], _i);
}

TEST(a_write_does_not_make_the_other_blocks_look_newer)
{
    start_full(TD WRITABLE);

    usec_t read_at = plc_report(bench.plc, LINK_TD)->program_at;
    time_to_set("B100.T", 5000);
    ck_assert_int_eq(plc_report(bench.plc, LINK_TD)->program_at, read_at);
}

TEST(the_refresh_goes_on_between_writes_and_never_brings_an_old_value_back)
{
    start_full(TD WRITABLE FOLLOWING);
    for (int i = 1; i <= 30; i++) {
        time_to_set("B20.T", 1000 * i);
        for (usec_t end = clock_now() + SECONDS(2); timeline_step(end);) {
            usec_t asked_at = clock_now();

            assert_reads("B20.T", 1000 * i);
            ck_assert_int_eq(clock_now(), asked_at);
        }
    }
}

static enum {
    REFUSAL,
    SILENCE,
    NEXT_REPLY,
    ANSWERS_TO_DISORDER
} answer_to_disorder;

static void insist_on_order(uint8_t opcode)
{
    static uint8_t next = 0x41;

    if (opcode < 0x41 || opcode > 0x59)
        return;
    bench.manners[opcode] = SERVES;
    bench.swaps[opcode] = 0;
    if (opcode == 0x41 || opcode == next)
        next = opcode + 1;
    else if (answer_to_disorder == NEXT_REPLY)
        bench.swaps[opcode] = next;
    else
        bench.manners[opcode] = answer_to_disorder == REFUSAL ? REFUSES : IGNORES;
}

TEST_EACH(a_controller_that_insists_on_order_is_asked_out_of_it_only_once, ANSWERS_TO_DISORDER)
{
    answer_to_disorder = _i;
    bench.on_query = insist_on_order;
    bench_load_200_blocks();
    bench_start(TD WRITABLE);
    time_to_set("B30.T", 5000);
    assert_contains(bench.story, "43, 30, 41, 42, 43, 21, 41, 42, 43");
    timeline_run(SECONDS(1));
    bench_forget();
    time_to_set("B30.T", 6000);
    ck_assert_str_eq(bench.story, "30, 41, 42, 43, 21, 41, 42, 43");
    assert_reads("B30.T", 6000);
}

TEST(one_lost_reply_is_not_taken_for_insisting_on_order)
{
    bench_load_200_blocks();
    bench_start(TD WRITABLE);
    bench.manners[0x48] = IGNORES;
    set_begin("B100.T=5000");
    bench_run_until_query(0x48);
    bench.manners[0x48] = SERVES;
    assert_gives(bench_await(bench.outcome), OUTCOME_OK);
    ck_assert_str_eq(bench.story, "30, 48, 48, 21, 48");
}
