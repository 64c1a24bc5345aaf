#include "logo/program/backup.h"
#include "logosim/circuit/design.h"
#include "unit.h"

#include <stdio.h>
#include <stdlib.h>

#define BLOCK(keys) "outputs = {};\nblocks = { B1 = {\n" keys "\n}; };"

static struct mistakes mistakes;
static struct design *design;

static struct design *parse_bytes(const char *model, const void *bytes, size_t size)
{
    free(design);
    mistakes = (struct mistakes){0};
    design = design_parse(bytes, size, model_by_name(model), &mistakes);
    return design;
}

static struct design *parse(const char *model, const char *text)
{
    return parse_bytes(model, text, strlen(text));
}

/* The places and codes are those of docs/protocol.md. */
static const struct {
    const char *text;
    const char *bytes;
} stored[] = {
    {BLOCK("function = 'and'; inputs = ['I1', '!I2'];"), "01 00 00 00 01 40 FF*6"},
    {BLOCK("FUNCTION = 'On-Delay'; trg = 'm1'; t = '2m2s';"), "21 40 50 00 7A 80 00 00"},
    {BLOCK("function = 'on-delay'; T = 2020; retentive = true;"), "21 C0 FF FF CA 40 00 00"},
    {BLOCK("function = 'on-delay'; T = '1m'; base = 'min'; protected = true;"),
     "21 00 FF FF 01 C0 00 00"},
    {BLOCK("function = 'stairway-switch'; T-warn = '1s'; T-warn-length = '20ms';"),
     "31 40 FF FF 00 40 64 40 02 40 00 00"},
    {BLOCK("function = 'analog-amplifier'; Ax = 'AI2'; gain = 0.3; offset = -2;"),
     "42 40 81 00 1E 00 FE FF 00*4"},
    {BLOCK("function = 'analog-amplifier'; gain = 2;"), "42 40 FF FF C8 00 00*6"},
    {BLOCK("function = 'softkey'; switch = false; on-at-start = 'yes';"), "37 40 FF FF 80 00*3"},
    {BLOCK("function = 'counter'; Off = 'B1';"), "2B 50 FF*6 00*4 0A 00*15"},
    {BLOCK("function = 'hours-counter'; OT = '1h'; MI = '2h';"),
     "29 40 FF*6 3C 00*3 78 00*3 00 00 01 00*9"},
    {BLOCK("function = 'pwm'; decimals = 2;"), "3B 40 FF*4 00 40 64 00 00*4 E8 03 00 00 02 00*5"},
    {BLOCK("function = 'pi-controller'; TI = '30s'; Min = -100; Max = 1000; decimals = 1;"),
     "43 40 FF*6 00*4 64 00 1E 80 9C FF E8 03 64 00 00 00 2B 01 00*14"},
};

/* The tables write ' for ". */
static const char *quoted(const char *text)
{
    static char copy[1024];

    snprintf(copy, sizeof copy, "%s", text);
    for (char *at = copy; (at = strchr(at, '\''));)
        *at = '"';
    return copy;
}

TEST_EACH(a_block_is_stored_as_a_controller_would, LENGTH(stored))
{
    ck_assert_msg(parse("0BA6", quoted(stored[_i].text)), "%s", mistakes.kept[0].text);
    ck_assert(design->has_stored_form);
    assert_bytes(design->program.blocks, design->program.blocks_end - 200U, stored[_i].bytes);
}

static const struct {
    const char *model;
    const char *text;
    unsigned line;
    const char *complaint;
} wrong[] = {
    {"0BA6", "", 1, "needs the key \"outputs\""},
    {"0BA6", "outputs = {};\nblocs = {};", 2, "did you mean \"blocks\""},
    {"0BA6", "outputs = ( 'Q1' );", 1, "must be a group"},
    {"0BA6", "outputs = {\nI1 = 'hi'; };", 2, "cannot be wired"},
    {"0BA6", "outputs = { Q1 = 'hi';\nQ01 = 'lo'; };", 2, "already given on line 1"},
    {"0BA6", "outputs = {\nQ1 = 'AI1'; };", 2, "needs a digital signal"},
    {"0BA5", "outputs = {\nQ1 = 'F1'; };", 2, "a 0BA5 has no F1"},
    {"0BA5", "outputs = {};\nblocks = { B131 = {}; };", 2, "B1 to B130"},
    {"0BA6", "outputs = {};\nblocks = { B1 = 'and'; };", 2, "the key \"function\""},
    {"0BA6", BLOCK("function = 'ondelay';"), 3, "did you mean \"on-delay\""},
    {"0BA6", BLOCK("function = 'on-delay'; Trig = 'I1';"), 3, "did you mean \"Trg\""},
    {"0BA6", BLOCK("function = 'on-delay'; T = '100.5s';"), 3, "steps of 10ms"},
    {"0BA6", BLOCK("function = 'on-delay'; T = 1.5;"), 3, "is not a time"},
    {"0BA6", BLOCK("function = 'on-delay'; T = '1.5s'; base = 's';"), 3, "base cannot hold"},
    {"0BA6", BLOCK("function = 'analog-amplifier'; gain = 10.01;"), 3, "from -10.00 to 10.00"},
    {"0BA6", BLOCK("function = 'analog-amplifier'; gain = 0.125;"), 3, "two decimals"},
    {"0BA6", BLOCK("function = 'analog-amplifier'; gain = 'B1';"), 2, "cannot be fed by a block"},
    {"0BA6", BLOCK("function = 'shift-register'; mask = 3;"), 3, "power of two"},
    {"0BA5", BLOCK("function = 'counter'; Start = 1;"), 3, "a 0BA5 has no Start"},
    {"0BA6", BLOCK("function = 'not'; inputs = ['I1', 'I2'];"), 3, "0 to 1 entries"},
    {"0BA6", BLOCK("function = 'not'; inputs = 'I1'; In1 = 'I2';"), 3, "already wired"},
    {"0BA6", BLOCK("function = 'not'; In1 = 'B1';"), 2, "a loop with no flag or output"},
    {"0BA6", BLOCK("function = 'not'; retentive = true;"), 3, "never retentive"},
    {"0BA6", BLOCK("function = 'not'; name = 'Nine long';"), 3, "limit of 8"},
    {"0BA6", BLOCK("function = 'not'; name = 'Насос';"), 3, "ISO-8859-1"},
    {"0BA5", BLOCK("function = 'message-text'; lines = 'Thirteen long';"), 3, "limit of 12"},
    {"0BA5", BLOCK("function = 'message-text'; text = 10; lines = '';"), 3, "texts 0 to 9"},
    {"0BA5", BLOCK("function = 'message-text'; second_lines = '';"), 3, "no second character set"},
};

TEST_EACH(a_mistake_in_a_circuit_is_named_with_its_line, LENGTH(wrong))
{
    ck_assert_ptr_null(parse(wrong[_i].model, quoted(wrong[_i].text)));
    assert_contains(mistakes.kept[0].text, wrong[_i].complaint);
    ck_assert_uint_eq(mistakes.kept[0].line, wrong[_i].line);
    ck_assert_uint_eq(mistakes.count, 1);
}

TEST_EACH(a_function_has_a_stored_form_just_if_that_can_be_run_again, 2 * FUNCTION_COUNT)
{
    static struct circuit again;
    struct error error;
    char text[100];

    snprintf(text, sizeof text, BLOCK("function = \"%s\";"), functions[_i / 2].name);
    ck_assert_msg(parse(_i % 2 ? "0BA5" : "0BA6", text), "%s", mistakes.kept[0].text);
    ck_assert_int_eq(design->has_stored_form,
                     design_decode(&again, &design->program, &error) && again.blocks[0].used);
}

TEST(a_fed_time_and_an_hours_counter_run_again_from_their_stored_form)
{
    static struct circuit again;
    struct error error;

    ck_assert(parse("0BA6", quoted("outputs = {}; blocks = { B3 = { function = 'counter'; };"
                                   "B1 = { function = 'on-delay'; T = 'B3'; base = 'min'; };"
                                   "B2 = { function = 'hours-counter'; MI = '100h'; }; };")));
    ck_assert(design->has_stored_form);
    ck_assert_msg(design_decode(&again, &design->program, &error), "%s", error.text);
    ck_assert_uint_eq(again.blocks[0].arguments[0].block, 3);
    ck_assert_int_eq(again.blocks[0].arguments[0].base, BASE_MINUTES);
    ck_assert_int_eq(block_argument(&again.blocks[1], PARAMETER_MI)->value, 6000);
}

#define GATES(and, or)                                                                             \
    "blocks = { " and " = { function = 'and'; inputs = ['I1', 'I2']; };" or                        \
        " = { function = 'or'; inputs = ['I2', 'I1']; }; };"                                       \
        "outputs = { Q1 = '" and                                                                   \
            "'; Q2 = '" or                                                                         \
        "'; };"

/* Programs of a real 0BA5, and the checksums that it reported. */
static const char *const real_programs[][2] = {
    {GATES("B8", "B130"), "6D 0A"},
    {GATES("B1", "B2"), "E6 09"},
};

TEST_EACH(a_circuit_has_the_checksum_of_a_real_controller, LENGTH(real_programs))
{
    ck_assert(parse("0BA5", quoted(real_programs[_i][0])));
    assert_bytes(design->program.checksum, 2, real_programs[_i][1]);
}

TEST(a_block_has_one_text_number_for_both_character_sets)
{
    ck_assert(parse("0BA6", quoted("second_charset = 'ISO-8859-5'; outputs = {}; blocks = {"
                                   "B1 = { function = 'message-text'; second_lines = 'Я'; };"
                                   "B2 = { function = 'message-text'; second_lines = 'Ю';"
                                   "lines = 'Ä'; }; };")));
    assert_bytes(design->program.text_index, 8, "00 02 01 01 01 02 FF FF");
    ck_assert_uint_eq(design->program.texts[0], 0xCF);
    ck_assert_uint_eq(design->program.texts[128], 0xC4);
    ck_assert_uint_eq(design->program.texts[256], 0xCE);
}

TEST(texts_take_the_free_numbers_and_the_file_s_character_set)
{
    ck_assert(parse("0BA6", quoted("charset = 'ISO-8859-5'; outputs = {}; blocks = {"
                                   "B1 = { function = 'message-text'; lines = 'A'; };"
                                   "B2 = { function = 'message-text'; lines = ['', 'Я']; }; };")));
    ck_assert_int_eq(block_argument(&design->circuit.blocks[1], PARAMETER_TEXT)->value, 1);
    ck_assert_str_eq(design->circuit.messages[1].lines[1].text, "\xCF");
}

TEST(a_circuit_that_does_not_fit_into_the_controller_is_refused)
{
    char text[8192] = "outputs = {}; blocks = {";

    for (int number = 1; number <= 101; number++)
        sprintf(text + strlen(text), "B%d = { function = \"weekly-timer\"; };%s", number,
                number == 101 ? "};" : "");
    ck_assert(parse("0BA6", text));
    ck_assert_ptr_null(parse("0BA5", text));
    assert_contains(mistakes.kept[0].text, "B101 does not fit");
}

static struct design *parse_backup_of(const char *text, size_t cut)
{
    uint8_t bytes[BACKUP_MAX_SIZE];
    struct backup backup = {.program = parse("0BA5", quoted(text))->program};

    return parse_bytes("0BA6", bytes, backup_encode(&backup, bytes) - cut);
}

TEST(a_backup_is_known_by_its_content_and_must_be_whole_and_understood)
{
    ck_assert(parse_backup_of(BLOCK("function = 'on-delay'; T = '3s';"), 0));
    ck_assert_str_eq(design->circuit.model->name, "0BA5");
    ck_assert_int_eq(design->circuit.blocks[0].arguments[0].value, 3000);
    ck_assert_ptr_null(parse_backup_of(BLOCK("function = 'on-delay';"), 1));
    ck_assert_ptr_null(parse_backup_of(BLOCK("function = 'hours-counter';"), 0));
    assert_contains(mistakes.kept[0].text, "not understood");
}
