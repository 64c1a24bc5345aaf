#include "logo/samples.h"
#include "peer.h"

#include <stdio.h>

/* Places in the byte stream of pg-0ba5.pcap. */
#define DOWNLOAD_FIRST 10892    /* 01 47 40 00 */
#define DOWNLOAD_PASSWORD 15275 /* 04 06 05 66 */
#define DOWNLOAD_RESUMES 15293
#define DOWNLOAD_END 15316 /* after 01 41 00 00 06 */

static struct transfer transfer;
static uint8_t memory[0x5000];

static void submit(unsigned generation, enum command_kind kind)
{
    peer_connect(generation, STOPPED);
    peer_submit((struct command){.kind = kind, .transfer = &transfer});
    exchange(MODE, STOPPED);
}

static void begin(unsigned generation, enum command_kind kind)
{
    submit(generation, kind);
    if (generation == 6) {
        exchange("02 00 FF 48 FF", "06 03 00 FF 48 FF 00");
        exchange("01 00 FF 48 00 00", "06");
    } else {
        exchange("02 48 FF", "06 03 48 FF 00");
        exchange("01 48 00 00", "06");
    }
}

static void serve_block(size_t address_size, size_t longest)
{
    struct bytes head = hex(peer_listen_to_all());
    size_t address = get_be16(head.data + address_size - 2);
    size_t count = get_be16(head.data + address_size);
    uint8_t check = 0;

    ck_assert_uint_eq(head.size, address_size + 2);
    ck_assert(address_size == 2 || get_be16(head.data) == 0);
    ck_assert(address >= 0x0570 || address + count <= 0x0566);
    ck_assert_uint_le(count, longest);
    for (size_t i = 0; i < count; i++)
        check ^= memory[address + i];
    peer_feed(memory + address, count);
    peer_feed(&check, 1);
}

/* Anything but a read fails the test. */
static void serve_reads(size_t address_size, size_t longest)
{
    while (peer.outcome == OUTCOME_PENDING) {
        struct bytes query = hex(peer_listen());
        char answer[32];

        if (query.size == 1 && query.data[0] == 0x05) {
            peer_say("06");
            serve_block(address_size, longest);
            continue;
        }
        ck_assert(query.data[0] == 0x02 && query.size == 1 + address_size);
        snprintf(answer, sizeof answer, "06 03 %s %02X", to_hex(query.data + 1, address_size),
                 memory[get_be16(query.data + query.size - 2)]);
        peer_say(answer);
    }
}

/* Every query must be the next of the recorded ones, which an acknowledgement follows. */
static void replay(const uint8_t *at, const uint8_t *end)
{
    while (at < end) {
        struct bytes query = hex(peer_listen());

        ck_assert_mem_eq(query.data, at, query.size);
        at += query.size;
        ck_assert_uint_eq(*at, 0x06);
        peer_feed(at++, 1);
    }
}

/* The captured controller's memory, at the addresses that Soft Comfort read it from. */
static const struct program *load_capture(void)
{
    const struct program *read = sample_from_capture();

    if (read) {
        memcpy(memory + 0x05C0, read->name_index, 64);
        memcpy(memory + 0x0600, read->names, 512);
        memcpy(memory + 0x0800, read->texts, 640);
        memcpy(memory + 0x0C00, read->offsets, 280);
        memcpy(memory + 0x0E20, read->wiring, 200);
        memcpy(memory + 0x0EE8, read->blocks, 2000);
        sample_put(memory + 0x0552, "01  01 00 00 00 00");
        sample_put(memory + 0x055E, "6D 0A");
        sample_put(memory + 0x0570, "20*16");
    }
    return read;
}

TEST(a_backup_holds_what_soft_comfort_uploaded)
{
    const struct program *uploaded = load_capture();

    if (!uploaded)
        return;
    begin(5, COMMAND_BACK_UP);
    serve_reads(2, 2000);
    assert_outcome(OUTCOME_OK);
    ck_assert_mem_eq(&transfer.program, uploaded, sizeof *uploaded);
    ck_assert_uint_eq(transfer.done, transfer.total);
}

TEST_EACH(a_restore_is_the_download_of_soft_comfort_less_the_password_and_is_read_back, 2)
{
    size_t size = 0;
    const struct program *uploaded = load_capture();

    if (!uploaded)
        return;

    const uint8_t *stream = capture_stream("pg-0ba5.pcap", &size);
    transfer.program = *uploaded;
    begin(5, COMMAND_RESTORE);
    replay(stream + DOWNLOAD_FIRST, stream + DOWNLOAD_PASSWORD);
    replay(stream + DOWNLOAD_RESUMES, stream + DOWNLOAD_END);
    exchange("02 48 FF", "06 03 48 FF 00");
    exchange("01 48 00 00", "06");
    memory[0x0EE8 + 1999] ^= _i;
    serve_reads(2, 2000);
    assert_outcome(_i ? OUTCOME_DID_NOT_TAKE : OUTCOME_OK);
}

TEST(a_0ba6_is_read_16_bytes_at_a_time_from_its_own_addresses)
{
    sample_put(memory + 0x2FAA + 418, "12 34");
    sample_put(memory + 0x31CA, "80 00");
    sample_put(memory + 0x3292 + 3798, "56 78");
    begin(6, COMMAND_BACK_UP);
    serve_reads(4, 16);
    assert_outcome(OUTCOME_OK);
    assert_bytes(transfer.program.offsets + 418, 2, "12 34");
    assert_bytes(transfer.program.wiring, 2, "80 00");
    assert_bytes(transfer.program.blocks + 3798, 2, "56 78");
}

TEST_EACH(a_program_with_a_password_is_left_alone, 3)
{
    static const enum command_kind kinds[] = {COMMAND_READ_PROGRAM, COMMAND_BACK_UP,
                                              COMMAND_RESTORE};

    program_init(&transfer.program, model_by_name("0BA5"));
    submit(5, kinds[_i]);
    exchange("02 48 FF", "06 03 48 FF 40");
    assert_outcome(OUTCOME_PASSWORD);
    ck_assert(!transfer.has_written);
    expect(MODE);
}

TEST_EACH(only_a_whole_block_with_its_check_byte_is_data, 4)
{
    static const char *const answers[] = {"15 03", "FF*64 01", "FF*63 FF", "15 03 FF*62 16"};
    static const enum outcome outcomes[] = {OUTCOME_REFUSED, OUTCOME_NO_ANSWER, OUTCOME_NO_ANSWER,
                                            OUTCOME_PENDING};

    peer.piece_size = 1;
    begin(5, COMMAND_BACK_UP);
    exchange("05", "06");
    exchange("05 C0 00 40", answers[_i]);
    expect(outcomes[_i] == OUTCOME_PENDING ? "05" : "02 1F 02");
    assert_outcome(outcomes[_i]);
}

TEST_EACH(no_address_follows_a_block_command_that_was_not_acknowledged, 2)
{
    begin(5, COMMAND_BACK_UP);
    exchange("05", _i ? "15 01" : "");
    expect("02 1F 02");
    assert_outcome(_i ? OUTCOME_REFUSED : OUTCOME_NO_ANSWER);
}

TEST(a_backup_ends_when_nobody_waits_for_it)
{
    begin(5, COMMAND_BACK_UP);
    peer.is_given_up = true;
    exchange("05", "06");
    exchange("05 C0 00 40", "FF*64 00");
    assert_outcome(OUTCOME_EXPIRED);
}
