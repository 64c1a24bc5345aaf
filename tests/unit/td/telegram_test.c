/* Byte values are from td-0ba6.pcap and from J. Schneider's TD guide, with its lengths corrected.
 */
#include "base/util.h"
#include "link/td/telegram.h"
#include "link/td/wire.h"
#include "unit.h"

#define QUERY " 68 80 7F 06 06 01 01 "
#define REPLY " 68 7F 80 06 06 01 01 "
#define ASK_DIAGNOSIS " 68 00 09 00 09" QUERY "00 01 03 11 16 "
#define DIAGNOSIS " 68 00 10 00 10" REPLY "00 08 03 01 00 00 00 00 7B C4 58 16 "
#define BLANK_LINE " 20*24 00*8 "
#define FREE_ROW " 80 00 FF*18 "

static struct td_parser parser;

/* What the parser has found, encoded again. */
static struct bytes found;
static unsigned counts[2][UINT8_MAX + 1];

static void collect(void)
{
    struct td_telegram telegram;

    while (td_parser_next(&parser, &telegram)) {
        ck_assert_uint_le(found.size + TD_OVERHEAD + telegram.size, sizeof found.data);
        found.size += td_encode(&telegram, found.data + found.size);
        counts[telegram.is_reply][telegram.opcode]++;
    }
}

static void feed_bytes(const uint8_t *bytes, size_t size)
{
    while (size > 0) {
        size_t taken = td_parser_add(&parser, bytes, size);

        ck_assert_uint_gt(taken, 0);
        bytes += taken;
        size -= taken;
        collect();
    }
}

static void feed(const char *text)
{
    struct bytes bytes = hex(text);

    feed_bytes(bytes.data, bytes.size);
}

static void pause_line(void)
{
    td_parser_pause(&parser);
    collect();
}

static void start_afresh(void)
{
    parser = (struct td_parser){0};
    found.size = 0;
    memset(counts, 0, sizeof counts);
}

static void assert_whole_capture(const uint8_t *stream, size_t size)
{
    for (int is_reply = 0; is_reply <= 1; is_reply++) {
        ck_assert_uint_eq(counts[is_reply][TD_IMAGE], 36);
        ck_assert_uint_eq(counts[is_reply][TD_DISPLAY], 9);
        ck_assert_uint_eq(counts[is_reply][TD_DIAGNOSIS], 5);
    }
    ck_assert_uint_eq(found.size, size);
    ck_assert_mem_eq(found.data, stream, size);
    ck_assert_uint_eq(parser.skipped, 0);
    ck_assert(td_parser_is_empty(&parser));
}

TEST_EACH(the_capture_has_100_telegrams_however_it_is_split, 2)
{
    size_t size = 0;
    const uint8_t *stream = capture_stream("td-0ba6.pcap", &size);
    uint64_t seed = 1;

    for (uint32_t longest = 1; stream && longest <= size; longest += 1 + longest / 32) {
        start_afresh();
        for (size_t at = 0, piece; at < size; at += piece) {
            piece = _i == 0 ? longest : 1 + random_below(&seed, longest);
            piece = MIN(piece, size - at);
            feed_bytes(stream + at, piece);
            pause_line();
        }
        assert_whole_capture(stream, size);
    }
}

/*
 * The sums of 04, 05, 81 and the key's reply are worked out, as no example of them is published. So
 * is that of the reply to 01: the guide prints ED, which its bytes do not add up to.
 */
static const struct example {
    uint8_t opcode;
    const char *opening; /* up to the opcode */
    const char *data;
    uint8_t sum;
} examples[] = {
    {TD_INIT, "68 00 09 00 09" QUERY "00 01 01", "", 0x0F},
    {TD_INIT, "68 00 4B 00 4B" REPLY "00 43 01", "FF*66", 0x0F},
    {TD_INIT_DONE, "68 00 0A 00 0A" QUERY "00 02 02", "01", 0x12},
    {TD_INIT_DONE, "68 00 0A 00 0A" REPLY "00 02 02", "06", 0x17},
    {TD_DIAGNOSIS, "68 00 09 00 09" QUERY "00 01 03", "", 0x11},
    {TD_DIAGNOSIS, "68 00 10 00 10" REPLY "00 08 03", "01 00 00 00 00 7B C4", 0x58},
    {TD_STOP, "68 00 09 00 09" QUERY "00 01 04", "", 0x12},
    {TD_START, "68 00 09 00 09" QUERY "00 01 05", "", 0x13},
    {TD_IMAGE, "68 00 09 00 09" QUERY "00 01 08", "", 0x16},
    {TD_IMAGE, "68 00 35 00 35" REPLY "00 2D 08", "00*12 01 FA 00*30", 0x3D},
    {TD_KEY, "68 00 0A 00 0A" QUERY "00 02 09", "11", 0x29},
    {TD_KEY, "68 00 0A 00 0A" QUERY "00 02 09", "24", 0x3C},
    {TD_KEY, "68 00 0A 00 0A" REPLY "00 02 09", "06", 0x1E},
    {TD_CLOCK, "68 00 09 00 09" QUERY "00 01 10", "", 0x1E},
    {TD_CLOCK, "68 00 10 00 10" REPLY "00 08 10", "10 05 12 08 02 03 01", 0x5A},
    {TD_DISPLAY, "68 00 0D 00 0D" QUERY "00 05 18", "00 00 00 32", 0x5C},
    {TD_DISPLAY, "68 00 71 00 71" REPLY "00 69 18",
     "00*3 01 00*7 01 00*7 01 00*16 80 FF*63 00 00 FF 00", 0xD1},
    {TD_SET_PARAMETER, "68 00 37 00 37" QUERY "00 2F 21",
     "00 0F 00 FC 00 14 CE 04 EC 04 FF*8 7F 00*5 21 40 0F 80 00 80 00 00"
     " 21 40 0F 80 2C 81 00 00 21 40 0F 80 89 83",
     0xBE},
    {TD_SET_PARAMETER, "68 00 0A 00 0A" REPLY "00 02 21", "06", 0x36},
    {TD_OFFSETS, "68 01 AD 01 AD" REPLY "01 A5 30",
     "00 00 14 00 28 00 3C 00 50 00 64 00 78 00 8C 00 A0 00 B4 00 C8 00 D4 00 E0 00 EC 00"
     " F8 00 FC 00 10 01 18 01 20 01 28 01 30 01 34 01 3C 01 44 01 4C 01 54 01 58 01 5C 01"
     " FF FF 60 01 6C 01 7C 01 8C 01 FF*354",
     0xEB},
    {TD_NAME_INDEX, "68 00 09 00 09" QUERY "00 01 3C", "", 0x4A},
    {TD_NAME_INDEX, "68 00 0C 00 0C" REPLY "00 04 3C", "02 0A 0F", 0x68},
    {TD_NAMES, "68 00 09 00 09" QUERY "00 01 3D", "", 0x4B},
    {TD_NAMES, "68 00 11 00 11" REPLY "00 09 3D", "44 69 73 70 6C 61 79 00", 0x29},
    {TD_WIRING, "68 00 09 00 09" QUERY "00 01 40", "", 0x4E},
    {TD_WIRING, "68 00 D3 00 D3" REPLY "00 CB 40",
     "80 00 0A 80 0B 80 A2 00 A3 00 FF*10" FREE_ROW FREE_ROW FREE_ROW FREE_ROW FREE_ROW FREE_ROW
         FREE_ROW FREE_ROW FREE_ROW "00 20",
     0xE6},
    {TD_BLOCKS_FIRST, "68 00 09 00 09" QUERY "00 01 41", "", 0x4F},
    {TD_TEXT_INDEX, "68 00 09 00 09" QUERY "00 01 5B", "", 0x69},
    {TD_TEXT_INDEX, "68 00 6D 00 6D" REPLY "00 65 5B", "00 01 01 01 FF*96", 0x70},
    {TD_TEXTS, "68 00 09 00 09" QUERY "00 01 61", "", 0x6F},
    {TD_TEXTS, "68 01 09 01 09" REPLY "01 01 61",
     "43 31 80 20 6F 6E 20*19 00*7" BLANK_LINE BLANK_LINE BLANK_LINE
     "43 32 81 20 6F 6E 20*19 00*7" BLANK_LINE BLANK_LINE BLANK_LINE,
     0x14},
    {TD_ERROR, "68 00 09 00 09" REPLY "00 01 81", "", 0x8F},
};

TEST_EACH(every_known_opcode_is_read_and_written_as_published, LENGTH(examples))
{
    const struct example *example = &examples[_i];
    struct bytes wire = hex(example->opening);
    struct bytes data = hex(example->data);
    struct td_telegram telegram;

    memcpy(wire.data + wire.size, data.data, data.size);
    wire.size += data.size;
    wire.data[wire.size++] = example->sum;
    wire.data[wire.size++] = 0x16;

    ck_assert_uint_eq(td_parser_add(&parser, wire.data, wire.size), wire.size);
    ck_assert(td_parser_next(&parser, &telegram));
    ck_assert_int_eq(telegram.is_reply, strstr(example->opening, REPLY) != NULL);
    ck_assert_uint_eq(telegram.opcode, example->opcode);
    ck_assert_ptr_nonnull(td_opcode_name(telegram.opcode));
    assert_bytes(telegram.data, telegram.size, example->data);
    ck_assert_uint_eq(td_encode(&telegram, found.data), wire.size);
    ck_assert_mem_eq(found.data, wire.data, wire.size);
}

static const char *const faults[] = {
    "00 FF 16 55",
    "68",
    "68 00 09 00 09 68",
    "68 00 09 00 09" QUERY "00 01 03 12 16",              /* sum */
    "68 00 09 00 09" QUERY "00 01 03 11 17",              /* end */
    "68 00 09 00 0A" QUERY "00 01 03 11 16",              /* lengths that differ */
    "68 00 0A 00 0A" QUERY "00 01 08 16 16",              /* the guide's misprint */
    "68 10 00 10 00" QUERY "00 01 03 11 16",              /* a false length, twice */
    "68 00 08 00 08" QUERY "00 00 0D 16",                 /* no opcode */
    "68 00 09 00 09 68 80 80 06 06 01 01 00 01 03 12 16", /* addresses */
    "68 00 10 00 10" REPLY "00 08 03 01 00",              /* cut short */
};

TEST_EACH(a_fault_costs_only_its_own_bytes, LENGTH(faults))
{
    feed(ASK_DIAGNOSIS);
    feed(faults[_i]);
    feed(DIAGNOSIS);
    assert_bytes(found.data, found.size, ASK_DIAGNOSIS DIAGNOSIS);
    ck_assert_uint_eq(parser.skipped, hex(faults[_i]).size);
}

TEST(no_flipped_bit_passes_or_costs_the_next_telegram)
{
    for (size_t bit = 0; bit < 8 * hex(DIAGNOSIS).size; bit++) {
        struct bytes bytes = hex(DIAGNOSIS ASK_DIAGNOSIS);

        start_afresh();
        bytes.data[bit / 8] ^= 1U << bit % 8;
        feed_bytes(bytes.data, bytes.size);
        assert_bytes(found.data, found.size, ASK_DIAGNOSIS);
    }
}

TEST(a_long_telegram_that_was_cut_short_gives_way_at_a_pause)
{
    feed("68 01 AD 01 AD" REPLY "01 A5 30 00 00" ASK_DIAGNOSIS DIAGNOSIS);
    ck_assert_uint_eq(found.size, 0);
    pause_line();
    assert_bytes(found.data, found.size, ASK_DIAGNOSIS DIAGNOSIS);
}

TEST(clearing_gives_up_what_is_unfinished)
{
    feed("68 00 09 00 09" QUERY);
    td_parser_clear(&parser);
    feed("00 01 03 11 16");
    ck_assert_uint_eq(found.size, 0);
    ck_assert_uint_eq(parser.skipped, 17);
}

TEST(the_longest_telegram_passes_and_a_longer_length_is_dropped_at_once)
{
    feed("68 19 6E");
    ck_assert(td_parser_is_empty(&parser));
    feed("00*9 68 19 6D 19 6D" REPLY "19 65 61 00*6500 EC 16" ASK_DIAGNOSIS);
    ck_assert_uint_eq(counts[true][TD_TEXTS], 1);
    ck_assert_uint_eq(found.size, 6517 + 17);
}

TEST(a_telegram_inside_the_data_of_another_stays_data)
{
    static const char outer[] = "68 00 1A 00 1A" REPLY "00 12 61" ASK_DIAGNOSIS "9A 16";
    struct bytes bytes = hex(outer);

    for (size_t i = 0; i < bytes.size; i++)
        feed_bytes(bytes.data + i, 1);
    assert_bytes(found.data, found.size, outer);
}

TEST(every_telegram_is_found_between_bursts_of_noise)
{
    static const uint8_t likely[] = {0x68, 0x00, 0x09, 0x10, 0x16, 0x7F, 0x80, 0xFF};
    uint64_t seed = 3;

    for (unsigned round = 1; round <= 300; round++) {
        for (uint32_t left = random_below(&seed, 200); left > 0; left--)
            feed_bytes(&likely[random_below(&seed, LENGTH(likely))], 1);
        feed(DIAGNOSIS);
        ck_assert_uint_eq(counts[true][TD_DIAGNOSIS], round);
        ck_assert_uint_eq(found.size, (size_t)24 * round);
    }
}
