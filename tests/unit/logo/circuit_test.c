#include "samples.h"
#include "unit.h"

static struct circuit built;
static struct program encoded;

static const char *name_of(struct source source)
{
    static char name[POINT_NAME_SIZE];

    return source_name(source, name);
}

static void encode(const struct circuit *circuit)
{
    struct error error;

    ck_assert_msg(circuit_encode(circuit, &encoded, &error), "%s", error.text);
}

static void assert_encoded_as(const struct program *program, unsigned parts)
{
    for (enum program_part part = 0; part < PART_COUNT; part++) {
        size_t size = parts & PART_BIT(part) ? part_place(program->model, part).size : 0;

        ck_assert_msg(
            !memcmp(program_part_view(&encoded, part), program_part_view(program, part), size),
            "the %s differs", part_names[part]);
    }
}

static const struct {
    const char *name;
    uint16_t word;
} sources[] = {
    {"I1", 0x0000},  {"!I24", 0x4017}, {"Q16", 0x003F}, {"M27", 0x006A},   {"AI2", 0x0081},
    {"AQ1", 0x0090}, {"AM6", 0x0097},  {"C3", 0x00A2},  {"F1", 0x00A4},    {"S8", 0x00B7},
    {"hi", 0x00FD},  {"lo", 0x00FE},   {"B1", 0x800A},  {"!B200", 0xC0D1}, {"x", 0xFFFF},
};

TEST_EACH(an_input_has_one_word_and_one_name, LENGTH(sources))
{
    struct source source;
    struct error error;

    ck_assert_str_eq(name_of(source_decode(sources[_i].word)), sources[_i].name);
    ck_assert(source_parse(sources[_i].name, model_by_name("0BA6"), &source, &error));
    ck_assert_uint_eq(source_encode(source), sources[_i].word);
}

TEST(an_unknown_input_word_stays_raw)
{
    ck_assert_str_eq(name_of(source_decode(0x0018)), "0x0018");
    ck_assert_str_eq(name_of(source_decode(0x8009)), "0x8009");
    ck_assert_str_eq(name_of(source_decode(0x0100)), "0x0100");
    ck_assert_str_eq(name_of(source_decode(0x00FC)), "x");
}

TEST(names_that_the_model_lacks_are_refused)
{
    static const char *const names[] = {"M25", "F1",  "B131",  "Q17", "AQ3",
                                        "X17", "run", "I1-I2", "!x",  "spare1"};
    struct source source;
    size_t terminal = 0;
    struct error error;

    for (size_t i = 0; i < LENGTH(names); i++) {
        ck_assert(!source_parse(names[i], model_by_name("0BA5"), &source, &error));
        ck_assert(!terminal_parse(names[i], model_by_name("0BA5"), &terminal, &error));
    }
    ck_assert(terminal_parse("x16", model_by_name("0BA5"), &terminal, &error));
    ck_assert_uint_eq(terminal, TERMINAL_X + 15);
}

TEST(the_captured_program_encodes_to_the_captured_bytes)
{
    const struct program *program = sample_from_capture();

    if (!program)
        return;
    encode(sample_decode(program));
    ck_assert_uint_eq(encoded.parts, program->parts);
    assert_encoded_as(program, program->parts);
}

TEST(the_guides_blocks_built_afresh_give_the_guides_bytes)
{
    const struct program *program = sample_from_guide();
    struct circuit *circuit = sample_decode(program);

    for (size_t i = 0; i < 21; i++) {
        circuit->blocks[i].size = 0;
        memset(circuit->blocks[i].raw, 0, BLOCK_RAW_SIZE);
    }
    encode(circuit);
    assert_encoded_as(program, program->parts & ~PART_BIT(PART_TEXTS));
    assert_bytes(
        encoded.offsets + 20, 46,
        "C8 00 D4 00 E0 00 EC 00 F8 00 FC 00 10 01 18 01 20 01 28 01 30 01 34 01 3C 01 44 01 "
        "4C 01 54 01 58 01 5C 01 FF FF 60 01 6C 01 7C 01 8C 01");
    assert_bytes(encoded.texts + 128, 24, "43 32 81 20 6F 6E 20*18");
}

TEST_EACH(every_parameter_survives_encoding_at_both_ends_of_its_range, FUNCTION_ASTRONOMICAL_CLOCK)
{
    const struct function *function = &functions[_i];
    struct argument *arguments = built.blocks[0].arguments;

    for (int round = 0; round < 4; round++) {
        circuit_init(&built, model_by_name(round & 2 ? "0BA6" : "0BA4"));
        block_init(&built.blocks[0], function);
        for (size_t i = 0; i < function->parameter_count; i++)
            arguments[i].value =
                (round + i) & 1 ? function->parameters[i].min : function->parameters[i].max;
        encode(&built);

        const struct block *block = &sample_decode(&encoded)->blocks[0];
        ck_assert_ptr_eq(block->function, function);
        for (size_t i = 0; i < function->parameter_count; i++) {
            if (parameter_place(&function->parameters[i], built.model) &&
                !function->parameters[i].no_unit)
                ck_assert_int_eq(block->arguments[i].value, arguments[i].value);
        }
    }
}

static const struct {
    const char *blocks;
    size_t entry; /* in the offset table */
    const char *offset;
    const char *error;
} faults[] = {
    {"03 00 00 00|03 00 00 00", 11, "C8 00", "B1 and B2 overlap at offset 200"},
    {"03 00 00 00", 10, "C7 00", "the offset of B1, 199, points outside"},
    {"03 00 00 00", 10, "00 F0", "the offset of B1, 61440, points outside"},
    {"03 00 00 00", 9, "B5 00", "wiring row 10, 181, points outside the wiring"},
    {"03 00 00 00", 1, "00 00", "wiring row 2 overlaps another"},
    {"03 00 00 00", 0, "02 00", "wiring row 1 overlaps another"},
    {"01 00 00 00|03 00 00 00", 0, "00 00", "B1 has 4 bytes, but its function, and, needs 10"},
    {"21 40 00 00", 0, "00 00", "B1 has 4 bytes, but its function, on-delay, needs 6"},
    {"03 00 0B 80", 0, "00 00", "B1 is fed by B2, which the program does not have"},
};

TEST_EACH(bytes_that_make_no_program_are_refused_with_the_cause, LENGTH(faults))
{
    struct program *program = sample_program("0BA6", faults[_i].blocks);
    struct error error;

    sample_put(program->offsets + 2 * faults[_i].entry, faults[_i].offset);
    ck_assert(!circuit_decode(&built, program, &error));
    assert_contains(error.text, faults[_i].error);
}

TEST(an_output_fed_by_a_missing_block_is_refused)
{
    struct program *program = sample_program("0BA5", "");
    struct error error;

    sample_put(program->wiring + 22, "0A 80");
    ck_assert(!circuit_decode(&built, program, &error));
    assert_contains(error.text, "Q9 is fed by B1");
}

/* Earlier versions of logosim wrote the ninth row. */
TEST_EACH(the_late_flags_are_found_in_either_spare_row_and_stored_in_the_tenth, 2)
{
    struct program *program = sample_program("0BA6", "");

    sample_put(program->wiring + 160 + 20 * _i + 6, "04 00");
    ck_assert_str_eq(name_of(sample_decode(program)->terminals[TERMINAL_M + 26]), "I5");
    encode(sample_decode(program));
    assert_bytes(encoded.wiring + 160, 40, "80 00 FF*18  80 00 FF*4 04 00 FF*12");
}

TEST(with_both_spare_rows_wired_the_tenth_holds_the_late_flags)
{
    struct program *program = sample_program("0BA6", "");

    sample_put(program->wiring + 162, "04 00");
    sample_put(program->wiring + 182, "05 00");

    const struct circuit *circuit = sample_decode(program);
    ck_assert_str_eq(name_of(circuit->terminals[TERMINAL_M + 24]), "I6");
    ck_assert_str_eq(name_of(circuit->terminals[TERMINAL_SPARE]), "I5");
    encode(circuit);
    assert_encoded_as(program, PART_BIT(PART_WIRING));
}

TEST(a_last_block_read_over_pg_ends_where_the_erased_memory_begins)
{
    struct program *program = sample_program("0BA5", "7E 00 01 02 03 FF FF FF");

    program->blocks_end = 0;
    ck_assert_uint_eq(sample_decode(program)->blocks[0].size, 8);
}

TEST(a_reference_is_stored_as_its_flag_and_its_blocks_number_plus_9)
{
    circuit_init(&built, model_by_name("0BA6"));
    block_init(&built.blocks[0], &functions[FUNCTION_MULTIFUNCTION_SWITCH]);
    block_init(&built.blocks[2], &functions[FUNCTION_COUNTER]);
    built.blocks[0].arguments[1] = (struct argument){ARGUMENT_REFERENCE, 0, BASE_SECONDS, 3};
    encode(&built);
    ck_assert_uint_eq(encoded.blocks[1], 0x60);
    ck_assert_uint_eq(encoded.blocks[8], 0x0C);

    const struct block *block = &sample_decode(&encoded)->blocks[0];
    ck_assert_uint_eq(block_argument(block, PARAMETER_T)->block, 3);
    ck_assert_int_eq(block_argument(block, PARAMETER_T)->base, BASE_SECONDS);
    ck_assert(block_is_understood(block));
}

TEST(the_unexplained_bytes_of_a_reference_survive_encoding)
{
    const struct program *program =
        sample_program("0BA6", "21 60 00 00 0B 15 00 00|2B 60 FF*6 0A 01 02 03 00*16");

    encode(sample_decode(program));
    assert_encoded_as(program, PART_BIT(PART_BLOCKS));
}

static void assert_not_encoded(const char *cause)
{
    struct error error;

    ck_assert(!circuit_encode(&built, &encoded, &error));
    assert_contains(error.text, cause);
}

TEST(a_circuit_that_the_model_cannot_hold_is_refused)
{
    circuit_init(&built, model_by_name("0BA5"));
    built.messages[built.message_count++] =
        (struct message){.lines = {{.kind = LINE_TEXT, .text = "thirteen long"}}};
    assert_not_encoded("message text 0 does not fit");
    for (size_t i = 0; i < 65; i++) {
        block_init(&built.blocks[i], &functions[FUNCTION_COUNTER]);
        built.blocks[i].name[0] = 'n';
    }
    assert_not_encoded("only 64 block names");
    block_init(&built.blocks[130], &functions[FUNCTION_NOT]);
    assert_not_encoded("a 0BA5 has no B131");
    for (size_t i = 0; i < 84; i++)
        block_init(&built.blocks[i], &functions[FUNCTION_COUNTER]);
    assert_not_encoded("B84 does not fit");
    block_init(&built.blocks[0], &functions[FUNCTION_STOPWATCH]);
    assert_not_encoded("B1, stopwatch, has no known stored form");
}

/* Its offset is larger than the block memory, as offsets count from the wiring. */
TEST(a_block_at_the_very_end_of_memory_is_decoded)
{
    struct program *program = sample_program("0BA6", "03 00 00 00");

    put_le16(program->offsets + (size_t)2 * PROGRAM_ROWS, 3996);
    sample_put(program->blocks + 3796, "03 00 01 00");
    program->blocks_end = 4000;
    ck_assert_str_eq(name_of(sample_decode(program)->blocks[0].inputs[0]), "I2");
}
