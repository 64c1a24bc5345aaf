#include "bench.h"
#include "plc/transfer.h"
#include "rig/logo.h"

#include <stdlib.h>

#define START_UP "01, 30, 40, 41, 42, 5B, 3C, 3D, 02"
#define BARE "68 00 09 00 09 68 80 7F 06 06 01 01 00 01 "
#define WITH_A_BYTE "68 00 0A 00 0A 68 80 7F 06 06 01 01 00 02 "

static enum outcome list_program(void)
{
    bench.requester.asked_at = clock_now();
    return bench_await(transfer_read(bench.plc, &bench.requester));
}

TEST_EACH(it_starts_up_in_the_order_of_a_display_with_or_without_an_echo, 2)
{
    bench.echoes = _i;
    bench_create(TD);
    timeline_run(SECONDS(20));
    ck_assert_str_eq(bench.story, START_UP);
    assert_reads("AI1", 507);
    assert_reads("status.checksum", 0x7BC4);
    assert_reads("status.errors", 0);
    assert_reads("clock.year", 2018);
    assert_reads("clock.summer", 1);
}

TEST(every_query_has_the_bytes_of_the_guide)
{
    static const char *const queries[] = {
        BARE "01 0F 16", WITH_A_BYTE "02 01 12 16", BARE "03 11 16",           BARE "04 12 16",
        BARE "05 13 16", BARE "08 16 16",           WITH_A_BYTE "09 11 29 16", BARE "10 1E 16",
        BARE "30 3E 16", BARE "3C 4A 16",           BARE "3D 4B 16",           BARE "40 4E 16",
        BARE "41 4F 16", BARE "42 50 16",           BARE "5B 69 16",           BARE "61 6F 16",
    };

    bench_start(TD WRITABLE);
    assert_gives(set("run=0"), OUTCOME_OK);
    assert_gives(set("run=1"), OUTCOME_OK);
    assert_gives(set("key.F1=1"), OUTCOME_OK);
    assert_gives(list_program(), OUTCOME_OK);
    for (size_t i = 0; i < LENGTH(queries); i++)
        ck_assert_str_eq(bench.last[hex(queries[i]).data[14]], canonical_hex(queries[i]));
}

TEST(it_polls_at_the_pace_of_a_display)
{
    bench_start(TD);
    timeline_run(SECONDS(31));
    ck_assert_int_le(abs((int)bench.counts[0x08] - 200), 1);
    ck_assert_int_le(abs((int)bench.counts[0x03] - 31), 1);
    ck_assert_int_le(abs((int)bench.counts[0x10] - 31), 1);
}

static const uint8_t steps[] = {0x01, 0x02, 0x10, 0x30, 0x3C, 0x3D, 0x40, 0x41, 0x42, 0x5B};

TEST_EACH(a_step_that_is_refused_or_ignored_does_not_stop_the_polling, 2 * LENGTH(steps))
{
    uint8_t step = steps[_i / 2];
    bool has_blocks = step != 0x30 && step != 0x41 && step != 0x42;

    bench.manners[step] = _i % 2 ? REFUSES : IGNORES;
    bench_create(TD WRITABLE);
    timeline_run(SECONDS(30));
    assert_reads("AI1", 507);
    assert_gives(set("key.F1=1"), OUTCOME_OK);
    assert_gives(get("B8.T"), has_blocks ? OUTCOME_OK
                              : _i % 2   ? OUTCOME_BAD_PROGRAM
                                         : OUTCOME_STALE);
}

static void serve_polls_after_init_done(uint8_t opcode)
{
    if (opcode == 0x02)
        bench.manners[0x03] = bench.manners[0x08] = SERVES;
}

TEST_EACH(a_controller_that_takes_no_polls_before_init_done_comes_up, 2)
{
    bench.manners[0x03] = bench.manners[0x08] = _i ? REFUSES : IGNORES;
    bench.on_query = serve_polls_after_init_done;
    bench_create(TD);
    timeline_run(SECONDS(6));
    assert_reads("AI1", 507);
    assert_reads("B8.T", 300000);
}

TEST_EACH(it_starts_again_once_a_download_or_programming_has_ended, 2)
{
    bench_start(TD WRITABLE);
    bench.mode = _i ? 0x42 : 0x02;
    bench.push = _i ? 0x00 : 0x02;
    timeline_run(SECONDS(3));
    assert_gives(get("AI1"), OUTCOME_NEEDS_RUN);
    assert_gives(get("B8.T"), OUTCOME_PROGRAMMING);
    assert_gives(set("B8.T=1000"), OUTCOME_PROGRAMMING);
    ck_assert_str_eq(bench.story, "");

    bench.mode = 0x01;
    bench.push = _i ? 0x00 : 0x04;
    timeline_run(SECONDS(10));
    ck_assert_str_eq(bench.story, START_UP);
}

TEST_EACH(the_mode_is_a_set_of_flags, 4)
{
    static const uint8_t flags[] = {0x41, 0x09, 0x21, 0x0A};
    static const enum mode modes[] = {MODE_RUN, MODE_RUN, MODE_PARAMETER, MODE_STOP};

    bench.mode = flags[_i];
    bench_start(TD);
    assert_reads("status.mode", modes[_i]);
    ck_assert_int_eq(plc_report(bench.plc, LINK_TD)->has_error_flag, _i % 2);
}

TEST_EACH(a_sound_telegram_that_makes_no_sense_is_not_blamed_on_the_line, 2)
{
    bench_start(TD);
    if (_i)
        bench.image = "12 00*44";
    else
        bench.mode = 0x03;
    timeline_run(SECONDS(5));

    const struct link_report *report = plc_report(bench.plc, LINK_TD);
    ck_assert_int_eq(report->trouble, TROUBLE_NOT_UNDERSTOOD);
    assert_bytes(report->odd_answer.first_bytes, 2, _i ? "08 12" : "03 03");
}

TEST(a_start_is_not_sent_into_a_download)
{
    bench_start(TD WRITABLE);
    bench.mode = 0x02;
    bench.push = 0x02;
    timeline_run(SECONDS(2));
    assert_gives(set("run=1"), OUTCOME_PROGRAMMING);
    ck_assert_uint_eq(bench.counts[0x05], 0);

    bench.push = 0x04;
    timeline_run(SECONDS(10));
    assert_gives(set("run=1"), OUTCOME_OK);
}

TEST_EACH(a_start_heeds_the_diagnosis_just_before_it, 2)
{
    bench.mode = 0x02;
    bench_start(TD WRITABLE);
    bench_run_until_query(0x03);
    bench.mode = _i ? 0x42 : 0x02;
    bench.push = _i ? 0x00 : 0x02;
    assert_gives(set("run=1"), OUTCOME_PROGRAMMING);
    ck_assert_uint_eq(bench.counts[0x05], 0);
}

TEST_EACH(it_starts_again_after_a_new_checksum_or_a_download_that_it_missed, 2)
{
    bench_start(TD);
    bench.checksum += _i;
    bench.push = _i ? 0x00 : 0x04;
    bench.program = *sample_program("0BA6", "21 40 00 00 7A 80 00 00");
    timeline_run(SECONDS(10));
    ck_assert_str_eq(bench.story, "01, 30, 40, 41, 5B, 3C, 3D, 02");
    assert_reads("B1.T", 122000);
    assert_gives(get("B8.T"), OUTCOME_NO_PARAMETER);
}

TEST_EACH(a_late_image_is_never_taken_for_a_newer_one, 12)
{
    bench_start(TD "stale_after_ms = 450;");
    bench.delays[0x08] = MSEC(550 + 400 * _i);
    bench.image = "00*12 00 01 00*30";
    bench_run_until_query(0x08);
    bench.image = "00*12 00 02 00*30";
    for (usec_t end = clock_now() + SECONDS(15); timeline_step(end);)
        ck_assert(get("AI1") != OUTCOME_OK || bench.values[0].value != 1);
    assert_reads("AI1", 2);
}

TEST_EACH(an_echo_confirms_nothing, 2)
{
    bench.echoes = true;
    bench_start(TD WRITABLE);
    bench.manners[0x09] = bench.manners[0x04] = IGNORES;
    assert_gives(set(_i ? "key.C2=1" : "run=0"), _i ? OUTCOME_UNCONFIRMED : OUTCOME_DID_NOT_TAKE);
}

TEST_EACH(a_blank_image_counts_only_once_the_diagnosis_says_run, 2)
{
    bench_start(TD);
    bench_run_until_query(0x03);
    bench.image = "00*44";
    bench.mode = _i ? 0x01 : 0x02;
    for (usec_t end = clock_now() + MSEC(400); timeline_step(end);)
        ck_assert(_i || get("AI1") != OUTCOME_OK || bench.values[0].value == 507);
    if (_i)
        assert_reads("AI1", 0);
    else
        assert_gives(get("AI1"), OUTCOME_NEEDS_RUN);
}

TEST(it_is_silent_while_another_master_speaks)
{
    bench_start(TD WRITABLE);
    bench_query(0x18);
    timeline_run(MSEC(200));
    bench_forget();

    uint64_t sent = bench.cable.to_plc.total;
    for (int second = 0; second < 20; second++) {
        bench_query(0x03);
        bench_reply(0x03, "01 00 00 00 00 7B C4");
        timeline_run(SECONDS(1));
        assert_gives(set("run=0"), OUTCOME_OTHER_MASTER);
    }
    ck_assert_uint_eq(bench.cable.to_plc.total, sent);
    timeline_run(SECONDS(12));
    assert_contains(bench.story, START_UP);
}

static struct logo *start_with_both_links(void)
{
    struct logo *logo = logo_create("0BA6", "pg");

    bench.checksum = get_be16(logo_program(logo)->checksum);
    bench_start(TD WRITABLE "pg = { device = \"pg\"; };");
    return logo;
}

TEST(with_both_links_each_command_takes_one_that_can_do_it)
{
    struct logo *logo = start_with_both_links();

    assert_reads("clock.year", 2018);
    assert_gives(get("mem.0x0552"), OUTCOME_NEEDS_STOP);
    assert_gives(set("key.F2=1"), OUTCOME_OK);
    assert_gives(set("run=0"), OUTCOME_OK);
    ck_assert(!logo_is_running(logo));
    ck_assert_str_eq(bench.story, "09 12");

    cable_plug(logo_pg_cable(logo), false);
    timeline_run(SECONDS(2));
    assert_reads("AI1", 507);
    assert_gives(get("B1"), OUTCOME_LINK_DOWN);
    assert_gives(set("run=0"), OUTCOME_OK);
    ck_assert_str_eq(bench.story, "09 12, 04");
    logo_destroy(logo);
}

TEST(with_both_links_the_td_port_tells_the_finer_mode_and_pg_carries_on_alone)
{
    struct logo *logo = start_with_both_links();

    logo_press_stop(logo);
    bench.mode = 0x42;
    timeline_run(SECONDS(3));
    for (usec_t end = clock_now() + SECONDS(2); timeline_step(end);)
        assert_reads("status.mode", 4);

    cable_plug(&bench.cable, false);
    logo_press_start(logo);
    timeline_run(SECONDS(3));
    assert_reads("status.mode", 1);
    assert_gives(get("AI1"), OUTCOME_OK);
    assert_gives(get("clock.year"), OUTCOME_LINK_DOWN);
    logo_destroy(logo);
}
