#include "base/text.h"
#include "logo/program/checksum.h"
#include "logo/program/listing.h"
#include "logo/samples.h"
#include "unit.h"

#include <stdlib.h>

#define SAME "The programs are the same.\n"
#define DELAY "21 40 00 00 7A 80 00 00"
#define COUNTER "2B 40 FF*6 00*20"
#define GATE "01 00 00 00 01 00 FF*6"

static struct program a;
static struct program b;
static json_t *diff;

static struct program whole(struct program *program)
{
    program->parts = parts_of_model(program->model);
    sample_put(program->outputs_in_stop, "01 00*4");
    return *program;
}

/* Gives the text for people, and leaves the JSON in diff. */
static const char *compare(void)
{
    static struct circuit before;
    static char *text;
    size_t size = 0;

    before = *sample_decode(&a);
    json_decref(diff);
    diff = listing_diff(&(struct listing){.circuit = &before},
                        &(struct listing){.circuit = sample_decode(&b)}, &a, &b);
    free(text);

    FILE *out = open_memstream(&text, &size);
    listing_write_diff(diff, out);
    fclose(out);
    return text;
}

static bool is_same(void)
{
    compare();
    return json_is_true(json_object_get(diff, "same"));
}

static const char *const block_changes[][3] = {
    {DELAY, DELAY, SAME},
    {DELAY, "21 40 00 00 7B 80 00 00", "B1 T: 2m2s -> 2m3s\n"},
    {DELAY, "21 80 01 40 7A 80 00 00",
     "B1 Trg: I1 -> !I2\nB1 retentive: no -> yes\nB1 protected: no -> yes\n"},
    {GATE, "01 00 00 00 FF FF 02 00 FF*4", "B1 In2 removed: I2\nB1 In3 added: I3\n"},
    {DELAY, "2A 40 00 00 7A 80 00 00",
     "B1 function: on-delay  Trg=I1  T=2m2s -> wiping-relay  Trg=I1  T=2m2s\n"},
    {DELAY, "-|" GATE, "B1 removed: on-delay  Trg=I1  T=2m2s\nB2 added: and  I1  I2\n"},
    {DELAY "|" COUNTER, "21 60 00 00 0B 80 00 00|" COUNTER, "B1 T: 2m2s -> B2\n"},
    {"21 40 00 00 01 80 00 00", "21 40 00 00 64 40 00 00",
     "B1 stored: 21 40 00 00 01 80 00 00 -> 21 40 00 00 64 40 00 00\n"},
    {"7E 00 01 00", "7E 00 02 00", "B1 stored: 7E 00 01 00 -> 7E 00 02 00\n"},
    {"7E 00", "7E 00 FF FF", "B1 stored: 7E 00 -> 7E 00 FF FF\n"},
};

TEST_EACH(a_changed_block_is_told_in_the_listings_words, LENGTH(block_changes))
{
    a = whole(sample_program("0BA6", block_changes[_i][0]));
    b = whole(sample_program("0BA6", block_changes[_i][1]));
    ck_assert_str_eq(compare(), block_changes[_i][2]);
}

static const struct {
    enum program_part part;
    size_t at;
    const char *bytes;
    const char *told;
} other_changes[] = {
    {PART_NAMES, 0, "50 1B 00", "B1 name: Display -> P?\n"},
    {PART_NAME_INDEX, 0, "0B", "B1 name removed: Display\nB2 name added: Display\n"},
    {PART_WIRING, 2, "0B C0 FF FF", "Q1: B1 -> !B2\nQ2 removed: B2\n"},
    {PART_WIRING, 186, "00 00", "M27 added: I1\n"},
    {PART_TEXTS, 129, "33", "message text 1 line 1: C2▼ on -> C3▼ on\n"},
    {PART_TEXT_INDEX, 3, "02",
     "message text 1 removed: C2▼ on\n"
     "message text 1, in the second character set added: C2▼ on\n"},
    {PART_TITLE, 0, "41 00", "title added: A\n"},
    {PART_CHECKSUM, 0, "6D 0A", "checksum: 0xFFFF -> 0x6D0A\n"},
    {PART_OUTPUTS_IN_STOP, 0, "00 C4 03 D5 01",
     "outputs in STOP: their last values -> AQ1=964  AQ2=469\n"},
    {PART_POWER_ON_DISPLAY, 0, "01", "power-on display: clock -> inputs and outputs\n"},
    {PART_CHARACTER_SETS, 5, "02",
     "character sets stored from byte 0: FF FF FF FF FF FF -> FF FF FF FF FF 02\n"},
    {PART_TEXTS, 2 * 128, "41", SAME},
    {PART_NAMES, 8, "41", SAME},
};

TEST_EACH(a_change_beside_the_blocks_is_told_if_the_program_uses_it, LENGTH(other_changes))
{
    a = b = whole(sample_from_guide());
    sample_put(program_part(&b, other_changes[_i].part) + other_changes[_i].at,
               other_changes[_i].bytes);
    ck_assert_str_eq(compare(), other_changes[_i].told);
}

/* The sizes are those of what the guide's program uses. */
static const struct {
    const char *model;
    enum program_part part;
    size_t size;
} in_use[] = {
    {"0BA6", PART_BLOCKS, 200}, {"0BA5", PART_BLOCKS, 200},        {"0BA6", PART_WIRING, 200},
    {"0BA6", PART_TEXTS, 256},  {"0BA5", PART_TEXTS, 256},         {"0BA6", PART_TEXT_INDEX, 100},
    {"0BA6", PART_NAMES, 8},    {"0BA6", PART_OUTPUTS_IN_STOP, 5}, {"0BA6", PART_TEXT_TABLE, 50},
    {"0BA6", PART_TICKER, 25},  {"0BA6", PART_BAR_GRAPHS, 256},    {"0BA6", PART_STATE_NAMES, 640},
};

TEST_EACH(no_changed_byte_that_is_in_use_passes_as_the_same, LENGTH(in_use))
{
    static struct circuit circuit;
    struct program *program = sample_from_guide();
    struct error error;
    size_t compared = 0;

    program->model = model_by_name(in_use[_i].model);
    a = whole(program);
    for (size_t at = 0; at < in_use[_i].size; at++) {
        b = a;
        program_part(&b, in_use[_i].part)[at] ^= 1 << at % 8;
        if (!circuit_decode(&circuit, &b, &error))
            continue;
        ck_assert_msg(!is_same(), "byte %zu", at);
        compared++;
    }
    ck_assert_uint_gt(compared, in_use[_i].size / 2);
}

TEST(names_that_read_the_same_are_told_as_bytes)
{
    a = b = whole(sample_from_guide());
    sample_put(a.names, "01 00");
    sample_put(b.names, "02 00");
    ck_assert_str_eq(compare(), "B1 name: 01 -> 02\n");
}

TEST(the_order_of_the_blocks_in_memory_does_not_count_nor_its_effect_on_the_checksum)
{
    a = whole(sample_program("0BA5", DELAY "|" GATE));
    b = whole(sample_program("0BA5", GATE "|" DELAY));
    sample_put(b.offsets + 2 * PROGRAM_ROWS, "D4 00 C8 00");
    a.blocks_end = b.blocks_end = 0;
    put_be16(a.checksum, checksum_compute(&a));
    put_be16(b.checksum, checksum_compute(&b));
    ck_assert_mem_ne(a.checksum, b.checksum, 2);
    ck_assert_str_eq(compare(), SAME);
}

/* The last block, and what follows it in memory. */
static const char *const endings[][2] = {
    {DELAY, ""},
    {DELAY, "00 11 22"},
    {"06 00 00 00 FF*4", ""},
    {"06 00 00 00 FF*4", "00 11 22"},
    {"7E 00 01 00 FF*8", ""},
};

TEST_EACH(the_views_of_both_ports_are_the_same_program, LENGTH(endings))
{
    b = *sample_program("0BA6", endings[_i][0]);
    a = whole(sample_program("0BA6.ES3", endings[_i][0]));
    sample_put(a.blocks + a.blocks_end - PROGRAM_WIRING_SIZE, endings[_i][1]);
    sample_put(a.title, "41 00");
    a.blocks_end = 0;
    ck_assert(is_same());

    const char *text = compare();
    assert_contains(text, "as far as both were read.\nNot compared: name index, block names, ");
    b.blocks[2] ^= 1;
    ck_assert(!is_same());
}

TEST(a_text_that_was_not_read_is_not_compared_but_the_others_are)
{
    a = b = whole(sample_from_guide());
    memset(b.texts + 128, 0xFF, 128);
    b.texts[0] = 'D';
    ck_assert_str_eq(compare(), "message text 0 line 1: C1▲ on -> D1▲ on\n"
                                "Not compared: message texts\n");
}

TEST(a_diff_as_json_has_null_for_what_is_absent)
{
    a = whole(sample_program("0BA4", DELAY));
    b = whole(sample_program("0BA5", "21 40 FF FF 7A 80 00 00"));
    b.parts &= ~PART_BIT(PART_TITLE);
    compare();

    char *text = json_dumps(diff, JSON_COMPACT);
    ck_assert_str_eq(text,
                     "{\"same\":false,\"changes\":["
                     "{\"subject\":\"model\",\"what\":null,\"before\":\"0BA4\",\"after\":\"0BA5\"},"
                     "{\"subject\":\"B1\",\"what\":\"Trg\",\"before\":\"I1\",\"after\":null}],"
                     "\"not_compared\":[\"program name\"]}");
    free(text);
}

TEST(damaged_programs_are_compared_without_control_bytes)
{
    static struct circuit circuit;
    uint64_t seed = 3;
    int compared = 0;

    for (int round = 0; round < 400; round++) {
        struct error error;

        a = *sample_damaged(&seed);
        b = *sample_damaged(&seed);
        if (!circuit_decode(&circuit, &a, &error) || !circuit_decode(&circuit, &b, &error))
            continue;

        char *text = xstrdup(compare());
        for (char *line = strtok(text, "\n"); line; line = strtok(NULL, "\n"))
            ck_assert(text_is_printable(line));
        free(text);
        b = a;
        ck_assert(is_same());
        compared++;
    }
    ck_assert_int_gt(compared, 20);
}

TEST(leftovers_after_the_last_block_are_no_difference)
{
    a = b = whole(sample_program("0BA6", "40 40 FF*6 00*12"));
    a.blocks_end = b.blocks_end = 0;
    sample_put(b.blocks + 60, "12 34 56 78");
    ck_assert(is_same());
    b.blocks[19] = 1;
    ck_assert(!is_same());
}

TEST_EACH(a_text_that_lies_at_its_number_is_compared, 2)
{
    a = whole(sample_program("0BA6", DELAY));
    sample_put(a.text_index, "05 01");
    sample_put(a.texts, _i ? "20*128" : "00*128");
    sample_put(a.texts + 5 * 128, "41 20*127");
    b = a;
    b.texts[5 * 128] = 'B';
    assert_contains(compare(), _i ? "stored at its number" : "message text 5 line 1: A -> B");
}
