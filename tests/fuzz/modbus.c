/* A stream of Modbus requests. Framing, verdicts and replies are held against the specification. */
#include "fuzz.h"
#include "serve/modbus/reply.h"
#include "serve/modbus/rtu.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define HEADER_SIZE 7
#define LONGEST_ADU 260

static uint8_t exception_owed_to_43(const uint8_t *pdu, size_t size)
{
    if (size < 2 || pdu[1] != 14)
        return 1;
    if (size != 4 || pdu[2] == 0 || pdu[2] > 4)
        return 3;
    return pdu[2] == 4 && pdu[3] > 2 ? 2 : 0;
}

/* The exception that a server with every address mapped owes for this PDU, or 0. */
static uint8_t exception_owed(const uint8_t *pdu, size_t size)
{
    static const unsigned most[UINT8_MAX + 1] = {
        [1] = 2000, [2] = 2000, [3] = 125, [4] = 125, [5] = 1, [6] = 1, [15] = 1968, [16] = 123};

    if (pdu[0] == 43)
        return exception_owed_to_43(pdu, size);
    if (most[pdu[0]] == 0)
        return 1;
    if (size < 5)
        return 3;

    unsigned operand = get_be16(pdu + 3);
    unsigned count = most[pdu[0]] == 1 ? 1 : operand;
    unsigned payload = pdu[0] == 15 ? (count + 7) / 8 : 2 * count;
    bool is_right_size = pdu[0] < 15 ? size == 5 : size == 6 + payload && pdu[5] == payload;

    if (!is_right_size || count < 1 || count > most[pdu[0]] ||
        (pdu[0] == 5 && operand != 0x0000 && operand != 0xFF00))
        return 3;
    return get_be16(pdu + 1) + count > 0x10000 ? 2 : 0;
}

static uint16_t value_at(const uint8_t *values, bool are_bits, size_t index)
{
    return are_bits ? get_bit(values, index) : get_be16(values + 2 * index);
}

static void check_write(const struct adu *adu, const uint8_t *pdu)
{
    uint16_t *words = xcalloc(adu->span.count, sizeof *words);

    adu_write_values(adu, words);
    for (size_t i = 0; i < adu->span.count; i++)
        require(words[i] == value_at(pdu + (pdu[0] < 15 ? 3 : 6), pdu[0] % 5 == 0, i));
    free(words);
}

static size_t fetch_reply(const struct adu *adu, const uint16_t *words, uint8_t *reply)
{
    static struct replier *replier;
    static int fds[2];

    if (!replier) {
        replier = replier_create();
        require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds) == 0);
    }
    require(adu->is_identification ? reply_identify(fds[0], adu, "0BA6")
                                   : replier_send(replier, fds[0], adu, adu->verdict, words));

    ssize_t size = read(fds[1], reply, LONGEST_ADU + 1);
    require(size > HEADER_SIZE + 1 && size <= LONGEST_ADU);
    require(memcmp(reply, adu->bytes, 4) == 0 && get_be16(reply + 4) == size - 6);
    require(reply[6] == adu->bytes[6]);
    return (size_t)size - HEADER_SIZE;
}

static void check_identification(const uint8_t *pdu, const uint8_t *reply, size_t size)
{
    static const char *const objects[] = {"logod", "0BA6", PACKAGE_VERSION};
    size_t first = pdu[3] > 2 ? 0 : pdu[3];
    size_t count = pdu[2] == 4 ? 1 : 3 - first;
    size_t at = 7;

    require(size > at && memcmp(reply, pdu, 3) == 0 && reply[3] == 0x81);
    require(reply[4] == 0 && reply[5] == 0 && reply[6] == count);
    for (size_t id = first; id < first + count; id++) {
        size_t length = strlen(objects[id]);

        require(at + 2 + length <= size && reply[at] == id && reply[at + 1] == length);
        require(memcmp(reply + at + 2, objects[id], length) == 0);
        at += 2 + length;
    }
    require(at == size);
}

static void check_request(const struct adu *adu)
{
    static uint16_t words[SPAN_MAX_POINTS];
    const uint8_t *pdu = adu->bytes + HEADER_SIZE;
    uint8_t exception = exception_owed(pdu, adu->size - HEADER_SIZE);
    uint8_t bytes[LONGEST_ADU + 1];
    const uint8_t *reply = bytes + HEADER_SIZE;
    bool are_bits = pdu[0] <= 2;

    require(outcome_exception(adu->verdict) == exception);
    for (size_t i = 0; !exception && i < adu->span.count; i++)
        words[i] = (uint16_t)((adu->span.address + i) * 40503 % (are_bits ? 2 : 0x10000));

    size_t size = fetch_reply(adu, words, bytes);
    if (exception) {
        require(size == 2 && reply[0] == (pdu[0] | 0x80) && reply[1] == exception);
        return;
    }
    if (pdu[0] == 43) {
        check_identification(pdu, reply, size);
        return;
    }
    require(adu->is_write == (pdu[0] > 4) && adu->span.address == get_be16(pdu + 1));
    if (adu->is_write) {
        require(size == 5 && memcmp(reply, pdu, size) == 0);
        check_write(adu, pdu);
        return;
    }
    require(reply[0] == pdu[0] && reply[1] == size - 2);
    require(reply[1] == (are_bits ? (get_be16(pdu + 3) + 7) / 8 : 2 * get_be16(pdu + 3)));
    for (size_t i = 0; i < adu->span.count; i++)
        require(value_at(reply + 2, are_bits, i) == words[i]);
}

/* What follows a request must not matter, and no part of it may count as the whole. */
static void check_alone(struct input request)
{
    uint8_t *bytes = input_copy(request);
    struct adu adu;

    for (size_t size = 0; size < request.size; size++)
        require(adu_parse(bytes, size, &adu) == ADU_PARTIAL);
    require(adu_parse(bytes, request.size, &adu) == ADU_WHOLE && adu.size == request.size);
    for (size_t size = 0; adu.verdict == OUTCOME_OK && size <= request.size; size++)
        require(!rtu_is_spoken(bytes, size, false));
    check_request(&adu);
    free(bytes);
}

void fuzz_run(struct input input)
{
    enum adu_state state;
    struct adu adu;

    require(!rtu_is_spoken(input.bytes, input.size, false) ||
            rtu_is_spoken(input.bytes, input.size, true));
    while ((state = adu_parse(input.bytes, input.size, &adu)) == ADU_WHOLE) {
        require(adu.size == 6U + get_be16(input.bytes + 4));
        check_alone(input_part(&input, adu.size));
    }
    if (input.size < 6) {
        require(state == ADU_PARTIAL);
        return;
    }

    size_t length = get_be16(input.bytes + 4);
    bool is_modbus = get_be16(input.bytes + 2) == 0 && length >= 2 && 6 + length <= LONGEST_ADU;
    require(is_modbus ? state == ADU_PARTIAL && input.size < 6 + length : state == ADU_NOT_MODBUS);
}

void fuzz_make_seeds(void)
{
    const uint8_t longest[LONGEST_ADU - 1] = {0, 1, 0, 0, 0, 253, 1, 16, 0, 0, 0, 123, 246};

    for (uint8_t function = 1; function <= 6; function++)
        SEED(0, 1, 0, 0, 0, 6, 1, function, 0x03, 0xE8, 0, 16);
    SEED(0, 1, 0, 0, 0, 9, 1, 15, 0x23, 0x30, 0, 9, 2, 0x55, 1, 0, 2, 0, 0, 0, 2, 1, 43);
    for (uint8_t code = 1; code <= 4; code++)
        SEED(0, 1, 0, 0, 0, 5, 1, 43, 14, code, 1);
    SEED(1, 4, 0, 0, 0, 6, 0x70, 0x08, 1, 4, 0, 0, 0, 6, 0x70, 0x08);
    fuzz_add_seed(longest, sizeof longest);
}
