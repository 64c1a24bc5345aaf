/* The examples are those of section 6 of the Modbus Application Protocol Specification V1.1b3. */
#include "base/util.h"
#include "serve/modbus/adu.h"
#include "serve/modbus/reply.h"
#include "unit.h"

#include <sys/socket.h>
#include <unistd.h>

static const struct example {
    const char *request;
    const char *reply;
    struct span span;
    bool is_write;
    uint16_t words[22];
} examples[] = {
    {"01 00 13 00 13",
     "01 03 CD 6B 05",
     {TABLE_COIL, 19, 19},
     false,
     {1, 0, 1, 1, 0, 0, 1, 1, 1, 1, 0, 1, 0, 1, 1, 0, 1, 0, 1}},
    {"02 00 C4 00 16", "02 03 AC DB 35", {TABLE_DISCRETE, 196, 22}, false, {0, 0, 1, 1, 0, 1, 0, 1,
                                                                            1, 1, 0, 1, 1, 0, 1, 1,
                                                                            1, 0, 1, 0, 1, 1}},
    {"03 00 6B 00 03", "03 06 02 2B 00 00 00 64", {TABLE_HOLDING, 107, 3}, false, {555, 0, 100}},
    {"04 00 08 00 01", "04 02 00 0A", {TABLE_INPUT, 8, 1}, false, {10}},
    {"05 00 AC FF 00", "05 00 AC FF 00", {TABLE_COIL, 172, 1}, true, {1}},
    {"06 00 01 00 03", "06 00 01 00 03", {TABLE_HOLDING, 1, 1}, true, {3}},
    {"0F 00 13 00 0A 02 CD 01",
     "0F 00 13 00 0A",
     {TABLE_COIL, 19, 10},
     true,
     {1, 0, 1, 1, 0, 0, 1, 1, 1, 0}},
    {"10 00 01 00 02 04 00 0A 01 02", "10 00 01 00 02", {TABLE_HOLDING, 1, 2}, true, {10, 258}},
};

static struct bytes wrap(const char *text)
{
    struct bytes pdu = hex(text);
    struct bytes bytes = hex("12 34 00 00 00 00 11");

    put_be16(bytes.data + 4, pdu.size + 1);
    memcpy(bytes.data + bytes.size, pdu.data, pdu.size);
    bytes.size += pdu.size;
    return bytes;
}

/* Every beginning of it is partial, and what follows it is not part of it. */
static struct adu parse(const char *pdu)
{
    static struct bytes bytes;
    struct adu adu;

    bytes = wrap(pdu);
    for (size_t size = 0; size < bytes.size; size++)
        ck_assert_int_eq(adu_parse(bytes.data, size, &adu), ADU_PARTIAL);
    for (size_t more = 0; more < 12; more++) {
        ck_assert_int_eq(adu_parse(bytes.data, bytes.size + more, &adu), ADU_WHOLE);
        ck_assert_uint_eq(adu.size, bytes.size);
    }
    return adu;
}

static void assert_reply(const struct adu *adu, const uint16_t *words, const char *pdu)
{
    struct replier *replier = replier_create();
    struct bytes expected = wrap(pdu);
    uint8_t reply[300];
    int fds[2];

    ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM, 0, fds), 0);
    ck_assert(replier_send(replier, fds[0], adu, adu->verdict, words));
    ck_assert_int_eq(read(fds[1], reply, sizeof reply), expected.size);
    ck_assert_mem_eq(reply, expected.data, expected.size);
    replier_destroy(replier);
    close(fds[0]);
    close(fds[1]);
}

TEST_EACH(the_examples_of_the_specification_are_understood_and_answered, LENGTH(examples))
{
    const struct example *example = &examples[_i];
    struct adu adu = parse(example->request);
    uint16_t words[LENGTH(example->words)] = {0};

    ck_assert_int_eq(adu.verdict, OUTCOME_OK);
    ck_assert_int_eq(adu.unit, 0x11);
    ck_assert_int_eq(adu.is_write, example->is_write);
    ck_assert_mem_eq(&adu.span, &example->span, sizeof adu.span);
    if (adu.is_write) {
        adu_write_values(&adu, words);
        ck_assert_mem_eq(words, example->words, sizeof words);
    }
    assert_reply(&adu, example->words, example->reply);
}

static const char *const limits[][2] = {
    {"01 00 00 07 D0", "01 FA 00*250"},
    {"01 00 00 07 D1", "81 03"},
    {"02 00 00 07 D1", "82 03"},
    {"02 00 00 00 00", "82 03"},
    {"03 00 00 00 7D", "03 FA 00*250"},
    {"03 00 00 00 7E", "83 03"},
    {"04 00 00 00 7E", "84 03"},
    {"03 FF FF 00 01", "03 02 00 00"},
    {"03 FF FF 00 02", "83 02"},
    {"03", "83 03"},
    {"03 00 00 00", "83 03"},
    {"03 00 00 00 01 00", "83 03"},
    {"05 00 00 00 00", "05 00 00 00 00"},
    {"05 00 00 00 01", "85 03"},
    {"05 00 00 FF FF", "85 03"},
    {"0F 00 00 07 B0 F6 00*246", "0F 00 00 07 B0"},
    {"0F 00 00 07 B1 F7 00*247", "8F 03"},
    {"0F 00 00 00 09 01 FF", "8F 03"},
    {"0F 00 00 00 01", "8F 03"},
    {"10 00 00 00 7B F6 00*246", "10 00 00 00 7B"},
    {"10 00 00 00 00 00", "90 03"},
    {"10 00 00 00 01 04 00 00", "90 03"},
    {"10 00 00 00 02 04 00 00", "90 03"},
    {"00", "80 01"},
    {"16 00 04 00 F2 00 25", "96 01"},
    {"2B", "AB 01"},
    {"2B 0D 01 00", "AB 01"},
    {"2B 0E 01", "AB 03"},
    {"2B 0E 01 00 00", "AB 03"},
    {"2B 0E 00 00", "AB 03"},
    {"2B 0E 05 00", "AB 03"},
    {"2B 0E 04 03", "AB 02"},
    {"83 02", "83 01"},
};

TEST_EACH(a_request_at_a_limit_is_served_and_one_past_it_gets_its_exception, LENGTH(limits))
{
    static const uint16_t zeros[SPAN_MAX_POINTS];
    struct adu adu = parse(limits[_i][0]);

    assert_reply(&adu, zeros, limits[_i][1]);
}

TEST_EACH(a_header_that_cannot_be_modbus_is_known_by_its_sixth_byte, 5)
{
    static const char *const headers[] = {
        "00 01 00 01 00 06", "00 01 00 00 00 00", "00 01 00 00 00 01",
        "00 01 00 00 00 FF", "47 45 54 20 2F 20",
    };
    struct bytes bytes = hex(headers[_i]);
    struct adu adu;

    ck_assert_int_eq(adu_parse(bytes.data, bytes.size, &adu), ADU_NOT_MODBUS);
}
