#include "base/text.h"
#include "logo/charset.h"
#include "unit.h"

static const struct charset *named(const char *name)
{
    const struct charset *charset = NULL;
    struct error error;

    ck_assert_msg(charset_by_name(name, &charset, &error), "%s", error.text);
    return charset;
}

static const char *const texts[][3] = {
    {"ISO8859-1", "T\xFCr \x80\x81", "Tür ▲▼"}, {"iso-8859-5", "\xB4\xD0", "Да"},
    {"ISO_8859-9", "\xFD\xFE", "ış"},           {"ISO-8859-16", "\xBD\xA4", "œ€"},
    {"gb2312", "\x81\xD6\xD0", "▼中"},          {"Shift-JIS", "\x93\xFA\x81\x41\xB1", "日、ｱ"},
};

TEST_EACH(each_set_converts_both_ways, LENGTH(texts))
{
    char text[64];
    struct error error;

    ck_assert_str_eq(charset_decode(named(texts[_i][0]), texts[_i][1], text, sizeof text),
                     texts[_i][2]);
    ck_assert(charset_encode(named(texts[_i][0]), texts[_i][2], text, sizeof text, &error));
    ck_assert_str_eq(text, texts[_i][1]);
}

TEST_EACH(no_byte_comes_out_as_a_control_character, LENGTH(texts))
{
    char text[CHARSET_UTF8_SIZE(3)];

    for (int byte = 1; byte < 256; byte++) {
        const char bytes[] = {(char)byte, '\x1B', (char)byte, 0};

        charset_decode(named(texts[_i][0]), bytes, text, sizeof text);
        ck_assert(text_is_printable(text));
        ck_assert_uint_eq(text_width(text), 3);
    }
}

TEST(text_that_does_not_fit_is_cut_between_characters)
{
    char text[5];

    ck_assert_str_eq(charset_decode(NULL, "a\xE4\xF6", text, sizeof text), "aä");
}

TEST(what_cannot_be_stored_is_refused_with_the_cause)
{
    const struct charset *charset = NULL;
    char text[5];
    struct error error;

    ck_assert(!charset_by_name("UTF-8", &charset, &error));
    assert_contains(error.text, "there are ISO-8859-1, ");
    ck_assert(!charset_encode(NULL, "5 €", text, sizeof text, &error));
    ck_assert_str_eq(error.text, "ISO-8859-1 has no \"€\"");
    ck_assert(!charset_encode(NULL, "12345", text, sizeof text, &error));
    assert_contains(error.text, "longer than the 4 bytes");
    ck_assert(!charset_encode(NULL, "a\n", text, sizeof text, &error));
}
