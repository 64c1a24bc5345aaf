#include "base/util.h"
#include "logosim/td_side.h"
#include "rig/sample.h"
#include "unit.h"

#include <stdio.h>
#include <unistd.h>

#define REFUSED "81"

/* The blocks after B1's code and flags, up to the end of a window. */
#define B2_AND_B3 " 2B 40 FF FF 01 00 FF FF 64 00*3 32 00*15  24 40 68 01 28 05 "

/* Both are an opcode and its data. */
#define assert_answer(query, expected) ck_assert_str_eq(ask(query), canonical_hex(expected))

static struct controller controller;
static struct scenario scenario;
static struct td_side td;
static struct reply heard;
static usec_t now;

static void power_on(void)
{
    const struct calendar wednesday = {{2018, 5, 16, 2, 8, 3}};

    sample_power_on(&controller, &scenario, "0BA6", &wednesday, now);
    td_side_init(&td, &controller);
}

static void exchange(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        td.side.receive(&td.side, bytes[i], now, &heard);
        ck_assert_uint_eq(heard.size, 0);
    }
    td.side.expire(&td.side, td.side.deadline, &heard);
}

static const char *ask(const char *text)
{
    struct bytes query = hex(text);
    uint8_t bytes[TD_MAX_SIZE];

    exchange(bytes,
             td_encode(&(struct td_telegram){false, query.data[0], query.size - 1, query.data + 1},
                       bytes));
    ck_assert_uint_ge(heard.size, TD_OVERHEAD);
    return to_hex(heard.bytes + TD_HEADER_SIZE - 1, heard.size - TD_OVERHEAD + 1);
}

static void write_over_pg(bool system, uint16_t address, const char *text)
{
    struct bytes bytes = hex(text);

    for (size_t i = 0; i < bytes.size; i++)
        ck_assert(controller_write(&controller, (struct location){system, (uint16_t)(address + i)},
                                   bytes.data[i]));
}

static const struct {
    const char *query;
    const char *answer;
} exchanges[] = {
    {"01", "01 FF*66"},
    {"02 01", "02 06"},
    {"03", "03 01 00 00 00 00 5A 17"},
    {"08", "08 01 00 00  02 00  00  00 00 80  00 00 00  00 00 01 C2 02 EE 00*26"},
    {"10", "10 10 05 12 08 02 03 00"},
    {"30", "30 00 00 14 00 28 00 3C 00 50 00 64 00 78 00 8C 00 A0 00 B4 00"
           "   C8 00 D0 00 EC 00 00 01 FF*392"},
    {"3C", "3C 04 0A 0B 0C 0D"},
    {"3D", "3D 50 75 6D 70 00 FF*3  42 61 74 63 68 65 73 00  53 68 69 66 74 00 FF FF"
           "   47 75 61 72 64 00 FF FF"},
    {"40", "40 80 00 0A 80 0A C0 01 00 FF*12 80 00 FF*18 80 00 FF*18 80 00 FF*18"
           "   80 00 FF*14 FD 00 FF FF"
           "   80 00 FF*18 80 00 FF*18 80 00 FF*18 80 00 FF*18 80 00 FF*18 00 20"},
    {"41", "41 00 C8 00 08 21 40 00 00 1E 80 00 00"
           "   00 D0 00 1C 2B 40 FF FF 01 00 FF FF 64 00*3 32 00*15"
           "   00 EC 00 14 24 40 68 01 28 05 FF*8 3E 00*5"
           "   01 00 00 08 21 00 0C 80 05 80 00 00  00 00"},
    {"5B", "5B FF*100"},
    {"61", "61"},
    {"42", REFUSED},
    {"07", REFUSED},
    {"02", REFUSED},
    {"04 00", REFUSED},
    {"08 00", REFUSED},
    {"09", REFUSED},
    {"09 15", REFUSED},
    {"18", REFUSED},
    {"21 00 0D 01 00 00 08  0C 80 06 80 00 00 FF*34", REFUSED},
};

TEST_EACH(each_td_query_gets_its_answer, LENGTH(exchanges))
{
    power_on();
    assert_answer(exchanges[_i].query, exchanges[_i].answer);
    assert_answer("03", "03 01 00 00 00 00 5A 17");
}

TEST(stop_is_at_once_and_start_takes_a_second)
{
    power_on();
    assert_answer("04", "04 06");
    assert_answer("08", "08 01 00*13 01 C2 02 EE 00*26");
    assert_answer("05", "05 06");
    assert_answer("03", "03 02 00 00 00 00 5A 17");
    now += SECONDS(1);
    assert_answer("03", "03 01 00 00 00 00 5A 17");
}

TEST(function_keys_add_up_and_cursor_keys_replace_each_other)
{
    static const struct {
        const char *query;
        uint8_t f;
        uint8_t c;
    } steps[] = {
        {"09 11", 1, 0}, {"09 14", 9, 0}, {"09 05", 9, 1},
        {"09 08", 9, 8}, {"09 21", 8, 8}, {"09 19", 8, 0},
    };

    power_on();
    for (size_t i = 0; i < LENGTH(steps); i++) {
        assert_answer(steps[i].query, "09 06");
        controller_advance(&controller, now);
        ck_assert_uint_eq(controller.image.f[0], steps[i].f);
        ck_assert_uint_eq(controller.image.c[0], steps[i].c);
    }
}

TEST(a_parameter_write_reaches_pg_memory_and_the_checksum)
{
    uint8_t value = 0;

    power_on();
    assert_answer("21 00 0A 00 C8 00 08  00 00 20 80 00 00" B2_AND_B3, "21 06");
    ck_assert(controller_read(&controller, (struct location){false, 0x3292 + 4}, &value));
    ck_assert_uint_eq(value, 0x20);
    assert_answer("03", "03 01 00 00 00 00 5C 17");
}

static void power_on_with(const char *circuit)
{
    sample_power_on_with(&controller, circuit, "0BA6", &(struct calendar){{2024, 1, 2}}, now);
    td_side_init(&td, &controller);
}

static void power_on_with_delay(const char *time)
{
    char circuit[200];

    snprintf(circuit, sizeof circuit,
             "outputs = {}; blocks = { B1 = { function = \"counter\"; };"
             "B2 = { function = \"on-delay\"; T = \"%s\"; }; };",
             time);
    power_on_with(circuit);
}

TEST(after_a_parameter_write_the_checksum_is_that_of_the_changed_program)
{
    power_on_with_delay("10m");
    uint16_t expected = controller_checksum(&controller);

    controller_close(&controller);
    power_on_with_delay("1s");
    ck_assert_uint_ne(controller_checksum(&controller), expected);
    assert_answer("21 00 0B 00 E4 00 08  FF FF 58 82 00 00 FF*34", "21 06");
    ck_assert_uint_eq(controller_checksum(&controller), expected);
}

TEST(a_parameter_write_cannot_choose_another_feeding_block)
{
    power_on_with_delay("B1");
    assert_answer("21 00 0B 00 E4 00 08  FF FF 0A 00 00 00 FF*34", "21 06");
    assert_answer("21 00 0B 00 E4 00 08  FF FF 0B 00 00 00 FF*34", REFUSED);
}

static void set_clock(const char *line)
{
    struct mistakes mistakes = {0};

    ck_assert(scenario_add(&scenario, TRACK_TYPED, line, strlen(line), &mistakes));
}

TEST(summer_time_is_set_by_a_scenario_and_outlasts_setting_the_clock_over_pg)
{
    power_on();
    set_clock("clock 2018-06-04 22:19 summer");
    assert_answer("10", "10 04 06 12 13 16 01 01");
    write_over_pg(true, 0xFB00, "05 06 12 13 16 02");
    write_over_pg(true, 0x4300, "00");
    assert_answer("10", "10 05 06 12 13 16 02 01");
    set_clock("clock 2018-12-03 22:19");
    assert_answer("10", "10 03 0C 12 13 16 01 00");
}

TEST(a_parameter_write_reaches_a_timer_that_is_running)
{
    power_on();
    now += SECONDS(10);
    assert_answer("21 00 0A 00 C8 00 08  00 00 0C 80 00 00" B2_AND_B3, "21 06");
    controller_advance(&controller, now + MSEC(1980));
    ck_assert_uint_eq(controller.image.q[0] & 1, 0);
    controller_advance(&controller, now + SECONDS(2));
    ck_assert_uint_eq(controller.image.q[0] & 1, 1);
}

static const char *const unsafe[] = {
    "14",
    "5A",
    "70",
    "76",
    "77",
    "78",
    "21 00 0A 00 C8 00 08  00 00 20 80 00 00 FF*34",
    "21 00 0A 00 C8 00 0C  00 00 20 80 00 00" B2_AND_B3,
    "21 00 0B 00 C8 00 08  00 00 20 80 00 00" B2_AND_B3,
    "21 00 00 00 C8 00 08  00 00 20 80 00 00" B2_AND_B3,
    "21 00 0A 00 C8 00 08  00 00 20 80 00 00",
    "21 00 0A 00 C8 00 08  01 00 20 80 00 00" B2_AND_B3, /* another input */
    "21 00 0A 00 C8 00 08  00 00 FF BF 00 00" B2_AND_B3, /* no possible time */
};

TEST_EACH(an_unsafe_query_is_logged_and_changes_nothing, LENGTH(unsafe))
{
    char line[256] = "";
    int ends[2];

    ck_assert_int_eq(pipe(ends), 0);
    dup2(ends[1], STDERR_FILENO);
    power_on();
    struct program before = controller.program;

    assert_answer(unsafe[_i], REFUSED);
    ck_assert_mem_eq(controller.program.blocks, before.blocks, sizeof before.blocks);
    ck_assert_int_eq(write(ends[1], "\n", 1), 1);
    ck_assert_int_gt(read(ends[0], line, sizeof line - 1), 0);
    assert_contains(line, "UNSAFE QUERY");
}

TEST(a_download_shows_in_the_diagnosis_until_the_next_start_up_is_done)
{
    power_on();
    write_over_pg(true, 0x4740, "00");
    assert_answer("03", "03 01 00 02 00 00 5A 17");
    write_over_pg(false, 0x055E, "7B C4");
    write_over_pg(true, 0x4100, "00");
    assert_answer("03", "03 01 00 04 00 00 7B C4");
    ask("02 01");
    assert_answer("03", "03 01 00 00 00 00 7B C4");
}

TEST(a_long_downloaded_program_takes_several_replies)
{
    char offset[8];

    power_on();
    write_over_pg(false, 0x3292, "01*204");
    for (uint16_t i = 0; i < 17; i++) {
        snprintf(offset, sizeof offset, "%02X %02X", (200 + 12 * i) % 256, (200 + 12 * i) / 256);
        write_over_pg(false, (uint16_t)(0x2FAA + 20 + 2 * i), offset);
    }
    ask("41");
    ck_assert_uint_eq(heard.size, TD_OVERHEAD + 16 * 16 + 2);
    assert_answer("42", "42 01 88 00 0C 01*12 00 00");
    assert_answer("43", REFUSED);
}

TEST(message_texts_come_whole_up_to_the_last_one_used)
{
    power_on();
    controller.program.texts[0] = 'A';
    assert_answer("61", "61 41 FF*127");
    controller.program.texts[6399] = 0;
    ask("61");
    ck_assert_uint_eq(heard.size, TD_OVERHEAD + 6400);
}

TEST(replies_and_damaged_queries_get_no_answer_and_cost_no_other)
{
    struct bytes ignored = hex("68 00 0A 00 0A 68 7F 80 06 06 01 01 00 02 02 06 17 16"
                               " 68 00 09 00 09 68 80 7F 06 06 01 01 00 01 04 13 16"
                               " 68 00 37 00 37 68 80 7F 06 06 01 01 00 2F 21 00 0F");

    power_on();
    exchange(ignored.data, ignored.size);
    ck_assert_uint_eq(heard.size, 0);
    assert_answer("03", "03 01 00 00 00 00 5A 17");
}

TEST(it_answers_a_display_as_the_recorded_0ba6_did)
{
    size_t size = 0;
    const uint8_t *stream = capture_stream("td-0ba6.pcap", &size);
    unsigned answered = 0;

    if (!stream)
        return;
    power_on();
    write_over_pg(false, 0x055E, "7B C4");
    for (const uint8_t *at = stream; at < stream + size; at += heard.size, answered++) {
        size_t query_size = get_be16(at + 1) + 8U;
        bool is_image = at[TD_HEADER_SIZE - 1] == TD_IMAGE; /* whose values are our own */

        exchange(at, query_size);
        at += query_size;
        ck_assert_mem_eq(heard.bytes, at, is_image ? TD_HEADER_SIZE : heard.size);
    }
    ck_assert_uint_eq(answered, 50);
}
