#include "plc/plant.h"

/* From a real 0BA5: I1, Q2 and B130 are high, AI1 is 522 and AI2 is 240. */
#define REAL_FRAME "55 11 11 40 00 6D 0A 11 2A 00 00*16 0E 01 00 00 02 00*6 0A 02 F0 00 00*28 AA"

static void start_with_real_frame(void)
{
    plant_start("0BA5");
    plant_show(REAL_FRAME);
}

static uint32_t status_count(uint16_t address)
{
    ck_assert_int_eq(plant_read(TABLE_INPUT, address, 2), 0);
    return (uint32_t)plant.words[0] << 16 | plant.words[1];
}

TEST(a_real_frame_appears_where_a_logo_8_has_it_without_a_wait)
{
    start_with_real_frame();
    usec_t began = clock_now();

    assert_registers(TABLE_DISCRETE, 0, 1, 0);
    assert_registers(TABLE_COIL, 8192, 0, 1, 0);
    assert_registers(TABLE_DISCRETE, 2128, 0, 1, 0, 0);
    assert_registers(TABLE_INPUT, 0, 522, 240, 0);
    assert_registers(TABLE_COIL, RUN_COIL, 1);
    ck_assert_int_eq(clock_now(), began);
}

TEST_EACH(the_whole_image_is_in_one_block_and_what_the_model_lacks_reads_zero, 2)
{
    plant_start("0BA6");
    plant_show("55 11 11 4A 00 7B C4 19 2C 00 FF*25  01 02 83  09  04 85  06 07 08 FD  8A  03 "
               "01 00 02 00 03 00 04 00 05 00 06 00 07 00 08 00  09 00 0A 01 "
               "0B 00 0C 00 0D 00 0E 00 0F 00 FE FF AA");
    assert_registers(_i ? TABLE_INPUT : TABLE_HOLDING, 1200, 0x0201, 0x83, 0x8504, 0x0706, 0x0508,
                     0x8A, 0x93, 1, 2, 3, 4, 5, 6, 7, 8, 9, 266, 11, 12, 13, 14, 15, 0xFFFE);
    assert_registers(TABLE_COIL, 8207, 1, 0, 0, 0, 0);
    assert_registers(TABLE_COIL, 8282, 1, 0, 0);
    assert_registers(TABLE_HOLDING, 512, 9, 266, 0);
    assert_registers(TABLE_HOLDING, 533, 0xFFFE, 0);
}

TEST(packed_bits_may_begin_anywhere_and_read_the_same_beside_other_points)
{
    plant_map(TABLE_INPUT, 300, "M4-M40")->type = TYPE_BITS;
    plant_map(TABLE_INPUT, 303, "I8-I10")->type = TYPE_BITS;
    plant_map(TABLE_INPUT, 304, "Q16-Q20")->type = TYPE_BITS;
    plant_map(TABLE_INPUT, 305, "status.link");
    plant_start("0BA6");
    plant_show(
        "55 11 11 4A 00 7B C4 19 2C 00 FF*25  81 FE 83  09  04 85  F9 07 0C FD  FF  0F 00*32 AA");
    assert_registers(TABLE_INPUT, 300, 0x80FF, 0x00A1, 0, 5, 1);
    assert_registers(TABLE_INPUT, 300, 0x80FF, 0x00A1, 0, 5, 1, 1);
}

TEST(a_read_may_begin_or_end_inside_a_scaled_value)
{
    struct mapping *mapping = plant_map(TABLE_HOLDING, 0, "AI1-AI2");

    mapping->type = TYPE_FLOAT32;
    mapping->gain = 0.1;
    mapping->offset = -30;
    start_with_real_frame();
    assert_registers(TABLE_HOLDING, 0, 0x41B1, 0x999A, 0xC0C0, 0);
    assert_registers(TABLE_HOLDING, 1, 0x999A, 0xC0C0);
}

TEST_EACH(a_read_must_start_on_a_point_and_gaps_read_as_configured, 2)
{
    start_with_real_frame();
    plant.gaps_are_errors = _i;
    ck_assert_int_eq(plant_read(TABLE_HOLDING, 511, 2), 0x02);
    ck_assert_int_eq(plant_read(TABLE_INPUT, 1000, 16), 0);
    ck_assert_int_eq(plant_read(TABLE_HOLDING, 512, 17), _i ? 0x02 : 0);
    memset(plant.words, 0xFF, sizeof plant.words);
    ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 9), _i ? 0x02 : 0);
    ck_assert(_i || plant.words[8] == 0);
}

TEST_EACH(the_status_block_is_readable_with_the_link_down_and_up, 2)
{
    enum table table = _i ? TABLE_INPUT : TABLE_HOLDING;

    plant_create("0BA5");
    assert_registers(table, 1000, 0, 0, 0, 0, 0, 65535, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
    timeline_run(SECONDS(2));
    plant_show(REAL_FRAME);
    assert_registers(table, 1000, 1, 1, 5, 0x42, 0x6D0A);
    assert_registers(table, 1008, 0, 0, 0, 1, 0);
    ck_assert_int_eq(plant_read(table, 1005, 1), 0);
    ck_assert_int_le(plant.words[0], 185);

    cable_plug(plant.cable, false);
    timeline_run(SECONDS(66));
    assert_registers(table, 1000, 0, 0, 5, 0x42, 0x6D0A, 65535);
    assert_registers(table, 1008, 0, 1, 0, 0, 0);
}

TEST_EACH(frames_follow_at_the_limit_of_the_line_and_are_counted_past_16_bits, 2)
{
    plant_start(_i ? "0BA6" : "0BA4");
    timeline_run(70000 * MSEC(_i ? 196 : 184));
    ck_assert_uint_gt(status_count(1006), 70000 / 1.03);
    ck_assert_uint_lt(status_count(1006), 70000 * 1.03);
    ck_assert_uint_eq(status_count(1008), 0);
}

TEST(a_refusal_shows_in_the_status_block)
{
    plant_start("0BA5");
    plant_show("15 07");
    assert_registers(TABLE_INPUT, 1010, 7);
    ck_assert_uint_gt(status_count(1008), 0);
}

TEST(an_image_is_served_until_stale_after_and_not_a_moment_longer)
{
    start_with_real_frame();
    ck_assert_int_eq(plant_read(TABLE_INPUT, 1005, 1), 0);
    timeline_skip(MSEC(1999 - plant.words[0]));
    assert_registers(TABLE_INPUT, 0, 522);
    timeline_skip(MSEC(2));
    ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0x0B);
    ck_assert_int_eq(plant_read(TABLE_COIL, RUN_COIL, 1), 0x0B);
}

TEST_EACH(on_stale_decides_in_stop_without_a_link_and_with_only_damaged_frames, 9)
{
    plant.settings.on_stale = _i % 3;
    plant_map(TABLE_INPUT, 8, "AI1")->offset = 1000;
    start_with_real_frame();
    if (_i / 3 == 0)
        logo_press_stop(plant.logo);
    else if (_i / 3 == 1)
        plant.cable->side = NULL;
    else
        plant_show("55 11 11 40 00 6D 0A 11 2A 00 77*59 AB");
    timeline_run(SECONDS(3));

    if (plant.settings.on_stale == ON_STALE_EXCEPTION)
        ck_assert_int_eq(plant_read(TABLE_INPUT, 8, 1), _i / 3 == 0 ? 0x04 : 0x0B);
    else
        assert_registers(TABLE_INPUT, 8, plant.settings.on_stale == ON_STALE_HOLD ? 1522 : 0);
}

TEST(before_the_first_frame_there_is_nothing_to_hold)
{
    plant.settings.on_stale = ON_STALE_HOLD;
    plant_start_in_stop("0BA5");
    ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0x0B);
}

TEST_EACH(an_image_from_before_a_stop_or_a_lost_link_is_never_served_again, 2)
{
    plant.settings.stale_after = SECONDS(60);
    start_with_real_frame();
    if (_i) {
        ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 0), 0);
        ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0);
    } else {
        cable_plug(plant.cable, false);
        cable_plug(plant.cable, true);
    }
    plant_show("55 11 11 40 00 6D 0A 11 2A 00 01*59 AA");
    for (int i = 0; plant_read(TABLE_INPUT, 0, 1) != 0; i++) {
        ck_assert_int_lt(i, 5000);
        timeline_run(MSEC(1));
    }
    ck_assert_int_eq(plant.words[0], 0x0101);
}

TEST(the_clock_and_memory_are_fetched_afresh_in_stop_and_refused_in_run)
{
    plant_start("0BA6");
    ck_assert_int_eq(plant_read(TABLE_HOLDING, 1400, 7), 0x04);
    ck_assert_int_eq(plant_read(TABLE_HOLDING, MEMORY_AT, 1), 0x04);
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 0), 0);
    assert_registers(TABLE_HOLDING, 1400, 2024, 2, 29, 23, 58, 4, 65535);
    timeline_run(SECONDS(120));
    assert_registers(TABLE_HOLDING, 1400, 2024, 3, 1, 0, 0, 5, 65535);
    assert_registers(TABLE_HOLDING, MEMORY_AT + 1, logo_peek(plant.logo, NAME_ADDRESS + 1));
}

TEST(bits_can_be_read_in_whole_words_and_keys_without_a_link_read_0)
{
    plant_start("0BA5");
    assert_registers(TABLE_COIL, 8998, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0);
    ck_assert_int_eq(plant_read(TABLE_COIL, 8976, 16), 0x02);
    ck_assert_int_eq(plant_read(TABLE_INPUT, 992, 16), 0x02);
    plant.gaps_are_errors = true;
    ck_assert_int_eq(plant_read(TABLE_COIL, 8992, 9), 0x02);
}
