/* RTU frames against Modbus TCP requests, above all those that look alike. */
#include "base/util.h"
#include "serve/modbus/rtu.h"
#include "unit.h"

/* By nibbles, so that it shares nothing with the code under test. */
static void append_crc(uint8_t *bytes, size_t size)
{
    static const uint16_t table[] = {0x0000, 0xCC01, 0xD801, 0x1400, 0xF001, 0x3C00,
                                     0x2800, 0xE401, 0xA001, 0x6C00, 0x7800, 0xB401,
                                     0x5000, 0x9C01, 0x8801, 0x4400};
    uint16_t crc = 0xFFFF;

    for (size_t i = 0; i < size; i++) {
        crc = table[(bytes[i] ^ crc) & 15] ^ crc >> 4;
        crc = table[(bytes[i] >> 4 ^ crc) & 15] ^ crc >> 4;
    }
    put_le16(bytes + size, crc);
}

static const char *const plain_frames[] = {
    "11 03 00 6B 00 03",
    "01 03 00 00 00 01",
    "01 03 00 00 00 02",
    "01 03 00 00 00 0A",
    "01 05 23 28 FF 00",
    "01 2B 0E 01 00",
    "11 10 00 01 00 02 04 00 0A 01 02",
};

TEST_EACH(a_frame_is_known_at_once_but_not_with_a_wrong_crc, LENGTH(plain_frames))
{
    struct bytes frame = hex(plain_frames[_i]);

    append_crc(frame.data, frame.size);
    ck_assert(rtu_is_spoken(frame.data, frame.size + 2, false));
    frame.data[frame.size] ^= 1;
    ck_assert(!rtu_is_spoken(frame.data, frame.size + 2, true));
}

TEST(a_read_at_address_0_is_known_when_it_is_repeated_or_given_up)
{
    struct bytes frames = hex("01 04 00 00 00 06 70 08  01 04 00 00 00 06 70 08");

    ck_assert(!rtu_is_spoken(frames.data, 8, false));
    ck_assert(rtu_is_spoken(frames.data, 8, true));
    ck_assert(rtu_is_spoken(frames.data, 16, false));
}

TEST(every_read_at_address_0_is_known_by_the_time_that_its_client_gives_up)
{
    for (unsigned count = 1; count <= 2000; count++) {
        uint8_t frame[8] = {1, count > 125 ? 2 : 4};

        put_be16(frame + 4, count);
        append_crc(frame, 6);
        ck_assert(rtu_is_spoken(frame, sizeof frame, true));
    }
}

/* The unit and the function stand where the CRC would, so some transactions make it right. */
TEST(no_beginning_of_a_real_request_is_taken_for_rtu_even_with_a_right_crc)
{
    size_t lookalikes = 0;

    for (unsigned transaction = 0; transaction <= UINT16_MAX; transaction++) {
        uint8_t request[] = {0, 0, 0, 0, 0, 6, 0, 0, 0, 0, 0, 1};

        put_be16(request, transaction);
        append_crc(request, 6);
        if (request[7] < 1 || request[7] > 4)
            continue;
        lookalikes += rtu_is_spoken(request, 8, true);
        for (size_t size = 0; size <= sizeof request; size++)
            ck_assert(!rtu_is_spoken(request, size, false));
    }
    ck_assert_uint_gt(lookalikes, 0);
}
