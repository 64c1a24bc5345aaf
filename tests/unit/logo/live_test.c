#include "logo/program/live.h"
#include "samples.h"
#include "unit.h"

/* The first of each function is a real 0BA5's. */
static const struct {
    const char *function;
    const char *record;
    const char *point;
    int64_t value; /* -1 if there is none */
} readings[] = {
    {"on-delay", "01 00 0B 80", "B4.Ta", 11000},
    {"on-delay", "01 00 0B 80", "B4.state", 1},
    {"on-delay", "01 00 0B 80", "B4.raw2", 0x800B},
    {"on-delay", "01 00 0B 80", "B4.raw3", -1},
    {"on-delay", "01 00 0B 80", "B4.Cnt", -1},
    {"on-delay", "01 00 0B 80", "B4.T", -1},
    {"on-delay", "01 00 FF FF", "B4.Ta", -1},
    {"on-delay", "01 00 0B 80 00 00", "B4.Ta", -1},
    {"on-off-delay", "04 00 00 00 01 80", "B1.Ta", 1000},
    {"on-off-delay", "04 00 00 00 01 80", "B1.state", 4},
    {"counter", "03 00 00 00 02 00*5", "B1.Cnt", 3},
    {"counter", "3F 42 0F 00 02 00*5", "B1.Cnt", 999999},
    {"counter", "40 42 0F 00 02 00*5", "B1.Cnt", -1},
    {"counter", "03 00 00 00 02 00*5", "B1.state", -1},
    {"weekly-timer", "01 02 03 04 05", "B1.raw3", 5},
    {"", "01 00 0B 80", "B1.raw1", 1},
    {"", "01 00 0B 80", "B1.Ta", -1},
};

TEST_EACH(a_record_gives_only_what_is_known_to_be_in_it, LENGTH(readings))
{
    struct bytes record = hex(readings[_i].record);
    int64_t value = 0;

    record.data[record.size] = 0xEE;
    bool found = live_get(function_by_name(readings[_i].function), record.data, record.size,
                          sample_point(readings[_i].point), &value);
    ck_assert_int_eq(found ? value : -1, readings[_i].value);
}
