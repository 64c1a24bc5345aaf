#include "bench.h"
#include "plc/restart.h"

#define RELEASE_ALL "09 19, 09 21, 09 22, 09 23, 09 24"

TEST(each_key_has_the_codes_of_the_guide)
{
    bench_start(TD WRITABLE);
    assert_gives(set("key.F1=1 key.F2=1 key.F3=1 key.F4=1"), OUTCOME_OK);
    assert_gives(set("key.F1=0 key.F2=0 key.F3=0 key.F4=0"), OUTCOME_OK);
    ck_assert_str_eq(bench.story, "09 11, 09 12, 09 13, 09 14, 09 21, 09 22, 09 23, 09 24");
}

TEST(one_cursor_key_is_down_at_a_time)
{
    bench_start(TD WRITABLE);
    assert_gives(set("key.C1=1 key.C2=1"), OUTCOME_TWO_CURSOR_KEYS);
    assert_gives(set("key.C1=1"), OUTCOME_OK);
    assert_gives(set("key.C4=1"), OUTCOME_OK);
    assert_gives(set("key.C1=0"), OUTCOME_OK);
    assert_reads("key.C1", 0);
    assert_reads("key.C4", 1);
    assert_gives(set("key.C4=0"), OUTCOME_OK);
    ck_assert_str_eq(bench.story, "09 05, 09 19, 09 08, 09 19");
}

TEST(refreshing_a_key_holds_its_timeout_off)
{
    bench_start("td = { device = \"td\"; key_timeout_ms = 1000; };" WRITABLE);
    for (int i = 0; i < 4; i++) {
        assert_gives(set("key.F3=1"), OUTCOME_OK);
        timeline_run(MSEC(800));
        assert_reads("key.F3", 1);
    }
    timeline_run(MSEC(400));
    assert_reads("key.F3", 0);
    ck_assert_str_eq(bench.story, "09 13, 09 13, 09 13, 09 13, 09 23");
}

TEST_EACH(a_press_that_is_not_confirmed_is_taken_back, 2)
{
    bench_start(TD WRITABLE);
    bench.manners[0x09] = _i ? REFUSES : LOSES_REPLY;
    assert_gives(set("key.F1=1"), _i ? OUTCOME_REFUSED : OUTCOME_UNCONFIRMED);
    bench.manners[0x09] = SERVES;
    timeline_run(SECONDS(5));
    ck_assert_str_eq(bench.story, "09 11, 09 21");
}

TEST_EACH(a_late_acknowledgement_does_not_confirm_the_next_key, 4)
{
    bench_start(TD WRITABLE);
    bench.delays[0x09] = MSEC(1100 + 200 * _i);
    assert_gives(set("key.F1=1"), OUTCOME_UNCONFIRMED);
    bench.manners[0x09] = IGNORES;
    ck_assert_int_eq(outcome_exception(set("key.F2=1")), 0x0B);
}

TEST_EACH(keys_are_released_at_exit_and_when_the_permission_goes, 2)
{
    static struct plc_settings settings;

    bench_start(TD WRITABLE);
    settings = *plc_settings(bench.plc);
    settings.writable = 0;
    bench_reload(_i ? &settings : NULL);
    timeline_run(SECONDS(5));
    ck_assert_str_eq(bench.story, RELEASE_ALL);
}

TEST_EACH(keys_are_released_when_the_link_comes_up_only_where_they_are_writable, 2)
{
    bench_start(_i ? TD WRITABLE : TD);
    cable_plug(&bench.cable, false);
    timeline_run(SECONDS(1));
    cable_plug(&bench.cable, true);
    timeline_run(SECONDS(10));
    ck_assert_str_eq(strstr(bench.story, "02"), _i ? "02, " RELEASE_ALL : "02");
}

TEST_EACH(a_second_key_is_not_pressed_once_the_program_is_changing, 2)
{
    bench_start(TD WRITABLE);
    set_begin("key.F1=1 key.F2=1");
    bench_run_until_query(0x09);
    bench.mode = _i ? 0x42 : 0x01;
    bench.checksum++;
    assert_gives(bench_await(bench.outcome), OUTCOME_PARTLY_DONE);
    ck_assert_uint_eq(bench.keys_down, 1);
}

TEST(a_release_in_programming_mode_is_made_up_for)
{
    bench_start(TD WRITABLE);
    assert_gives(set("key.F1=1"), OUTCOME_OK);
    bench.mode = 0x42;
    timeline_run(SECONDS(2));
    assert_gives(set("key.F1=0"), OUTCOME_PROGRAMMING);
    bench.mode = 0x01;
    bench_run_until_query(0x01);
    ck_assert_uint_eq(bench.keys_down, 0);
}

TEST(a_key_whose_release_is_refused_keeps_no_other_down)
{
    bench_start(TD WRITABLE);
    assert_gives(set("key.F1=1 key.F2=1"), OUTCOME_OK);
    bench.key_refused = 0x21;
    assert_gives(set("key.F1=0 key.F2=0"), OUTCOME_REFUSED);
    timeline_run(SECONDS(2));
    ck_assert_uint_eq(bench.keys_down, 1);
    bench.key_refused = 0;
    timeline_run(SECONDS(2));
    ck_assert_uint_eq(bench.keys_down, 0);
}

TEST(a_press_whose_reply_was_lost_is_taken_back_in_spite_of_refusals)
{
    bench_start(TD WRITABLE);
    bench.manners[0x09] = LOSES_REPLY;
    assert_gives(set("key.F1=1"), OUTCOME_UNCONFIRMED);
    bench.manners[0x09] = REFUSES;
    timeline_run(SECONDS(5));
    bench.manners[0x09] = SERVES;
    timeline_run(SECONDS(2));
    ck_assert_uint_eq(bench.keys_down, 0);
}

TEST_EACH(a_refused_release_is_repeated_only_for_a_key_that_the_image_shows_down, 2)
{
    bench.image = _i ? "00*5 01 00*38" : IMAGE_507;
    bench.manners[0x09] = REFUSES;
    bench_start(TD WRITABLE);
    timeline_run(SECONDS(5));
    bench_forget();
    bench.manners[0x09] = SERVES;
    timeline_run(SECONDS(5));
    ck_assert_str_eq(bench.story, _i ? "09 21" : "");
}

TEST_EACH(no_key_is_released_for_a_restart_or_for_two_or_on_a_troubled_link, 3)
{
    bench_start(TD WRITABLE);
    if (_i == 2)
        bench.image = "00*46";
    timeline_run(SECONDS(3));
    bench_forget();
    plc_restart(bench.plc);
    timeline_run(MSEC(900));
    if (_i == 1)
        plc_restart(bench.plc);
    timeline_run(SECONDS(10));
    ck_assert_uint_eq(bench.counts[0x02], 1);
    ck_assert_uint_eq(bench.counts[0x09], 0);
}
