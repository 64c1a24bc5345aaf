#include "link/pg/frame.h"
#include "peer.h"

static int value(const struct image *image, enum point_kind kind, unsigned number)
{
    return image_get(image, (struct point){.kind = kind, .index = number - 1});
}

static struct pg_frame decode(const char *model, const char *text)
{
    struct bytes bytes = hex(text);
    struct pg_frame frame;

    for (size_t size = 0; size < bytes.size; size++)
        ck_assert_int_eq(pg_frame_check(model_by_name(model), bytes.data, size), PG_FRAME_PARTIAL);
    ck_assert_int_eq(pg_frame_check(model_by_name(model), bytes.data, bytes.size), PG_FRAME_WHOLE);
    pg_frame_decode(model_by_name(model), bytes.data, &frame);
    return frame;
}

TEST_EACH(a_real_frame_gives_its_values_without_the_noise_above_b130, 2)
{
    struct pg_frame frame = decode(_i ? "0BA4" : "0BA5", FRAME_0BA5);
    struct image expected = {.i = {1}, .q = {2}, .b = {[16] = 2}, .analog = {522, 240}};

    ck_assert_uint_eq(frame.checksum, 0x6D0A);
    ck_assert_mem_eq(&frame.image, &expected, sizeof expected);
}

TEST(a_0ba6_frame_has_function_keys_and_more_flags_and_blocks)
{
    const char *text = "55 11 11 4A 00 7B C4 19 2C 00  01 00*23 80  00 00 80  08  00 80  "
                       "00 00 00 04  80  04  00*14 E8 03  00 00 FF FF  00*10 00 80  AA";
    struct pg_frame frame = decode("0BA6", text);
    struct image expected = {
        .b = {1, [24] = 0x80},
        .i = {[2] = 0x80},
        .f = {8},
        .q = {0, 0x80},
        .m = {[3] = 4},
        .s = {0x80},
        .c = {4},
        .analog = {[7] = 1000, [9] = -1, [15] = -32768},
    };
    uint8_t bytes[PG_FRAME_MAX_SIZE];

    ck_assert_mem_eq(&frame.image, &expected, sizeof expected);
    size_t size = pg_frame_encode(model_by_name("0BA6"), &frame, bytes);
    assert_bytes(bytes, size, text);
}

TEST(a_frame_ends_by_its_length_and_not_at_an_aa)
{
    struct pg_frame frame = decode("0BA5", "55 11 11 44 00 AA AA 11 2A 04 AA*59 01 00 7A 80 AA");

    ck_assert_int_eq(value(&frame.image, POINT_AM, 6), -0x5556);
    assert_bytes(frame.extra, frame.extra_size, "01 00 7A 80");
}

TEST_EACH(any_other_value_in_a_redundant_field_is_damage, 9)
{
    static const size_t places[] = {0, 1, 2, 3, 4, 7, 8, 9, 69};
    struct bytes frame = hex(FRAME_0BA5);
    uint8_t right = frame.data[places[_i]];

    for (unsigned flips = 1; flips <= UINT8_MAX; flips++) {
        frame.data[places[_i]] = right ^ flips;
        ck_assert_int_eq(pg_frame_check(model_by_name("0BA5"), frame.data, frame.size),
                         PG_FRAME_DAMAGED);
    }
}

TEST(a_byte_too_many_or_the_layout_of_another_model_is_damage)
{
    struct bytes frame = hex(FRAME_0BA5 " AA");

    ck_assert_int_eq(pg_frame_check(model_by_name("0BA5"), frame.data, 71), PG_FRAME_DAMAGED);
    ck_assert_int_eq(pg_frame_check(model_by_name("0BA6"), frame.data, 70), PG_FRAME_DAMAGED);
}

/* The recorded program has B130 = OR(I2, I1) on Q2 and AND(I1, I2) on Q1, and I2 stays low. */
static void assert_follows_the_recorded_program(const struct image *image)
{
    ck_assert_int_eq(value(image, POINT_Q, 2), value(image, POINT_I, 1));
    ck_assert_int_eq(value(image, POINT_B, 130), value(image, POINT_I, 1));
    ck_assert_int_eq(value(image, POINT_Q, 1), 0);
    ck_assert(value(image, POINT_AI, 1) >= 521 && value(image, POINT_AI, 1) <= 523);
    ck_assert(value(image, POINT_AI, 2) >= 239 && value(image, POINT_AI, 2) <= 242);
}

TEST_EACH(the_master_takes_all_recorded_frames_wherever_they_are_split, 70)
{
    size_t size = 0;
    const uint8_t *at = capture_stream("pg-0ba5.pcap", &size);
    int with_i1 = 0;

    if (!at)
        return;
    peer_connect(5, RUNNING);
    exchange(FETCH, "06");
    for (const uint8_t *end = at + size; (at = memmem(at, end - at, "\x55\x11\x11", 3)); at += 70) {
        peer_feed(at, _i);
        peer_feed(at + _i, 70 - _i);
        expect("06");
        peer_pause();
        assert_follows_the_recorded_program(&peer.report->image);
        with_i1 += value(&peer.report->image, POINT_I, 1);
    }
    ck_assert_uint_eq(peer.report->images, 94);
    ck_assert_int_eq(with_i1, 50);
    ck_assert_uint_eq(peer.report->errors, 0);
}
