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
    memory[0x1F02] = 0x42;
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

static struct {
    size_t first;
    size_t end;
    const char *answer;
} hole; /* where the controller gives this answer in the place of data */

static bool was_read[sizeof memory];
static bool is_border[sizeof memory];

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
    if (address >= hole.first && address < hole.end) {
        peer_say(hole.answer);
        return;
    }
    is_border[address] = true;
    for (size_t i = 0; i < count; i++) {
        check ^= memory[address + i];
        was_read[address + i] = true;
    }
    peer_feed(memory + address, count);
    peer_feed(&check, 1);
    peer_pause();
}

/* What a master needs to come back from a fault. */
static bool serve_recovery(struct bytes query)
{
    static const char *const dialogue[][2] = {
        {"21", "06 03 21 43"},       {"22", "06"},          {MODE, STOPPED},
        {"01 00 FF 48 00 00", "06"}, {"01 48 00 00", "06"},
    };

    for (size_t i = 0; i < LENGTH(dialogue); i++) {
        if (strcmp(to_hex(query.data, query.size), dialogue[i][0]) == 0) {
            peer_say(dialogue[i][1]);
            return true;
        }
    }
    return false;
}

/* Anything else but a read fails the test. */
static void serve_reads(size_t address_size, size_t longest)
{
    while (peer.outcome == OUTCOME_PENDING) {
        struct bytes query = hex(peer_listen());
        char answer[32];

        if (serve_recovery(query))
            continue;
        if (query.size == 1 && query.data[0] == 0x05) {
            peer_say("06");
            serve_block(address_size, longest);
            continue;
        }
        ck_assert(query.data[0] == 0x02 && query.size == 1 + address_size);
        ck_assert(address_size == 2 || get_be16(query.data + 1) == 0x00FF);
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

/* Texts 0 and 42 are in use, and the second has 20 in its addresses. */
static void load_0ba6(void)
{
    sample_put(memory + 0x0AAE, "00 01 FF*82 2A 01 FF*14");
    sample_put(memory + 0x0B2E, "41*128");
    sample_put(memory + 0x202E, "42*128");
    sample_put(memory + 0x2FAA, "FF*418 12 34");
    sample_put(memory + 0x31CA, "80 00");
    sample_put(memory + 0x3292 + 3798, "56 78");
    sample_put(memory + 0x2D2A + 638, "9A BC");
    sample_put(memory + 0x055E, "12 34");
}

static size_t count_read(size_t first, size_t size)
{
    size_t count = 0;

    for (size_t i = first; i < first + size; i++)
        count += was_read[i];
    return count;
}

TEST(a_0ba6_is_read_where_soft_comfort_reads_it_and_across_none_of_its_borders)
{
    static const size_t regions[][2] = {
        {0x0688, 100}, {0x0708, 800}, {0x0AA8, 6},   {0x0AAE, 100}, {0x0B2E, 128}, {0x202E, 128},
        {0x2B36, 50},  {0x2B76, 25},  {0x2C16, 256}, {0x2D2A, 640}, {0x2FAA, 420}, {0x31CA, 40},
        {0x31F2, 60},  {0x322E, 20},  {0x3242, 40},  {0x326A, 20},  {0x327E, 20},  {0x3292, 3800},
        {0x0552, 1},   {0x0553, 5},   {0x055E, 2},   {0x0570, 16},
    };
    size_t total = 0;

    load_0ba6();
    begin(6, COMMAND_BACK_UP);
    serve_reads(4, 16);
    assert_outcome(OUTCOME_OK);
    for (size_t i = 0; i < LENGTH(regions); total += regions[i++][1]) {
        ck_assert(is_border[regions[i][0]]);
        ck_assert_uint_eq(count_read(regions[i][0], regions[i][1]), regions[i][1]);
    }
    ck_assert_uint_eq(count_read(0, sizeof memory), total);
    ck_assert_uint_eq(transfer.done, total);
    ck_assert_uint_eq(transfer.total, total);
    assert_bytes(transfer.program.texts + 127, 2, "41 FF");
    assert_bytes(transfer.program.texts + 42 * 128 - 1, 2, "FF 42");
    assert_bytes(transfer.program.offsets + 418, 2, "12 34");
    assert_bytes(transfer.program.blocks + 3798, 2, "56 78");
    assert_bytes(transfer.program.state_names + 638, 2, "9A BC");
}

/* The rule gives 0x9234 for the memory of load_0ba6(). */
TEST_EACH(a_0ba6s_checksum_is_reported_only_if_the_rule_gives_it_and_kept_unless_it_is_blank, 3)
{
    load_0ba6();
    sample_put(memory + 0x055E, (const char *[]){"00 00", "12 34", "92 34"}[_i]);
    begin(6, COMMAND_BACK_UP);
    serve_reads(4, 16);
    ck_assert_uint_eq(program_missing_parts(&transfer.program), _i ? 0 : PART_BIT(PART_CHECKSUM));
    ck_assert_int_eq(peer.report->has_checksum, _i == 2);
}

static const struct {
    size_t first;
    size_t end;
    unsigned missing; /* 0 if the backup fails */
} holes[] = {
    {0x0552, 0x0553, PART_BIT(PART_POWER_ON_DISPLAY)},
    {0x0553, 0x0560, PART_BIT(PART_OUTPUTS_IN_STOP) | PART_BIT(PART_CHECKSUM)},
    {0x0AAE, 0x0AAF, PART_BIT(PART_TEXT_INDEX) | PART_BIT(PART_TEXTS)},
    {0x204E, 0x2100, PART_BIT(PART_TEXTS)},
    {0x2F00, 0x2FAA, PART_BIT(PART_STATE_NAMES)},
    {0x327E, 0x327F, 0},
};

TEST_EACH(a_0ba6_that_refuses_or_ignores_a_part_gives_the_rest, 2 * LENGTH(holes))
{
    unsigned missing = holes[_i / 2].missing;

    load_0ba6();
    sample_put(memory + 0x055E, "92 34");
    hole.first = holes[_i / 2].first;
    hole.end = holes[_i / 2].end;
    hole.answer = _i % 2 ? "" : "15 03";
    begin(6, COMMAND_BACK_UP);
    serve_reads(4, 16);
    if (!missing) {
        assert_outcome(_i % 2 ? OUTCOME_NO_ANSWER : OUTCOME_REFUSED);
        return;
    }
    assert_outcome(OUTCOME_OK);
    ck_assert_uint_eq(program_missing_parts(&transfer.program), missing);
    ck_assert_int_eq(program_has_text(&transfer.program, 0),
                     !(missing & PART_BIT(PART_TEXT_INDEX)));
    ck_assert_int_eq(program_has_text(&transfer.program, 42), !(missing & PART_BIT(PART_TEXTS)));
    assert_bytes(transfer.program.blocks + 3798, 2, "56 78");
}

TEST_EACH(a_0ba5_gives_every_part_or_no_backup, 2)
{
    hole.first = 0x0800;
    hole.end = 0x0801;
    hole.answer = _i ? "FF*256 01" : "15 03";
    begin(5, COMMAND_BACK_UP);
    serve_reads(2, 256);
    assert_outcome(_i ? OUTCOME_NO_ANSWER : OUTCOME_REFUSED);
}

TEST(texts_with_the_erase_byte_in_their_addresses_are_left_out_on_a_slow_link)
{
    load_0ba6();
    begin(6, COMMAND_BACK_UP);
    peer.driver->settings.latency = MSEC(300);
    serve_reads(4, 16);
    assert_outcome(OUTCOME_OK);
    ck_assert_uint_eq(count_read(0x2000, 0x100), 0);
    ck_assert(program_has_text(&transfer.program, 0));
    ck_assert(program_missing_parts(&transfer.program) & PART_BIT(PART_TEXTS));
}

/* An added and a lost byte have turned the address into another, which the reply does not tell. */
TEST(after_one_fault_every_piece_is_read_until_it_comes_the_same_way_twice)
{
    sample_put(memory + 0x05C0, "0A FF*63");
    begin(5, COMMAND_BACK_UP);
    exchange("05", "06");
    exchange("05 C0 00 40", "00*64 00");
    exchange("05", "06");
    exchange("06 00 01 00", "00*255");
    serve_reads(2, 256);
    assert_outcome(OUTCOME_OK);
    assert_bytes(transfer.program.name_index, 64, "0A FF*63");
    ck_assert_uint_eq(transfer.done, transfer.total);
}

/* 7E is added to the data, and equals its check byte, which is then left over. */
TEST(a_block_that_gained_a_byte_and_kept_its_check_is_read_again)
{
    sample_put(memory + 0x05C0, "00*63 7E");
    begin(5, COMMAND_BACK_UP);
    exchange("05", "06");
    exchange("05 C0 00 40", "7E 00*63 7E");
    exchange("05", "7E");
    serve_reads(2, 256);
    assert_outcome(OUTCOME_OK);
    assert_bytes(transfer.program.name_index, 64, "00*63 7E");
}

TEST_EACH(a_backup_does_not_go_on_after_a_long_silence_a_start_or_a_new_password, 3)
{
    static const enum outcome outcomes[] = {OUTCOME_NO_ANSWER, OUTCOME_NEEDS_STOP,
                                            OUTCOME_PASSWORD};

    begin(5, COMMAND_BACK_UP);
    exchange("05", _i == 2 ? "15 03" : "");
    if (_i == 0)
        peer_wait(MSEC(6500));
    else
        peer_reidentify(_i == 1 ? RUNNING : STOPPED);
    if (_i == 2)
        exchange("02 48 FF", "06 03 48 FF 40");
    assert_outcome(outcomes[_i]);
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

    peer.piece_size = 1;
    begin(5, COMMAND_BACK_UP);
    exchange("05", "06");
    exchange("05 C0 00 40", answers[_i]);
    expect(_i == 3 ? "05" : "02 1F 02");
    ck_assert_uint_eq(transfer.done, _i == 3 ? 64 : 0);
}

TEST_EACH(no_address_follows_a_block_command_that_was_not_acknowledged, 2)
{
    begin(5, COMMAND_BACK_UP);
    exchange("05", _i ? "15 01" : "");
    expect("02 1F 02");
}

TEST(a_block_shows_stop_only_as_of_its_announcement)
{
    begin(5, COMMAND_BACK_UP);

    usec_t announced_at = peer.driver->now;
    peer_wait(MSEC(400));
    exchange("05", "06");
    exchange("05 C0 00 40", "FF*64 00");
    ck_assert_int_eq(peer.report->mode_at, announced_at);
}

TEST(a_backup_ends_when_nobody_waits_for_it)
{
    begin(5, COMMAND_BACK_UP);
    peer.is_given_up = true;
    exchange("05", "06");
    exchange("05 C0 00 40", "FF*64 00");
    assert_outcome(OUTCOME_EXPIRED);
}
