#include "bench.h"
#include "config/rig.h"
#include "plc/gate.h"
#include "plc/read.h"
#include "plc/request.h"

#define PINNED "program_checksum = 0x7BC4;"
#define ON_DELAY "21 40 00 00 7A 80 00 00"

/* The data of the last parameter telegram. */
static void assert_sent(const char *data)
{
    struct bytes telegram = hex(bench.last[0x21]);

    assert_bytes(telegram.data + 15, telegram.size - 17, data);
}

TEST_EACH(changing_the_weekly_timer_sends_the_telegram_of_the_guide, 2)
{
    bench.echoes = _i;
    bench.program = *sample_from_guide();
    sample_put(bench_block(6) + 2, "68 01");
    bench_start(TD WRITABLE);
    assert_reads("B6.On1", 6 * 60);
    assert_gives(set("B6.On1=1230"), OUTCOME_OK);
    ck_assert_str_eq(bench.last[0x21],
                     canonical_hex("68 00 37 00 37 68 80 7F 06 06 01 01 00 2F 21 "
                                   "00 0F 00 FC 00 14 CE 04 EC 04 FF FF FF FF FF FF "
                                   "FF FF 7F 00 00 00 00 00 21 40 0F 80 00 80 00 00 "
                                   "21 40 0F 80 2C 81 00 00 21 40 0F 80 89 83 BE 16"));
    ck_assert_str_eq(bench.story, "30, 41, 21, 41");
    assert_reads("B6.On1", 1230);
}

static const char *const endings[] = {"00 00", "", "00*6", "FF FF 00 00",
                                      "00 E0 00 04 03 00 00 00"};

TEST_EACH(the_window_is_filled_with_ff_past_the_last_block_whatever_follows_it, LENGTH(endings))
{
    bench.program = *sample_program("0BA6", ON_DELAY "|" ON_DELAY);
    bench.after_records = endings[_i];
    bench_start(TD WRITABLE);
    ck_assert_uint_eq(plc_report(bench.plc, LINK_TD)->program->blocks_end, 216);
    assert_gives(set("B2.T=5000"), OUTCOME_OK);
    assert_sent("00 0B 00 D0 00 08  00 00 05 80 00 00  FF*34");
}

TEST_EACH(several_blocks_in_one_write_do_not_undo_each_other, 2)
{
    bench.checksum_step = 1;
    bench_start(TD WRITABLE PINNED);
    assert_gives(set(_i ? "B7.T=1000 B8.T=2000" : "B8.T=2000 B7.T=1000"), OUTCOME_OK);
    assert_bytes(bench_block(7), 16, "21 40 0F 80 01 80 00 00  21 40 0F 80 02 80 00 00");
    ck_assert_uint_eq(bench.counts[0x21], 2);
}

static const struct {
    uint8_t flags;
    const char *write;
    enum outcome outcome;
} refusals[] = {
    {0x00, "B7.T=1000 B8.T=2000", OUTCOME_PROTECTED},
    {0x60, "B7.T=1000 B8.T=2000", OUTCOME_REFERENCED},
    {0x44, "B7.T=1000 B8.T=2000", OUTCOME_REFERENCED},
    {0x40, "B7.T=1000 B8.T=100001", OUTCOME_OUT_OF_RANGE},
    {0x40, "B7.T=1000 B19.T=2000", OUTCOME_NO_PARAMETER},
    {0x40, "B7.T=1000 B6.T=2000", OUTCOME_NO_PARAMETER},
};

TEST_EACH(a_write_is_checked_whole_against_the_program_as_it_is_now, LENGTH(refusals))
{
    bench_start(TD WRITABLE);
    bench_block(8)[1] = refusals[_i].flags;
    assert_gives(set(refusals[_i].write), refusals[_i].outcome);
    ck_assert_uint_eq(bench.counts[0x21], 0);
}

static const enum outcome outcomes[] = {
    [SERVES] = OUTCOME_OK,      [REFUSES] = OUTCOME_REFUSED,       [IGNORES] = OUTCOME_UNCONFIRMED,
    [LOSES_REPLY] = OUTCOME_OK, [PRETENDS] = OUTCOME_DID_NOT_TAKE,
};

TEST_EACH(a_parameter_is_sent_once_and_confirmed_only_by_reading_it_back, LENGTH(outcomes))
{
    bench_start(TD WRITABLE);
    bench.manners[0x21] = _i;
    assert_gives(set("B8.T=2000"), outcomes[_i]);
    assert_reads("B8.T", outcomes[_i] == OUTCOME_OK ? 2000 : 300000);
    timeline_run(SECONDS(10));
    ck_assert_uint_eq(bench.counts[0x21], 1);
}

TEST(without_a_read_back_neither_the_old_value_nor_the_new_is_claimed)
{
    bench_start(TD WRITABLE);
    set_begin("B8.T=2000");
    bench_run_until_query(0x21);
    bench.manners[0x41] = IGNORES;
    assert_gives(bench_await(bench.outcome), OUTCOME_UNCONFIRMED);
    assert_gives(get("B8.T"), OUTCOME_STALE);
}

TEST(a_write_is_not_sent_once_its_client_has_given_up)
{
    bench_start(TD WRITABLE);
    bench.delays[0x30] = MSEC(400);
    set_begin("B8.T=2000");
    bench_run_until_query(0x41);
    requester_leave(&bench.requester);
    timeline_run(SECONDS(10));
    ck_assert_str_eq(bench.story, "30, 41");
}

TEST(a_program_that_has_moved_without_a_sign_is_written_where_it_now_is)
{
    bench.program = *sample_program("0BA6", "-|" ON_DELAY);
    bench_start(TD WRITABLE);
    bench.program = *sample_program("0BA6", "03 00 00 00|" ON_DELAY "|21 40 01 00 CA 40 00 00");
    assert_gives(set("B2.T=5000"), OUTCOME_OK);
    assert_sent("00 0B 00 CC 00 08  00 00 05 80 00 00  21 40 01 00 CA 40 00 00  FF*26");
}

TEST(a_program_that_changes_during_the_reading_is_not_written_to)
{
    bench_start(TD WRITABLE);
    set_begin("B8.T=2000");
    bench_run_until_query(0x41);
    bench.checksum++;
    assert_gives(bench_await(bench.outcome), OUTCOME_PROGRAMMING);
    ck_assert_uint_eq(bench.counts[0x21], 0);
}

TEST(the_image_stays_fresh_while_the_last_of_200_blocks_is_written)
{
    bench_load_200_blocks();
    bench_start(TD WRITABLE "stale_after_ms = 600;");
    set_begin("B200.T=5000");
    for (usec_t end = clock_now() + SECONDS(15); bench.outcome == OUTCOME_PENDING;) {
        ck_assert(timeline_step(end));
        ck_assert_uint_lt(read_status(bench.plc, STATUS_AGE, clock_now()), 600);
    }
    assert_gives(bench.outcome, OUTCOME_OK);
    assert_sent("00 D1 0D 38 00 10  00 00 05 80 0F 80 01 80 00*6  FF*26");
}

static void note_outcome(void *context, enum outcome outcome)
{
    *(enum outcome *)context = outcome;
}

static void serve_the_last_part_in_order(uint8_t opcode)
{
    if (opcode == 0x4F)
        bench.manners[0x50] = SERVES;
}

TEST_EACH(a_long_write_gives_way_to_a_stop_and_to_the_release_of_a_held_key, 4)
{
    bool is_sent = _i / 2;
    enum outcome outcome = OUTCOME_PENDING;
    struct requester other = {
        .name = "other", .rights = ALL_PERMISSIONS, .done = note_outcome, .context = &outcome};

    bench_load_200_blocks();
    bench_start(TD WRITABLE);
    assert_gives(set("key.F1=1"), OUTCOME_OK);
    bench.manners[0x50] = REFUSES; /* once, so that the write falls back to reading every part */
    bench.on_query = serve_the_last_part_in_order;
    other.asked_at = clock_now();
    write_points(bench.plc, &(struct point_value){sample_point("B200.T"), 5000}, 1, &other);
    bench_run_until_query(is_sent ? 0x21 : 0x30);

    assert_gives(set(_i % 2 ? "run=0" : "key.F1=0"), OUTCOME_OK);
    assert_gives(outcome, is_sent ? OUTCOME_UNCONFIRMED : OUTCOME_GAVE_WAY);
    assert_reads("B200.T", is_sent ? 5000 : 122000);
    ck_assert_uint_eq(bench.counts[0x21], is_sent);
}

TEST_EACH(a_stop_and_a_release_do_not_wait_for_the_end_of_a_long_start_up, 3)
{
    bench_load_200_blocks();
    bench_start("td = { device = \"td\"; key_timeout_ms = 3000; };" WRITABLE);
    assert_gives(set("key.F1=1"), OUTCOME_OK);
    bench.checksum++;
    bench_run_until_query(0x01);
    bench_forget();
    if (_i < 2)
        assert_gives(set(_i ? "run=0" : "key.F1=0"), OUTCOME_OK);
    else
        bench_run_until_query(0x09);
    ck_assert_uint_eq(bench.counts[0x02], 0);
    bench_run_until_query(0x02);
    assert_reads("B200.T", 122000);
}

TEST_EACH(an_edit_at_the_keypad_shows_within_15_seconds, 8)
{
    bench_load_200_blocks();
    bench_start(_i % 2 ? TD FOLLOWING : TD);
    timeline_run(SECONDS(_i));
    sample_put(bench_block(7) + 4, "CA 40");
    timeline_run(SECONDS(15));

    usec_t asked_at = clock_now();
    assert_reads("B7.T", 2020);
    ck_assert_int_eq(clock_now() == asked_at, _i % 2);
}

/* The edit comes just after a pass has read its block. Only the first link is quick enough. */
TEST_EACH(a_slow_link_serves_no_parameter_older_than_15_seconds, 4)
{
    unsigned served = 0;

    bench_load_200_blocks();
    bench_start("td = { device = \"td\"; latency_ms = 600; }; stale_after_ms = 8000;" FOLLOWING);
    bench.round_trip = (usec_t[]){MSEC(100), MSEC(200), MSEC(300), MSEC(600)}[_i];
    bench_run_until_query(0x42);
    bench_block(7)[4]++;
    for (usec_t edited_at = clock_now(); clock_now() < edited_at + SECONDS(200);) {
        enum outcome outcome = get("B7.T");

        if (outcome == OUTCOME_OK && clock_now() > edited_at + SECONDS(15))
            ck_assert_int_eq(bench.values[0].value, 123000);
        ck_assert_int_eq(outcome_exception(outcome), _i == 0 || outcome == OUTCOME_OK ? 0 : 0x0B);
        served += outcome == OUTCOME_OK;
        timeline_run(MSEC(500));
    }
    ck_assert(_i > 0 || served > 0);
}

TEST(a_reading_that_a_hold_up_has_made_old_is_not_served)
{
    bench_load_200_blocks();
    bench_start(TD FOLLOWING);
    bench_run_until_query(0x42);
    bench_block(7)[4]++;
    timeline_skip(SECONDS(20));
    assert_gives(get("B7.T"), OUTCOME_READ_TOO_LONG_AGO);
    assert_reads("B7.T", 123000);
}

TEST(on_a_slow_link_the_clock_and_the_program_take_turns)
{
    bench_load_200_blocks();
    bench_start("td = { device = \"td\"; latency_ms = 300; };" FOLLOWING);
    bench.round_trip = MSEC(300);
    bench_run_until_query(0x30);
    for (uint8_t opcode = 0x41; opcode < 0x50; opcode++) {
        bench_forget();
        bench_run_until_query(opcode);
        ck_assert_uint_eq(bench.counts[0x10], 1);
    }
}

TEST(the_parameters_of_another_program_are_neither_read_nor_written)
{
    bench.checksum = 0x1234;
    bench_start(TD WRITABLE PINNED);
    assert_gives(get("B8.T"), OUTCOME_OTHER_PROGRAM);
    assert_gives(set("B8.T=2000"), OUTCOME_OTHER_PROGRAM);
    assert_reads("AI1", 507);
}

TEST(the_checksum_after_our_own_write_is_accepted_across_a_reload_but_no_later_one)
{
    static struct plc_settings settings;

    bench.checksum_step = 0x0100;
    bench_start(TD WRITABLE PINNED);
    assert_gives(set("B8.T=2000"), OUTCOME_OK);
    assert_gives(set("B8.T=3000"), OUTCOME_OK);
    settings = *plc_settings(bench.plc);
    bench_reload(&settings);
    assert_reads("B8.T", 3000);
    assert_reads("status.checksum", 0x7DC4);

    bench.checksum++;
    timeline_run(SECONDS(2));
    assert_gives(get("B8.T"), OUTCOME_OTHER_PROGRAM);
}

static const struct {
    usec_t lag;
    uint8_t mode;
    enum outcome outcome;
} late_checksums[] = {
    {MSEC(1500), 0x01, OUTCOME_OK},
    {MSEC(1500), 0x20, OUTCOME_OTHER_PROGRAM},
    {SECONDS(4), 0x01, OUTCOME_OTHER_PROGRAM},
};

TEST_EACH(a_checksum_may_lag_our_write_a_little_unless_the_keypad_is_in_use, LENGTH(late_checksums))
{
    bench_start(TD WRITABLE PINNED);
    assert_gives(set("B8.T=2000"), OUTCOME_OK);
    bench.mode = late_checksums[_i].mode;
    timeline_run(late_checksums[_i].lag);
    bench.checksum++;
    timeline_run(SECONDS(5));
    assert_gives(get("B8.T"), late_checksums[_i].outcome);
}

TEST(the_checksum_of_a_program_that_took_the_place_of_ours_is_not_accepted)
{
    bench_start(TD WRITABLE PINNED);
    set_begin("B8.T=2000");
    bench_run_until_query(0x21);
    bench.program = *sample_program("0BA6", ON_DELAY);
    bench.checksum = 0x1234;
    assert_gives(bench_await(bench.outcome), OUTCOME_UNCONFIRMED);
    assert_gives(get("B1.T"), OUTCOME_OTHER_PROGRAM);
}

TEST(only_blocks_whose_values_change_are_written)
{
    bench_start(TD WRITABLE);
    sample_put(bench_block(7) + 4, "05 C0"); /* 5 minutes, where logod would store 300 s */
    assert_gives(set("B7.T=300000 B8.T=300000"), OUTCOME_OK);
    ck_assert_str_eq(bench.story, "30, 41");
    assert_gives(set("B7.T=300000 B8.T=2000"), OUTCOME_OK);
    ck_assert_uint_eq(bench.counts[0x21], 1);
    assert_bytes(bench_block(7) + 4, 2, "05 C0");
}

TEST(a_value_is_unchanged_only_if_the_controller_shows_so_now)
{
    bench_start(TD WRITABLE);
    sample_put(bench_block(8) + 4, "CA 40");
    set_begin("B8.T=300000");
    bench_run_until_query(0x21);
    ck_assert_int_eq(bench.requester.request->previous[0], 2020);
    assert_gives(bench_await(bench.outcome), OUTCOME_OK);
}

/* Around B13, whose window ends in B15, in the next reply. */
static const struct {
    unsigned number;
    size_t at;
} harms[] = {{13, 1}, {13, 2}, {13, 6}, {14, 0}, {15, 9}, {15, 15}, {12, 4}};

TEST_EACH(a_write_that_changes_anything_else_is_not_confirmed, LENGTH(harms))
{
    bench_load_200_blocks();
    bench.checksum_step = 1;
    bench_start(TD WRITABLE PINNED);
    set_begin("B13.T=5000");
    bench_run_until_query(0x21);
    bench_block(harms[_i].number)[harms[_i].at] ^= 0x80;
    assert_gives(bench_await(bench.outcome), OUTCOME_OTHER_CHANGE);
    assert_gives(get("B13.T"), OUTCOME_OTHER_PROGRAM);
}

static const struct {
    enum manner manner;
    uint8_t mode;
    uint8_t push;
    unsigned telegrams;
} second_blocks[] = {
    {REFUSES, 0x01, 0, 2}, {PRETENDS, 0x01, 0, 2}, {IGNORES, 0x01, 0, 2},
    {SERVES, 0x42, 0, 1},  {SERVES, 0x02, 2, 1},   {SERVES, 0x01, 4, 1},
};

TEST_EACH(a_write_that_ends_after_its_first_block_is_partly_done, LENGTH(second_blocks))
{
    bench_start(TD WRITABLE);
    set_begin("B7.T=1000 B8.T=2000");
    bench_run_until_query(0x21);
    bench.manners[0x21] = second_blocks[_i].manner;
    bench.mode = second_blocks[_i].mode;
    bench.push = second_blocks[_i].push;
    assert_gives(bench_await(bench.outcome), OUTCOME_PARTLY_DONE);
    ck_assert_uint_eq(bench.counts[0x21], second_blocks[_i].telegrams);
}

TEST(a_download_that_ends_during_the_reading_stops_the_write_whatever_the_checksum)
{
    bench_start(TD WRITABLE);
    set_begin("B8.T=2000");
    bench_run_until_query(0x41);
    bench.push = 0x04;
    assert_gives(bench_await(bench.outcome), OUTCOME_PROGRAMMING);
    ck_assert_uint_eq(bench.counts[0x21], 0);
}

TEST(a_block_that_was_renumbered_without_a_sign_is_not_written)
{
    bench.program = *sample_program("0BA6", "-|" ON_DELAY);
    bench_start(TD WRITABLE);
    bench.program = *sample_program("0BA6", ON_DELAY);
    assert_gives(set("B2.T=5000"), OUTCOME_NO_PARAMETER);
}

static void (*serve)(struct wire *wire, const uint8_t *bytes, size_t size);

static void forbid_changes(struct wire *wire, const uint8_t *bytes, size_t size)
{
    bool is_press = bytes[14] == 0x09 && bytes[15] < 0x19;

    ck_assert(bytes[14] != 0x21 && bytes[14] != 0x05 && !is_press);
    serve(wire, bytes, size);
}

static void run_until_reply(void)
{
    const struct wire *wire = &bench.cable.to_host;

    for (size_t tail = wire->tail; wire->tail == tail || wire->head != wire->tail;)
        timeline_step(NEVER);
}

/* With the longest latency_ms, a hold-up of a second passes no deadline of the driver's. */
TEST_EACH(no_change_is_sent_after_a_hold_up_at_any_step_of_a_write, 3 * 2 * 16)
{
    static const char *const writes[] = {"B7.T=1000 B8.T=2000", "key.F1=1 key.F2=1", "run=1"};
    int steps = _i / 6;

    bench.mode = _i % 3 == 2 ? 0x02 : 0x01;
    bench_start("td = { device = \"td\"; latency_ms = 2000; }; stale_after_ms = 20000;" WRITABLE);
    set_begin(writes[_i % 3]);
    assert_gives(bench.outcome, OUTCOME_PENDING);
    while (!plc_state(bench.plc)->links[LINK_TD]->command)
        timeline_step(NEVER);
    while (steps-- > 0)
        run_until_reply();
    if (_i % 2)
        timeline_run(MSEC(4)); /* the next query is out */
    serve = bench.cable.to_plc.tamper;
    bench.cable.to_plc.tamper = forbid_changes;
    timeline_skip(SECONDS(1));
    timeline_run(SECONDS(10));
    ck_assert_int_ne(bench.outcome, OUTCOME_PENDING);
    if (_i % 3 == 0 && bench.counts[0x21] == 0)
        assert_gives(bench.outcome, OUTCOME_EXPIRED);
}
