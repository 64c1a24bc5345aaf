#include "base/text.h"
#include "link/td/parts.h"
#include "logo/program/listing.h"
#include "logo/samples.h"
#include "unit.h"

#include <stdlib.h>

static void write_json(const struct listing *listing, FILE *out)
{
    json_t *json = listing_json(listing);

    ck_assert_ptr_nonnull(json);
    json_dumpf(json, out, JSON_COMPACT);
    json_decref(json);
}

static char *written(const struct listing *listing, void (*write)(const struct listing *, FILE *))
{
    static char *text;
    size_t size = 0;

    free(text);
    FILE *out = open_memstream(&text, &size);
    write(listing, out);
    fclose(out);
    return text;
}

static char *listed(const struct circuit *circuit, void (*write)(const struct listing *, FILE *))
{
    return written(&(struct listing){.circuit = circuit}, write);
}

TEST(the_captured_program_lists_as_its_author_describes_it)
{
    const struct program *program = sample_from_capture();

    if (!program)
        return;

    const char *text = listed(sample_decode(program), listing_write_text);
    ck_assert_str_eq(text, "Program of a 0BA5, checksum 0x6D0A\n"
                           "\nBlocks\n"
                           "  B8    and  I1  I2\n"
                           "  B130  or   I2  I1\n"
                           "\nOutputs and flags\n"
                           "  Q1    B8\n"
                           "  Q2    B130\n");
}

static const char *const guide_lines[] = {
    "  B1    Display  and               B5  B7  B11  B20\n",
    "  B5             not               I1\n",
    "weekly-timer      On1=20:30  Off1=21:00  On2=--:--  Off2=--:--  On3=--:--\n",
    "\n                                   Off3=--:--  Days1=MTWTFSS  Days2=-------  ",
    "  B7             on-delay          Trg=B6  T=0s\n",
    "  B9             on-delay          Trg=B6  T=15m5s\n",
    "  B18            not               B15\n  B20            or                B22  B21\n",
    "  B21            analog-threshold  Ax=AI2  On=100  Off=200  gain=0.30  offset=0  decimals=0\n",
    "  B23            unknown-0x7E      stored=7E 00 00 00\n",
    "  Q1    B1\n  Q2    B2\n  Q3    C3\n  Q4    C4\n",
    "Message text 0\n  | C1▲ on\n\nMessage text 1\n  | C2▼ on\n",
};

TEST_EACH(the_guides_program_lists_as_far_as_the_guide_prints_it, LENGTH(guide_lines))
{
    const char *text = listed(sample_decode(sample_from_guide()), listing_write_text);

    assert_contains(text, guide_lines[_i]);
}

static const char *const block_lines[][2] = {
    {"22 80 01 40 02 00 1F CD 00*4", "off-delay  Trg=!I2  R=I3  T=55h59m  retentive  protected\n"},
    {"25 00 FD 00 FF FF 00 00", "latching-relay  S=hi\n"},
    {"2B 40 FF*6 3F 42 0F 00 BC 6C 06 00 00*8", "counter  On=999999  Off=421052\n"},
    {"21 60 00 00 0C 80 00 00|-|2B 40 FF*6 00*16", "Trg=I1  T=B3\n"},
    {"21 60 00 00 0C 80 00 00|-|2B 40 FF*6 00*16", "a rule that is reported"},
    {"2C 60 00 00 05 00 06 00 0A 00 00*6", "Fre=I1  On=5  Off=6  G_T=B1\n"},
    {"21 60 00 00 0C 80 00 00", "Trg=I1  T=(a block)  stored=21 60 00 00 0C 80 00 00\n"},
    {"21 60 00 00 00 00 00 00", "T=(a block)  stored="},
    {"21 60 00 00 FF FF 00 00", "T=(a block)  stored="},
    {"29 40 FF*6 00*16", "MI=?  OT=?  reset-by-En=?"},
    {"43 40 FF*6 00*6 1E 80 9C FF E8 03 64 00 00 00 2B 02 00*14", "Min=-100  Max=1000"},
    {"21 44 00 00 0A 80 00 00", "T=?  stored=21 44"},
    {"21 40 70 00 FF FF 00 00", "Trg=0x0070  T=?  stored="},
    {"39 40 FD 00 92 00 C8 00 66 00 00*10", "En=hi  Ax=AM1  D1=?  D2=?  gain=?"},
    {"2E 40 01 03 04 04 00 00", "OnDay=?"},
    {"7E 00*69", " 00 00 ...\n"},
    {"", "No blocks\n\nNot read: block names\n\nNot read: message texts\n"},
};

TEST_EACH(what_is_not_understood_is_shown_raw, LENGTH(block_lines))
{
    const char *text =
        listed(sample_decode(sample_program("0BA5", block_lines[_i][0])), listing_write_text);

    assert_contains(text, block_lines[_i][1]);
}

TEST(an_older_message_text_names_its_live_values)
{
    struct program *program = sample_program("0BA5", "");

    sample_put(program->texts + 64, "03 04 20*4 00*10 02 04 0B 2B 00 00 4C 65 6E 3A 20 20 00*4 "
                                    "01 00*15 01 00 80 50 72 69 20 81 4E 78 74 20 20 20 00 00");
    program->parts |= PART_BIT(PART_TEXTS);

    const char *text = listed(sample_decode(program), listing_write_text);
    assert_contains(
        text, "Message text 1\n  |     [the time]\n  | Len:[a value of B2]\n  |\n  | ▲Pri ▼Nxt\n");
}

/* Lines of a real 0BA5, as J. Schneider published them. */
static const char *const real_lines[][3] = {
    {"02 02 14 2B 00 00 41 20 20 5A 20 20 00*4", "  | A [a value of B11] Z\n",
     "{\"text\":\"A  Z\",\"shows\":\"a value of B11\",\"column\":2}"},
    {"02 05 17 2B 00 00 54 69 6D 65 73 20 00*4", "  | Times[a value of B14]\n",
     "{\"text\":\"Times\",\"shows\":\"a value of B14\",\"column\":5}"},
    {"04 00 20 BA 00*12", "  | [the date] º\n", "\"column\":0}"},
    {"05 00 00*8 20 20 20 9F 00 00", "  | [the time it appeared]   ?\n", "\"text\":\"   ?\""},
    {"01 00 80 50 72 69 20 81 4E 78 74 20 20 20 00 00", "  | ▲Pri ▼Nxt\n",
     "\"shows\":null,\"column\":null}"},
};

TEST_EACH(a_live_value_stands_at_its_column_also_after_encoding, LENGTH(real_lines))
{
    static struct program encoded;
    struct program *program = sample_program("0BA5", "");
    struct error error;

    sample_put(program->texts, real_lines[_i][0]);
    program->parts |= PART_BIT(PART_TEXTS);
    ck_assert(circuit_encode(sample_decode(program), &encoded, &error));
    for (int round = 0; round < 2; round++, program = &encoded) {
        const char *text = listed(sample_decode(program), listing_write_text);

        assert_contains(text, real_lines[_i][1]);
        text = listed(sample_decode(program), write_json);
        assert_contains(text, real_lines[_i][2]);
    }
}

TEST(an_hours_counters_times_are_not_given_in_a_guessed_unit)
{
    const struct program *program =
        sample_program("0BA6", "29 40 FF*6 3C 00*3 78 00*3 00 00 01 00*9");
    const char *text = listed(sample_decode(program), listing_write_text);

    assert_contains(text, "MI=?  OT=?  reset-by-En=no");
    assert_contains(text, "stored=29 40");
}

/* The guide's reply has two texts of 128 bytes. */
TEST_EACH(a_text_that_a_reply_left_out_or_cut_short_is_not_read, 3)
{
    static struct td_draft draft;
    const struct program *whole = sample_from_guide();
    size_t size = (size_t[]){128, 130, 255}[_i];

    draft.program = *whole;
    ck_assert(
        td_draft_take(&draft, PART_TEXTS, &(struct td_telegram){true, 0x61, size, whole->texts}));

    const char *text = listed(sample_decode(&draft.program), listing_write_text);
    assert_contains(text, "Message text 0\n  | C1▲ on\n\nMessage text 1: not read\n\n");
    text = listed(sample_decode(&draft.program), write_json);
    assert_contains(text, "{\"number\":1,\"character_set\":1,\"lines\":null}");
}

static const struct {
    enum program_part lacking;
    const char *notes;
} gaps[] = {
    {PART_NAME_INDEX, "\nNot read: block names\n"},
    {PART_NAMES, "\nNot read: block names\n"},
    {PART_TEXT_INDEX, "\nNot read: message texts\n"},
    {PART_TEXTS, "\nNot read: message texts\n"},
    {PART_WIRING, "\nNot read: wiring\n"},
    {PART_TITLE, "\nNot read: program name\n"},
    {PART_TICKER, ""},
};

TEST_EACH(a_listing_notes_just_what_it_cannot_show, LENGTH(gaps))
{
    struct program *program = sample_from_guide();

    program->parts = parts_of_model(program->model) & ~PART_BIT(gaps[_i].lacking);

    const char *notes = strstr(listed(sample_decode(program), listing_write_text), "\nNot read");
    ck_assert_str_eq(notes ? notes : "", gaps[_i].notes);
    ck_assert_int_eq(strstr(listed(sample_decode(program), write_json), "\"messages\":null") !=
                         NULL,
                     strstr(gaps[_i].notes, "texts") != NULL);
}

TEST(texts_of_the_second_set_take_the_character_set_that_is_named_for_it)
{
    struct program *program = sample_from_guide();
    struct error error;

    sample_put(program->text_index, "00 01 00 02");
    program->texts[0] = program->texts[128] = 0xCF;

    struct listing listing = {.circuit = sample_decode(program)};
    const char *text = listed(listing.circuit, listing_write_text);
    assert_contains(text, "its texts are shown as ISO-8859-1");
    ck_assert(charset_by_name("ISO-8859-5", &listing.second_charset, &error));
    text = written(&listing, listing_write_text);
    assert_contains(text,
                    "0\n  | Ï1▲ on\n\nMessage text 0, in the second character set\n  | Я2▼ on\n");
    ck_assert_ptr_null(strstr(text, "are shown as"));
}

TEST(json_has_numbers_for_scripts_and_null_for_what_was_not_read)
{
    struct program *program = sample_program("0BA6", "22 C0 01 40 FF FF 7A 80 00*4|7E 00");

    sample_put(program->wiring + 2, "0A 80");

    const char *text = listed(sample_decode(program), write_json);
    ck_assert_str_eq(
        text,
        "{\"model\":\"0BA6\",\"title\":null,\"checksum\":null,\"checksum_fails\":false,\"blocks\":["
        "{\"block\":\"B1\",\"name\":null,\"function\":\"off-delay\",\"code\":34,\"retentive\":true,"
        "\"protected\":false,\"inputs\":{\"Trg\":{\"from\":\"I2\",\"negated\":true},\"R\":null},"
        "\"parameters\":{\"T\":{\"kind\":\"value\",\"value\":122000,\"text\":\"2m2s\"}},"
        "\"stored\":\"22 C0 01 40 FF FF 7A 80 00 00 00 00\"},"
        "{\"block\":\"B2\",\"name\":null,\"function\":null,\"code\":126,\"retentive\":false,"
        "\"protected\":false,\"inputs\":{},\"parameters\":{},\"stored\":\"7E 00\"}],"
        "\"terminals\":{\"Q1\":{\"from\":\"B1\",\"negated\":false}},\"messages\":null}");
}

TEST(a_graph_has_its_wires_and_keeps_names_as_text)
{
    struct circuit *circuit = sample_decode(sample_from_guide());

    strcpy(circuit->blocks[6].name, "\"\\N&lt;\x1B");
    circuit->blocks[6].inputs[0].negated = true;

    const char *text = listed(circuit, listing_write_dot);
    assert_contains(text,
                    "\"B7\" [shape=box, label=\"B7 \\\"\\\\N&amp;lt;?\\non-delay\\nT=0s\"];\n");
    assert_contains(text, "\"B6\" -> \"B7\" [label=\"Trg\", arrowhead=odot];\n");
    assert_contains(text, "\"C3\" -> \"Q3\"");
}

static void assert_printable(char *text)
{
    for (char *end = strchr(text, '\n'); end; end = strchr(end, '\n'))
        *end = ' ';
    ck_assert(text_is_printable(text));
}

TEST(damaged_programs_are_refused_or_listed_without_control_bytes)
{
    static struct circuit circuit;
    static struct program encoded;
    uint64_t seed = 7;
    int decoded = 0;

    for (int round = 0; round < 1000; round++) {
        struct error error = {""};

        if (!circuit_decode(&circuit, sample_damaged(&seed), &error)) {
            ck_assert_str_ne(error.text, "");
            continue;
        }
        decoded++;
        assert_printable(listed(&circuit, listing_write_text));
        assert_printable(listed(&circuit, listing_write_dot));
        assert_printable(listed(&circuit, write_json));
        if (circuit_encode(&circuit, &encoded, &error))
            sample_decode(&encoded);
    }
    ck_assert(decoded > 100 && decoded < 900);
}
