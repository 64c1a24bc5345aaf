/* Files as editors save them. The encodings come from iconv. */
#include "rig.h"

#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define MARK "\uFEFF"
#define NAMED(name) "plcs = ( { name = \"" name "\"; pg = { device = \"/none/a\"; }; } );"
#define LINES(end) "# Kühlraum" end "/*" end "*/" end NAMED("Größe °C") end

static const struct settings *read_as(const char *encoding, const char *text)
{
    char bytes[1024];
    char *in = (char *)text;
    char *out = bytes;
    size_t in_left = strlen(text);
    size_t out_left = sizeof bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");

    ck_assert_int_ne((intptr_t)converter, -1);
    ck_assert_uint_eq(iconv(converter, &in, &in_left, &out, &out_left), 0);
    iconv_close(converter);
    return read_bytes(bytes, sizeof bytes - out_left);
}

static void assert_name(const struct settings *settings, const char *name)
{
    ck_assert_msg(settings != NULL, "%s", reported);
    ck_assert_str_eq(settings->plcs->name, name);
}

static const struct {
    const char *encoding;
    const char *start;
} forms[] = {
    {"UTF-8", ""},    {"UTF-8", MARK},    {"UTF-16LE", ""},   {"UTF-16LE", MARK},
    {"UTF-16BE", ""}, {"UTF-16BE", MARK}, {"ISO-8859-1", ""},
};

TEST_EACH(every_encoding_and_line_end_gives_the_same_text_and_lines, LENGTH(forms))
{
    static const char *const files[] = {LINES("\n"), LINES("\r\n"), LINES("\r")};
    char text[512];

    for (size_t i = 0; i < LENGTH(files); i++) {
        snprintf(text, sizeof text, "%s%s# no newline", forms[_i].start, files[i]);
        assert_name(read_as(forms[_i].encoding, text), "Größe °C");
        snprintf(text, sizeof text, "%s%smodbus = 1;", forms[_i].start, files[i]);
        read_as(forms[_i].encoding, text);
        assert_reported(5, "modbus must be a group");
    }
}

TEST(characters_beyond_latin_1_survive)
{
    assert_name(read_as("UTF-16LE", MARK NAMED("锅炉 🔥")), "锅炉 🔥");
    assert_name(read_as("CP1252", "# ————————\n" NAMED("€ – ‰")), "€ – ‰");
}

TEST(lines_from_two_editors_can_differ_in_encoding)
{
    assert_name(accepted(MARK "# K\xFChl\n" NAMED("Kühl")), "Kühl");
}

TEST(invisible_characters_from_a_web_page_do_no_harm)
{
    ck_assert_uint_eq(accepted(IN_PLC("\u200Bunit\u00A0=\u202F9;" MARK))->plcs->unit, 9);
}

TEST(another_code_page_is_refused_where_it_would_garble_a_string)
{
    read_as("CP1251", "\n" NAMED("Котёл"));
    assert_reported(2, "save the file as UTF-8");
    read_as("GBK", "\n" NAMED("°C") "\n# 锅炉");
    assert_reported(2, "save the file as UTF-8");
    assert_name(read_as("CP1251", "# \"Котёл\"\n" NAMED("a") " // \"Котёл\""), "a");
}

TEST(a_damaged_file_is_refused_rather_than_cut_short)
{
    static const char with_nul[] = IN_FILE("\0modbus = { };");

    read_bytes(with_nul, sizeof with_nul - 1);
    assert_reported(2, "a NUL byte");
    read_bytes(hex("FF FE 0A 00 23").data, 5);
    assert_reported(2, "truncated UTF-16");
    read_bytes(hex("FF FE 23 00 3D D8 23 00").data, 8);
    assert_reported(1, "damaged UTF-16");
}

TEST(what_is_no_regular_file_is_refused_without_waiting)
{
    char directory[] = "/tmp/logod-test-XXXXXX";
    char path[sizeof directory + sizeof "/pipe"];

    ck_assert_ptr_nonnull(mkdtemp(directory));
    snprintf(path, sizeof path, "%s/pipe", directory);
    read_file(path);
    assert_contains(reported, "/pipe: cannot open it: No such file");
    read_file(directory);
    assert_contains(reported, "a directory");

    ck_assert_int_eq(mkfifo(path, 0600), 0);
    read_file(path);
    unlink(path);
    rmdir(directory);
    assert_contains(reported, "not a regular file");
}
