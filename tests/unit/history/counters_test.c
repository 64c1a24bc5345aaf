#include "config/rig.h"
#include "history/rig.h"
#include "map/registers.h"
#include "plc/gate.h"

#include <stdlib.h>

#define AT(table, address, point, more)                                                            \
    "{ table = \"" table "\"; address = " #address "; point = \"" point "\"; " more " }"

static int64_t value_of(const char *name)
{
    assert_gives(get(name), OUTCOME_OK);
    return bench.values[0].value;
}

static enum outcome set_counter(const char *name, int64_t value)
{
    int64_t previous = 0;

    return write_counters(bench.plc, &(struct point_value){sample_point(name), value}, 1, &previous,
                          &bench.requester);
}

static uint16_t read_word(enum table table, uint16_t address)
{
    uint16_t word = 0;

    assert_gives(
        registers_read(bench.plc, (struct span){table, address, 1}, false, &word, &bench.requester),
        OUTCOME_OK);
    return word;
}

TEST(every_pulse_that_lasts_an_image_is_counted_once)
{
    history_bench_start(TD);
    for (int i = 0; i < 20; i++)
        pulse(0x05, MSEC(250), MSEC(250));
    assert_reads("I1.rises", 20);
    assert_reads("I2.rises", 0);
    assert_reads("I3.rises", 20);
}

TEST(a_bit_that_is_on_from_the_start_has_not_risen_and_its_time_is_within_a_second)
{
    bench.image = "01 00*11 01 FB 00*30";
    history_bench_start(TD);

    int64_t before = value_of("I1.on_time");
    timeline_run(SECONDS(3600));
    assert_reads("I1.rises", 0);
    ck_assert_int_le(llabs(value_of("I1.on_time") - before - 3600), 1);
}

TEST_EACH(zeros_that_may_be_those_of_a_stop_give_no_rise_but_an_idle_plant_is_counted, 2)
{
    bench.image = _i ? "01 00*11 01 FB 00*30" : "01 00*43";
    history_bench_start(TD);
    bench.image = "00*44";
    timeline_run(SECONDS(2));
    assert_reads("I1", 0);
    show_inputs(0x03, SECONDS(1));
    assert_reads("I1.rises", !_i);
    assert_reads("I2.rises", 1);
}

enum {
    UNPLUGGED,
    STOPPED,
    HELD_UP
};

TEST_EACH(what_was_not_seen_is_not_counted_however_long_values_stay_fresh, 3)
{
    history_bench_start(TD "stale_after_ms = 3600000;");
    show_inputs(0x01, SECONDS(10));
    bench.mode = _i == STOPPED ? 0x02 : 0x01;
    cable_plug(&bench.cable, _i != UNPLUGGED);
    if (_i == HELD_UP) {
        show_inputs(0x03, 0);
        timeline_skip(SECONDS(100));
    } else {
        timeline_run(SECONDS(2));
        show_inputs(0x03, SECONDS(100));
    }
    assert_reads("I1.rises", 1);
    bench.mode = 0x01;
    cable_plug(&bench.cable, true);
    timeline_run(SECONDS(10));

    assert_reads("I1", 1);
    assert_reads("I2.rises", 0);
    ck_assert_int_le(value_of("I1.on_time"), 21);
    ck_assert_int_ge(value_of("I1.on_time"), 14);
    assert_contains(recorded(RECORD_BIT(RECORD_GAP) | RECORD_BIT(RECORD_CHANGE)),
                    "s\nI2||1|at some time during a gap\n");
}

static usec_t time_of_i1_after_next_image(void)
{
    const struct link_report *report = plc_report(bench.plc, LINK_TD);

    for (uint32_t images = report->images; report->images == images;)
        ck_assert(timeline_step(clock_now() + SECONDS(1)));
    return counters_of_bit(plc_counters(bench.plc), sample_point("I1"))->on_time;
}

/* The two arrive close together, but the bit may have been 0 for most of the time between them. */
TEST(no_time_is_counted_from_a_late_image_to_the_next)
{
    history_bench_start(TD);
    show_inputs(0x01, SECONDS(10));

    usec_t before = time_of_i1_after_next_image();
    bench_run_until_query(0x08);
    timeline_skip(MSEC(1800));
    ck_assert_int_eq(time_of_i1_after_next_image(), before);
    ck_assert_int_eq(time_of_i1_after_next_image(), before);
    ck_assert_int_gt(time_of_i1_after_next_image(), before);
}

/* The filter dates an image by the middle one of three frames, or by the oldest. */
TEST(time_is_counted_while_the_dates_of_long_filtered_frames_jump)
{
    const usec_t frame = MSEC(400);
    const struct plc_settings settings = {.links[LINK_PG].filter = true};
    const struct image image = {.i = {0x01}};
    struct counters *counters = counters_of("filtered");

    history_bench_start(TD);
    for (int i = 0; i <= 103; i++) {
        struct image_event news = {.image = &image,
                                   .has_terminals = true,
                                   .taken_at = clock_now() - (1 + i % 2) * frame,
                                   .taken_after = clock_now() - 3 * frame};

        counters_take_image(counters, &settings, &news, false);
        timeline_skip(frame);
    }
    ck_assert_int_eq(counters_of_bit(counters, sample_point("I1"))->on_time, 100 * frame);
}

TEST(a_short_stale_time_does_not_stop_the_counting)
{
    history_bench_start("stale_after_ms = 100; td = { device = \"td\"; poll_ms = 99; };");
    bench.round_trip = MSEC(30);
    for (int i = 0; i < 5; i++)
        pulse(0x01, SECONDS(2), SECONDS(1));
    assert_reads("I1.rises", 5);
    ck_assert_int_ge(value_of("I1.on_time"), 7);
}

TEST(a_counter_wraps_and_only_logoctl_may_set_it)
{
    history_bench_start(TD WRITABLE "map = " AT("holding", 0, "I1.rises", "") ";");
    assert_gives(set_counter("I1.rises", 7), OUTCOME_READ_ONLY);
    assert_gives(set("I1.rises=7"), OUTCOME_READ_ONLY);
    assert_gives(registers_write(bench.plc, (struct span){TABLE_HOLDING, 0, 2}, (uint16_t[]){0, 7},
                                 &bench.requester),
                 OUTCOME_READ_ONLY);

    bench.requester.sets_counters = true;
    assert_gives(set_counter("I1.rises", -1), OUTCOME_OUT_OF_RANGE);
    assert_gives(set_counter("M40.rises", 1), OUTCOME_READ_ONLY);
    assert_gives(set_counter("I1.rises", UINT32_MAX), OUTCOME_OK);
    assert_gives(set_counter("I1.on_time", UINT32_MAX), OUTCOME_OK);
    ck_assert_uint_eq(read_word(TABLE_HOLDING, 0), 0xFFFF);
    pulse(0x01, MSEC(3900), SECONDS(1));
    assert_reads("I1.rises", 0);
    assert_reads("I1.on_time", 2);
    assert_contains(recorded(~0U), "I1.rises||4.29497e+09|by test: 4294967295 (was 0): confirmed");
}

TEST(a_stretched_bit_shows_a_pulse_to_a_slow_client_and_is_never_served_stale)
{
    history_bench_start(TD "map = (" AT("coil", 0, "I1", "stretch_ms = 3000;") "," AT(
        "input", 100, "I1-I8", "type = \"bits\"; stretch_ms = 60000;") ");");
    ck_assert_uint_eq(read_word(TABLE_COIL, 0), 0);
    pulse(0x03, MSEC(250), MSEC(2750));
    ck_assert_uint_eq(read_word(TABLE_DISCRETE, 0), 0);
    ck_assert_uint_eq(read_word(TABLE_COIL, 0), 1);
    timeline_run(MSEC(300));
    ck_assert_uint_eq(read_word(TABLE_COIL, 0), 0);
    ck_assert_uint_eq(read_word(TABLE_INPUT, 100), 0x03);

    cable_plug(&bench.cable, false);
    timeline_run(SECONDS(1));
    assert_gives(registers_read(bench.plc, (struct span){TABLE_INPUT, 100, 1}, false,
                                (uint16_t[1]){0}, &bench.requester),
                 OUTCOME_LINK_DOWN);
}

#define PLC(name, device) "{ name = \"" name "\"; pg = { device = \"/none/" device "\"; }; }"

static const struct {
    const char *next;
    const char *heir; /* of a's counters, or NULL */
} reloads[] = {
    {"plcs = (" PLC("A", "3") ");", "a"},
    {"plcs = (" PLC("c", "1") "," PLC("b", "2") ");", "c"},
    {"plcs = (" PLC("a", "2") "," PLC("b", "1") ");", "a"},
    {"plcs = (" PLC("c", "1") "," PLC("a", "3") ");", "a"},
    {"plcs = (" PLC("c", "3") ");", NULL},
};

static void assign(const char *text)
{
    const struct settings *settings = accepted(text);

    counters_assign(settings->plcs, settings->plc_count);
}

TEST_EACH(counters_stay_with_a_name_and_else_follow_the_device, LENGTH(reloads))
{
    assign("plcs = (" PLC("a", "1") "," PLC("b", "2") ");");

    const struct counters *first = counters_of("a");
    assign(reloads[_i].next);
    ck_assert_int_eq(first->is_configured, reloads[_i].heir != NULL);
    ck_assert_ptr_eq(counters_of(reloads[_i].heir ?: "a"), first);

    assign("plcs = (" PLC("z", "9") ");");
    assign("plcs = (" PLC("new", "1") ");");
    ck_assert_ptr_ne(counters_of("new"), first);
}

static const char *const names[][2] = {
    {"i1.RISES", "I1.rises"},
    {"B007.on_time", "B7.on_time"},
    {"Q1-Q4.on_time", "Q4.on_time"},
    {"F1-4.rises", "F4.rises"},
    {"AI1.rises", "only I, Q, M"},
    {"key.F1.rises", "only I, Q, M"},
    {"I1.rises.rises", "unknown point"},
    {"I25.rises", "I1 to I24"},
    {"Q1.hours", "mean \"Q1.on_time\""},
    {"Q1.ontime", "mean \"Q1.on_time\""},
    {".rises", "unknown point"},
};

TEST_EACH(a_counter_is_named_after_its_bit, LENGTH(names))
{
    struct point_range range;
    struct error error;
    char name[POINT_NAME_SIZE];

    if (point_range_parse(names[_i][0], &range, &error))
        ck_assert_str_eq(point_name(point_range_at(range, range.count - 1), name), names[_i][1]);
    else
        assert_contains(error.text, names[_i][1]);
}

static const struct refusal mistakes[] = {
    {IN_HOLDING("point = \"AI1\"; stretch_ms = 5;"), 2, "applies only to"},
    {IN_MAP(AT("coil", 0, "run", "stretch_ms = 5;")), 2, "applies only to"},
    {IN_MAP(AT("coil", 0, "I1.rises", "")), 2, "not digital"},
    {"plcs = { name = \"a\"; " TD "\nmap = " AT("input", 100, "B1.rises", "") "; };", 2, "PG link"},
};

TEST_EACH(a_counter_or_stretch_that_cannot_work_is_a_mistake, LENGTH(mistakes))
{
    assert_refused(mistakes[_i]);
}
