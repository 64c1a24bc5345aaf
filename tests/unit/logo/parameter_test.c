#include "link/td/parts.h"
#include "logo/program/parameter.h"
#include "samples.h"
#include "unit.h"

#define COUNTER "2B 40 FF*6 3F 42 0F 00 BC 6C 06 00 07 00*11"
#define WEEKLY "24 40 F2 00 A0 00 FF*8 2A 00*5"
#define THRESHOLD(flags) "35 " flags " 81 00 9C FF C8 00 1E 00 00*6"
#define PI "43 40 FF*6 64 00 00 00 96 00 1E 80 00*4 64 00 00 00 2D 00*15"

static const struct {
    const char *block;
    const char *point;
    enum outcome outcome;
    int64_t value;
} reads[] = {
    {"21 40 01 00 7A 80 00 00", "B1.T", OUTCOME_OK, 122000},
    {"22 80 01 00 02 00 1F CD 00*4", "B1.T", OUTCOME_OK, (55 * 60 + 59) * 60000},
    {"2F 40 00 00 03 80 E9 43 00 00 FF FF", "B1.TL", OUTCOME_OK, 10010},
    {COUNTER, "B1.On", OUTCOME_OK, 999999},
    {COUNTER, "B1.Off", OUTCOME_OK, 421052},
    {COUNTER, "B1.Start", OUTCOME_OK, 7},
    {WEEKLY, "B1.Off1", OUTCOME_OK, 160},
    {WEEKLY, "B1.On2", OUTCOME_OK, 65535},
    {WEEKLY, "B1.Days1", OUTCOME_OK, 0x2A},
    {"2E 40 01 06 08 1F 08 0A 40 00*3", "B1.OffYear", OUTCOME_OK, 2010},
    {"2E 40 01 06 08 1F 08 0A 40 00*3", "B1.yearly", OUTCOME_OK, 1},
    {"34 40 00 00 85 02 00 00", "B1.priority", OUTCOME_OK, 5},
    {PI, "B1.direction", OUTCOME_OK, 1},
    {PI, "B1.TI", OUTCOME_OK, 30000},
    {THRESHOLD("40"), "B1.On", OUTCOME_OK, -100},
    {THRESHOLD("60"), "B1.gain", OUTCOME_OK, 30},
    {THRESHOLD("60"), "B1.On", OUTCOME_REFERENCED},
    {THRESHOLD("60"), "B1.Off", OUTCOME_REFERENCED},
    {THRESHOLD("44"), "B1.gain", OUTCOME_REFERENCED},
    {"21 40 01 00 FF FF 00 00", "B1.T", OUTCOME_BAD_PROGRAM},
    {"24 40 A0 05 FF*16", "B1.On1", OUTCOME_BAD_PROGRAM},
    {"44 40 FD 00 00*8 04 00*7", "B1.Op1", OUTCOME_BAD_PROGRAM},
    {"21 40 01 00|03 00 00 00", "B1.T", OUTCOME_BAD_PROGRAM},
    {PI, "B1.Min", OUTCOME_NO_PARAMETER},
    {"43 40 FF*6 00*16 2B 02 00*14", "B1.decimals", OUTCOME_OK, 2},
    {"3B 40 FF*4 00*12 03 00*5", "B1.decimals", OUTCOME_OK, 3},
    {"3B 40 FF*4 00*12 04 00*5", "B1.decimals", OUTCOME_BAD_PROGRAM},
    {"44 40 FD 00 00*12 01 00*3", "B1.decimals", OUTCOME_OK, 1},
    {WEEKLY, "B1.T", OUTCOME_NO_PARAMETER},
    {WEEKLY, "B2.On1", OUTCOME_NO_PARAMETER},
    {"7E 40 01 00 7A 80 00 00", "B1.T", OUTCOME_NO_PARAMETER},
};

TEST_EACH(a_read_gives_the_value_or_the_reason, LENGTH(reads))
{
    struct program *program = sample_program("0BA6", reads[_i].block);
    int64_t value = 0;

    ck_assert_int_eq(parameter_get(program, sample_point(reads[_i].point), &value),
                     reads[_i].outcome);
    ck_assert_int_eq(value, reads[_i].value);
}

TEST(an_older_counter_has_no_start_value)
{
    int64_t value = 0;

    ck_assert_int_eq(
        parameter_get(sample_program("0BA5", COUNTER), sample_point("B1.Start"), &value),
        OUTCOME_NO_PARAMETER);
}

static const struct {
    const char *blocks;
    const char *point;
    int64_t value;
    enum outcome outcome;
    size_t at;
    const char *changed;
} writes[] = {
    {"21 40 0F 80 2C 81 00 00", "B1.T", 45000, OUTCOME_OK, 4, "2D 80"},
    {"21 40 0F 80 2C 81 00 00", "B1.T", 2020, OUTCOME_OK, 4, "CA 40"},
    {"21 40 0F 80 CA 00 00 00", "B1.T", 10, OUTCOME_OK, 4, "01 40"},
    {COUNTER, "B1.Off", 65536, OUTCOME_OK, 12, "00 00 01 00"},
    {WEEKLY, "B1.On1", 65535, OUTCOME_OK, 2, "FF FF"},
    {THRESHOLD("C0"), "B1.offset", -30, OUTCOME_OK, 10, "E2 FF"},
    {"34 40 00 00 85 02 00 00", "B1.priority", 127, OUTCOME_OK, 4, "FF"},
    {"34 40 00 00 85 02 00 00", "B1.acknowledge", 0, OUTCOME_OK, 4, "05"},
    {"23 00 02 00 FF*4 00*4", "B1.set-wins", 1, OUTCOME_OK, 8, "01"},
    {"3C 40 FF*4 00*6|44 40 00*18", "B1.block", 2, OUTCOME_OK, 6, "0B"},
    {"3C 40 FF*4 00*6|44 40 00*18", "B1.block", 1, OUTCOME_OUT_OF_RANGE},
    {"21 00 0F 80 89 83 00 00", "B1.T", 1000, OUTCOME_PROTECTED},
    {THRESHOLD("60"), "B1.gain", 1, OUTCOME_REFERENCED},
    {THRESHOLD("50"), "B1.gain", 1, OUTCOME_REFERENCED},
    {THRESHOLD("48"), "B1.gain", 1, OUTCOME_REFERENCED},
    {THRESHOLD("44"), "B1.gain", 1, OUTCOME_REFERENCED},
    {THRESHOLD("40"), "B1.On", 20001, OUTCOME_OUT_OF_RANGE},
    {THRESHOLD("40"), "B1.On", INT64_C(1) << 32, OUTCOME_OUT_OF_RANGE},
    {COUNTER, "B1.On", -1, OUTCOME_OUT_OF_RANGE},
    {COUNTER, "B1.On", 1000000, OUTCOME_OUT_OF_RANGE},
    {WEEKLY, "B1.On1", 1440, OUTCOME_OUT_OF_RANGE},
    {PI, "B1.TI", 1500, OUTCOME_OUT_OF_RANGE},
    {PI, "B1.Max", 1000, OUTCOME_NO_PARAMETER},
    {PI, "B1.decimals", 3, OUTCOME_OK, 25, "03"},
    {"21 40 0F 80 2C 81 00 00", "B1.T", 100010, OUTCOME_OUT_OF_RANGE},
    {"2C 40 00*6 64 40 00*6", "B1.G_T", 100000, OUTCOME_OUT_OF_RANGE},
    {"38 00 FF*6 01 00*3", "B1.mask", 3, OUTCOME_OUT_OF_RANGE},
    {"21 40 01 00|03 00 00 00", "B1.T", 1000, OUTCOME_BAD_PROGRAM},
    {"21 40 0F 80 2C 81 00 00|03|03 00 00 00", "B1.T", 1000, OUTCOME_BAD_PROGRAM},
};

TEST_EACH(a_write_changes_its_own_bytes_or_none, LENGTH(writes))
{
    struct program *program = sample_program("0BA6", writes[_i].blocks);
    struct program expected = *program;

    if (writes[_i].changed)
        sample_put(expected.blocks + writes[_i].at, writes[_i].changed);
    ck_assert_int_eq(parameter_set(program, sample_point(writes[_i].point), writes[_i].value),
                     writes[_i].outcome);
    ck_assert_mem_eq(program->blocks, expected.blocks, sizeof expected.blocks);
}

/* On fits into these bytes, but gain, offset and decimals do not. */
TEST(a_block_too_short_for_its_layout_is_neither_read_nor_written)
{
    struct program *program = sample_program("0BA6", "35 40 81 00 9C FF C8 00|03 00 00 00");
    int64_t value = 0;

    ck_assert_int_eq(sample_decode(program)->blocks[0].arguments[0].kind, ARGUMENT_UNKNOWN);
    ck_assert_int_eq(parameter_get(program, sample_point("B1.On"), &value), OUTCOME_BAD_PROGRAM);
    ck_assert_int_eq(parameter_set(program, sample_point("B1.On"), 1), OUTCOME_BAD_PROGRAM);
}

TEST(changing_the_weekly_timer_gives_the_telegram_of_the_guide)
{
    struct program *program = sample_from_guide();
    uint8_t data[TD_SET_PARAMETER_SIZE];

    sample_put(program->blocks + 0xFC - 200 + 2, "00 00");
    ck_assert_int_eq(parameter_set(program, sample_point("B6.On1"), 20 * 60 + 30), OUTCOME_OK);
    td_encode_set_parameter(program, 6, data);
    assert_bytes(data, sizeof data,
                 "00 0F 00 FC 00 14 CE 04 EC 04 FF*8 7F 00*5 21 40 0F 80 00 80 00 00 "
                 "21 40 0F 80 2C 81 00 00 21 40 0F 80 89 83");
}

TEST(a_value_that_no_function_takes_is_known_without_the_program)
{
    ck_assert(parameter_may_allow(sample_point("B1.On"), 999999));
    ck_assert(parameter_may_allow(sample_point("B1.On"), -20000));
    ck_assert(!parameter_may_allow(sample_point("B1.On"), -20001));
    ck_assert(!parameter_may_allow(sample_point("B1.T"), 15));
}

TEST(what_is_written_to_a_damaged_program_reads_back)
{
    uint64_t seed = 5;
    unsigned written = 0;

    for (int round = 0; round < 500; round++) {
        struct program *program = sample_damaged(&seed);

        for (unsigned n = 0; n < 8 * PARAMETER_POINTS; n++) {
            struct point point = {POINT_PARAMETER, 4 + n % 8, n / 8};
            int64_t value = 0;
            int64_t wanted = random_below(&seed, 2) ? 1 : 1000;

            parameter_get(program, point, &value);
            if (parameter_set(program, point, wanted) != OUTCOME_OK)
                continue;
            ck_assert(parameter_get(program, point, &value) == OUTCOME_OK && value == wanted);
            written++;
        }
    }
    ck_assert_uint_gt(written, 1000);
}
