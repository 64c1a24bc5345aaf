/* Slips of the hand, and what libconfig alone would misread or not explain. */
#include "rig.h"

#define GAIN(number) IN_HOLDING("point = \"AI1\"; gain = " number ";")

static const char *const unit_ten[] = {
    IN_PLC("unit : 10"),
    IN_PLC("unit = 10,"),
    IN_PLC("unit =\n10;"),
    IN_PLC("unit = 0xA;"),
    IN_PLC("unit = 010;"),
    IN_PLC("unit = +10L;"),
    IN_PLC("/* unit = 1;\n\" */ unit = 10; // unit = 2; /*"),
    IN_PLC("unit = 10; # it’s \"ten"),
    IN_PLC("unit = 10;") " # and no newline",
    IN_PLC("unit = 10; writable = [ \"run\", ];"),
    "plcs = ( { " PLC_KEYS " unit = 10; }, );",
    "plcs = [ { " PLC_KEYS " unit = 10; } ];",
    "plcs = { " PLC_KEYS " unit = 10; };",
};

TEST_EACH(one_setting_can_be_written_in_many_ways, LENGTH(unit_ten))
{
    ck_assert_uint_eq(accepted(unit_ten[_i])->plcs->unit, 10);
}

static const struct {
    const char *text;
    double gain;
} gains[] = {
    {GAIN("2"), 2},    {GAIN("1.9"), 1.9},    {GAIN(".5"), 0.5},
    {GAIN("-5."), -5}, {GAIN("1e-3"), 0.001}, {GAIN("4294967798"), 4294967798.0},
};

TEST_EACH(a_number_is_neither_cut_nor_wrapped, LENGTH(gains))
{
    ck_assert_double_eq(mapping_at(accepted(gains[_i].text), TABLE_HOLDING, 0)->gain,
                        gains[_i].gain);
}

TEST(a_string_keeps_what_would_be_syntax_outside_it)
{
    const struct settings *settings =
        accepted(IN_HOLDING("point = \"AI1\"; name = \"# /* “1,5” \\\"\" \n \" @include \\\\\";"));

    ck_assert_str_eq(mapping_at(settings, TABLE_HOLDING, 0)->name, "# /* “1,5” \" @include \\");
}

static const struct refusal slips[] = {
    {IN_FILE("/* modbus = { };\n\n"), 2, "unclosed comment"},
    {IN_FILE("\"\nmodbus = { };"), 2, "unclosed string"},
    {IN_PLC("on_stale = \"hold; writable = [ \"run\" ];"), 2, "unclosed string"},
    {IN_PLC("on_stale = “hold”;"), 2, "typographic quote"},
    {IN_PLC("on_stale = \"hold”;"), 2, "typographic quote"},
    {IN_PLC("on_stale = 'hold';"), 2, "single quote"},
    {IN_PLC("on_stale = hold;"), 2, "write text in quotes"},
    {IN_PLC("on_stale = \"hold\\x00\";"), 2, "cannot hold \\x00"},
    {IN_FILE("control = { socket = /run/s; };"), 2, "a path needs quotes"},
    {IN_MODBUS("allow_write = [ 192.0.2.1 ];"), 2, "192.0.2.1 is not a number"},
    {IN_PLC("writable = [ \"run\" \"keys\" ];"), 2, "expected a comma"},
    {GAIN("0,5"), 2, "decimal comma"},
    {GAIN("–1"), 2, "typographic dash"},
    {GAIN("1e999"), 2, "too large"},
    {IN_MODBUS("max_clients = 4294967798;"), 2, "4294967798 is too large"},
    {IN_MODBUS("max_clients = 0x1000001F6;"), 2, "too large"},
    {IN_MODBUS("max_clients = 18446744073709552118;"), 2, "too large"},
    {IN_PLC("unit = 1.9;"), 2, "a whole number"},
    {IN_PLC("unit 1;"), 2, "expected = after \"unit\""},
    {IN_PLC("unit = ;"), 2, "the key \"unit\" has no value"},
    {IN_PLC("unit =\n\non_stale = \"hold\";"), 2, "the key \"unit\" has no value"},
    {IN_FILE("modbus ="), 2, "the file ends"},
    {IN_PLC("unit = 1;\nUNIT = 2;"), 3, "duplicate key \"UNIT\": it is already set on line 2"},
    {IN_FILE(PLCS), 2, "duplicate key \"plcs\""},
    {IN_PLC("writable = [ \"run\" ;"), 2, "expected a comma"},
    {IN_PLC("writable = [ \"run\" );"), 2, "the [ of line 2 needs its ]"},
    {IN_FILE("modbus = {\nmax_clients = 1;\n"), 2, "this { is never closed"},
    {IN_FILE("};"), 2, "expected the name of a key"},
    {IN_FILE("@include \"/\""), 2, "@include is not supported"},
    {IN_FILE("§"), 2, "U+00A7"},
    {IN_PLC("writable = [ \"rnu\"\n\n];"), 2, "did you mean \"run\"?"},
};

TEST_EACH(a_slip_is_named_with_its_line, LENGTH(slips))
{
    assert_refused(slips[_i]);
}

/* libconfig leaks on its own syntax errors, so none may reach it. */
TEST(damaged_text_is_read_or_explained_and_never_left_to_libconfig)
{
    static const char sample[] = IN_HOLDING("point = \"AI1\"; gain = -1.5e1; /* c */ # d\n");
    static const char marks[] = "\"\\/*#@{}()[],;:=.-+eExL019 \n\xB0\xFF";
    uint64_t seed = 1;

    for (int round = 0; round < 5000; round++) {
        char text[sizeof sample];

        memcpy(text, sample, sizeof sample);
        for (uint32_t left = 1 + random_below(&seed, 3); left > 0; left--)
            text[random_below(&seed, sizeof text - 1)] = marks[random_below(&seed, sizeof marks)];
        read_bytes(text, sizeof text - 1);
        ck_assert_msg(!strstr(reported, "libconfig reports"), "%s in: %s", reported, text);
    }
}
