#include "plc/plant.h"

static const struct {
    struct span span;
    uint16_t words[7];
    int exception;
    unsigned withheld;
} refusals[] = {
    {{TABLE_COIL, RUN_COIL, 1}, {1}, 0x01, PERMISSION_BIT(PERMISSION_RUN)},
    {{TABLE_COIL, 9008, 1}, {1}, 0x01, PERMISSION_BIT(PERMISSION_KEYS)},
    {{TABLE_HOLDING, MEMORY_AT, 1}, {1}, 0x01, PERMISSION_BIT(PERMISSION_MEMORY)},
    {{TABLE_HOLDING, 1400, 5}, {2025, 1, 1, 0, 0}, 0x01, PERMISSION_BIT(PERMISSION_CLOCK)},
    {{TABLE_COIL, 8192, 1}, {1}, 0x02},
    {{TABLE_COIL, 8999, 2}, {1, 1}, 0x02},
    {{TABLE_COIL, RUN_COIL, 2}, {1, 1}, 0x02},
    {{TABLE_HOLDING, 528, 1}, {1}, 0x02},
    {{TABLE_HOLDING, 1001, 1}, {1}, 0x02},
    {{TABLE_HOLDING, 0, 1}, {0}, 0x02},
    {{TABLE_HOLDING, 1, 1}, {1}, 0x02},
    {{TABLE_HOLDING, 1400, 4}, {2025, 1, 1, 0}, 0x02},
    {{TABLE_HOLDING, 1400, 6}, {2025, 1, 1, 0, 0, 3}, 0x02},
    {{TABLE_HOLDING, MEMORY_AT, 2}, {1, 256}, 0x03},
    {{TABLE_HOLDING, MEMORY_AT, 1}, {0xFFFF}, 0x03},
    {{TABLE_HOLDING, 0, 2}, {0x7FC0, 0}, 0x03},
    {{TABLE_HOLDING, 2, 1}, {2}, 0x03},
    {{TABLE_HOLDING, 3, 1}, {3}, 0x03},
    {{TABLE_HOLDING, 1400, 5}, {2025, 2, 29, 0, 0}, 0x03},
    {{TABLE_HOLDING, 1400, 5}, {2025, 1, 1, 24, 0}, 0x03},
    {{TABLE_HOLDING, 1400, 5}, {1999, 12, 31, 0, 0}, 0x03},
    {{TABLE_HOLDING, 1400, 5}, {2025, 257, 1, 0, 0}, 0x03},
    {{TABLE_COIL, 9008, 1}, {1}, 0x04},
    {{TABLE_HOLDING, MEMORY_AT - 1, 2}, {1, 65}, 0x04}, /* memory after a START */
};

static void allow_only_questions_for_the_mode(struct wire *wire, const uint8_t *bytes, size_t size)
{
    assert_bytes(bytes, size, "55 17 17 AA");
    wire_put(wire, bytes, size);
}

TEST_EACH(a_write_is_checked_whole_before_anything_is_sent, LENGTH(refusals))
{
    plant_map(TABLE_HOLDING, 0, "mem.0x0552")->type = TYPE_FLOAT32;
    plant_map(TABLE_HOLDING, 2, "run");
    plant_map(TABLE_HOLDING, 3, "run")->type = TYPE_BITS;
    plant_map(TABLE_HOLDING, MEMORY_AT - 1, "run");
    plant.settings.writable &= ~refusals[_i].withheld;
    plant_start_in_stop("0BA5");
    timeline_run(SECONDS(3)); /* for the firmware and the program's name */
    plant.cable->to_plc.tamper = allow_only_questions_for_the_mode;
    ck_assert_int_eq(plant_write(refusals[_i].span, refusals[_i].words), refusals[_i].exception);
    timeline_run(SECONDS(5));
}

TEST(a_write_is_scaled_back)
{
    struct mapping *mapping = plant_map(TABLE_HOLDING, 0, "mem.0x0571");

    mapping->gain = 10;
    mapping->offset = -30;
    plant_start_in_stop("0BA6");
    ck_assert_int_eq(WRITE(TABLE_HOLDING, 0, 286), 0);
    ck_assert_int_eq(logo_peek(plant.logo, 0x0571), 0x20);
    assert_registers(TABLE_HOLDING, 0, 290);
}

TEST_EACH(the_clock_is_set_with_its_weekday_and_only_in_stop, 2)
{
    plant_start(_i ? "0BA6" : "0BA5");
    ck_assert_int_eq(WRITE(TABLE_HOLDING, 1400, 2000, 1, 1, 12, 32), 0x04);
    ck_assert(logo_is_running(plant.logo));
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 0), 0);
    ck_assert_int_eq(WRITE(TABLE_HOLDING, 1400, 2000, 1, 1, 12, 32), 0);
    assert_registers(TABLE_HOLDING, 1400, 2000, 1, 1, 12, 32, 6);
}

TEST(start_is_confirmed_before_run_reads_1_and_bars_memory_meanwhile)
{
    plant_start_in_stop("0BA5");
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0);
    assert_registers(TABLE_COIL, RUN_COIL, 0);
    ck_assert_int_eq(WRITE(TABLE_HOLDING, MEMORY_AT, 65), 0x04);
    timeline_run(MSEC(1500));
    assert_registers(TABLE_COIL, RUN_COIL, 1);
}

TEST_EACH(a_confirmed_stop_holds_however_soon_it_follows_a_start, 30)
{
    plant_start_in_stop(_i % 2 ? "0BA6" : "0BA5");
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0);
    timeline_run(_i / 2 * MSEC(100));
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 0), 0);
    ck_assert(!logo_is_running(plant.logo));
    timeline_run(SECONDS(5));
    ck_assert(!logo_is_running(plant.logo));
}
