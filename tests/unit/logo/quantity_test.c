#include "base/util.h"
#include "logo/program/timeword.h"
#include "logo/quantity.h"
#include "unit.h"

static const struct {
    uint16_t word;
    int32_t ms; /* -1 if it holds none */
} stored_times[] = {
    {0x807A, 122000}, {0x40CA, 2020},    {0x00CA, 2020},      {0xC07A, 7320000},
    {0x670F, 99990},  {0x976F, 5999000}, {0xD76F, 359940000}, {0x6710, -1},
    {0x2710, -1},     {0x9770, -1},      {0xD770, -1},        {0xFFFF, -1},
};

TEST_EACH(a_time_word_counts_in_its_base_up_to_its_limit, LENGTH(stored_times))
{
    int32_t ms = 0;

    ck_assert_int_eq(timeword_decode(stored_times[_i].word, &ms) ? ms : -1, stored_times[_i].ms);
}

static const struct {
    int64_t ms;
    enum time_base preferred;
    uint16_t word; /* 0 if none holds it */
} written_times[] = {
    {45000, BASE_SECONDS, 0x802D},
    {45000, BASE_10MS, 0x5194},
    {60000, BASE_MINUTES, 0xC001},
    {2020, BASE_SECONDS, 0x40CA},
    {122000, BASE_10MS, 0x807A},
    {122000, BASE_MINUTES, 0x807A},
    {6000000, BASE_SECONDS, 0xC064},
    {0, BASE_ANY, 0x4000},
    {5, BASE_10MS, 0},
    {100010, BASE_10MS, 0},
    {6001000, BASE_SECONDS, 0},
    {360000000, BASE_MINUTES, 0},
    {-10, BASE_10MS, 0},
    {INT64_C(10) << 32, BASE_ANY, 0},
};

TEST_EACH(a_time_keeps_its_base_if_it_can_and_is_never_rounded, LENGTH(written_times))
{
    uint16_t word = 0;

    ck_assert_int_eq(timeword_encode(written_times[_i].ms, written_times[_i].preferred, &word),
                     written_times[_i].word != 0);
    ck_assert_uint_eq(word, written_times[_i].word);
}

static const struct {
    enum unit unit;
    int64_t value;
    const char *printed;
    const char *also;
} spellings[] = {
    {UNIT_MS, 0, "0s", "0"},
    {UNIT_MS, 250, "250ms", "0.25s"},
    {UNIT_MS, 2020, "2.02s", "2s20ms"},
    {UNIT_MS, 30000, "30s", "30000"},
    {UNIT_MS, 150000, "2m30s", "2 min 30 S"},
    {UNIT_MS, 3600000, "1h", "60m"},
    {UNIT_MS, 5459999, "1h30m59.999s", "1.5h59999ms"},
    {UNIT_MINUTES, 6030, "100h30m", "6030"},
    {UNIT_TIME_OF_DAY, 1230, "20:30", "1230"},
    {UNIT_TIME_OF_DAY, 365, "06:05", "6:05"},
    {UNIT_TIME_OF_DAY, 65535, "--:--", "unset"},
    {UNIT_HUNDREDTHS, -5, "-0.05", "-0.0500"},
    {UNIT_HUNDREDTHS, 200, "2.00", "2"},
    {UNIT_DAYS, 0x2A, "M-W-F--", "42"},
    {UNIT_DAYS, 0x41, "-----SS", "-----ss"},
    {UNIT_SWITCH, 1, "yes", "1"},
    {UNIT_OPERATOR, 3, "/", "3"},
    {UNIT_DIRECTION, 1, "-", "1"},
    {UNIT_BLOCK, 7, "B7", "b007"},
    {UNIT_NONE, 20000, "20000", "+20000"},
};

TEST_EACH(a_quantity_is_printed_in_its_unit_and_read_back, LENGTH(spellings))
{
    const char *texts[] = {spellings[_i].printed, spellings[_i].also};
    char text[QUANTITY_SIZE];
    struct error error;

    ck_assert_str_eq(quantity_format(spellings[_i].unit, spellings[_i].value, text), texts[0]);
    for (size_t i = 0; i < LENGTH(texts); i++) {
        int64_t value = -1;

        ck_assert_msg(quantity_parse(spellings[_i].unit, texts[i], &value, &error), "%s",
                      error.text);
        ck_assert_int_eq(value, spellings[_i].value);
    }
}

static const struct {
    enum unit unit;
    const char *text;
} slips[] = {
    {UNIT_MS, ""},
    {UNIT_MS, "2m30"},
    {UNIT_MS, "30s2m"},
    {UNIT_MS, "1.5"},
    {UNIT_MS, "1,5s"},
    {UNIT_MS, "0.5ms"},
    {UNIT_MS, "20:30"},
    {UNIT_MS, "-1s"},
    {UNIT_MS, "4294967295h"},
    {UNIT_MINUTES, "90s"},
    {UNIT_TIME_OF_DAY, "24:00"},
    {UNIT_TIME_OF_DAY, "6:5"},
    {UNIT_TIME_OF_DAY, "20.00"},
    {UNIT_HUNDREDTHS, "0.125"},
    {UNIT_DAYS, "MTW"},
    {UNIT_DAYS, "SMTWTFS"},
    {UNIT_NONE, "99999999999999999999"},
};

TEST_EACH(a_slip_is_refused_with_what_would_be_right, LENGTH(slips))
{
    int64_t value = 0;
    struct error error;

    ck_assert(!quantity_parse(slips[_i].unit, slips[_i].text, &value, &error));
    assert_contains(error.text, "\" is not ");
}
