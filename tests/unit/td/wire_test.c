/* Byte values are from td-0ba6.pcap and from J. Schneider's TD guide. */
#include "base/util.h"
#include "link/td/wire.h"
#include "unit.h"

static const struct {
    const char *data;
    struct td_diagnosis meaning;
} diagnoses[] = {
    {"01 00 00 00 00 7B C4", {MODE_RUN, TD_PUSH_IDLE, 0x7BC4}},
    {"02 00 02 00 00 7B C4", {MODE_STOP, TD_PUSH_RUNNING, 0x7BC4}},
    {"20 00 00 00 00 6D 0A", {MODE_PARAMETER, TD_PUSH_IDLE, 0x6D0A}},
    {"42 00 04 00 00 00 01", {MODE_PROGRAMMING, TD_PUSH_DONE, 0x0001}},
};

TEST_EACH(a_diagnosis_tells_mode_download_and_checksum, LENGTH(diagnoses))
{
    struct td_diagnosis diagnosis = td_decode_diagnosis(hex(diagnoses[_i].data).data);
    uint8_t data[TD_DIAGNOSIS_SIZE];

    ck_assert_int_eq(diagnosis.mode, diagnoses[_i].meaning.mode);
    ck_assert_uint_eq(diagnosis.push, diagnoses[_i].meaning.push);
    ck_assert_uint_eq(diagnosis.checksum, diagnoses[_i].meaning.checksum);
    td_encode_diagnosis(&diagnosis, data);
    assert_bytes(data, sizeof data, diagnoses[_i].data);
}

TEST(a_byte_that_is_no_mode_is_unknown)
{
    ck_assert_int_eq(td_decode_diagnosis(hex("00 00*6").data).mode, MODE_UNKNOWN);
    ck_assert_int_eq(td_decode_diagnosis(hex("03 00*6").data).mode, MODE_UNKNOWN);
}

static const struct {
    const char *data;
    enum point_kind kind;
    uint16_t number;
    int16_t value;
} images[] = {
    {"01 00*43", POINT_I, 1, 1},
    {"00 01 00*42", POINT_I, 9, 1},
    {"00*2 80 00*41", POINT_I, 24, 1},
    {"00*3 01 00*40", POINT_Q, 1, 1},
    {"00*4 80 00*39", POINT_Q, 16, 1},
    {"00*5 08 00*38", POINT_F, 4, 1},
    {"00*6 01 00*37", POINT_M, 1, 1},
    {"00*7 01 00*36", POINT_M, 9, 1},
    {"00*8 80 00*35", POINT_M, 24, 1},
    {"00*9 02 00*34", POINT_C, 2, 1},
    {"00*10 80 00*33", POINT_S, 8, 1},
    {"00*11 04 00*32", POINT_M, 27, 1},
    {"00*12 01 FA 00*30", POINT_AI, 1, 506},
    {"00*26 03 E8 00*16", POINT_AI, 8, 1000},
    {"00*28 00 01 00*14", POINT_AQ, 1, 1},
    {"00*32 80 00 00*10", POINT_AM, 1, INT16_MIN},
    {"00*42 FF FE", POINT_AM, 6, -2},
};

TEST_EACH(each_point_has_its_place_in_the_image, LENGTH(images))
{
    struct image decoded = td_decode_image(hex(images[_i].data).data);
    struct image expected = {0};
    uint8_t data[TD_IMAGE_SIZE];

    image_set(&expected, (struct point){images[_i].kind, images[_i].number - 1}, images[_i].value);
    ck_assert_mem_eq(&decoded, &expected, sizeof expected);
    td_encode_image(&expected, data);
    assert_bytes(data, sizeof data, images[_i].data);
}

TEST(bits_that_are_no_point_are_dropped)
{
    struct image image = td_decode_image(hex("00*5 F0 00*3 F0 00 F8 00*32").data);

    ck_assert_mem_eq(&image, &(struct image){0}, sizeof image);
}

TEST(the_clock_has_the_minute_before_the_hour_and_tells_summer_time)
{
    const struct calendar expected = {{2018, 6, 4, 22, 19, 2, 1}};
    struct calendar calendar = td_decode_clock(hex("04 06 12 13 16 02 01").data);
    uint8_t data[TD_CLOCK_SIZE];

    ck_assert_mem_eq(&calendar, &expected, sizeof expected);
    td_encode_clock(&expected, data);
    assert_bytes(data, sizeof data, "04 06 12 13 16 02 01");
    ck_assert_uint_eq(td_decode_clock(hex("04 06 12 13 16 02 00").data).fields[CLOCK_SUMMER], 0);
    ck_assert_uint_eq(td_decode_clock(hex("04 06 12 13 16 02 FF").data).fields[CLOCK_SUMMER],
                      CLOCK_SUMMER_UNKNOWN);
}

TEST(each_key_has_a_code_to_press_and_one_to_release_it)
{
    uint8_t down[KEY_COUNT];
    uint8_t up[KEY_COUNT];

    for (enum key key = 0; key < KEY_COUNT; key++) {
        down[key] = td_key_code(key, true);
        up[key] = td_key_code(key, false);
    }
    assert_bytes(down, sizeof down, "05 06 07 08 11 12 13 14");
    assert_bytes(up, sizeof up, "19 19 19 19 21 22 23 24");
}

TEST(opcodes_with_unknown_data_have_no_name)
{
    struct bytes unknown = hex("00 14 5A 70 76 77 78 82 FF");

    for (size_t i = 0; i < unknown.size; i++)
        ck_assert_ptr_null(td_opcode_name(unknown.data[i]));
    ck_assert_str_eq(td_opcode_name(0x42), "blocks");
}
