#include "rig.h"

#define ENTRY(table, address, point, more)                                                         \
    "{ table = \"" table "\"; address = " #address "; point = \"" point "\"; " more " }"

TEST(every_key_of_an_entry_is_read)
{
    const struct settings *settings =
        accepted(IN_MAP(ENTRY("Holding", 0x10, "ai2-AI4",
                              "type = \"FLOAT32\"; word_order = \"little\"; gain = 0.1;"
                              "offset = -30; name = \"Flow\"; units = \"°C\";")));
    const struct mapping *mapping = mapping_at(settings, TABLE_HOLDING, 21);

    ck_assert_uint_eq(mapping->address, 16);
    ck_assert(point_equal(mapping->points.first, (struct point){POINT_AI, 1}));
    ck_assert_uint_eq(mapping->points.count, 3);
    ck_assert_int_eq(mapping->type, TYPE_FLOAT32);
    ck_assert(mapping->low_word_first);
    ck_assert_double_eq(mapping->gain, 0.1);
    ck_assert_double_eq(mapping->offset, -30);
    ck_assert_str_eq(mapping->name, "Flow");
    ck_assert_str_eq(mapping->units, "°C");
    ck_assert_ptr_null(map_find(settings->plcs->map, TABLE_HOLDING, 22));
}

TEST(a_plain_entry_is_unscaled_and_has_its_high_word_first)
{
    const struct mapping *mapping =
        mapping_at(accepted(IN_HOLDING("point = \"AI1\";")), TABLE_HOLDING, 0);

    ck_assert(!mapping->low_word_first);
    ck_assert_double_eq(mapping->gain, 1);
    ck_assert_double_eq(mapping->offset, 0);
    ck_assert(!mapping->name && !mapping->units);
}

static const struct {
    const char *text;
    enum table table;
    enum value_type type;
    uint32_t span;
} types[] = {
    {IN_MAP(ENTRY("coil", 100, "Q1-Q4", "")), TABLE_COIL, TYPE_BIT, 4},
    {IN_MAP(ENTRY("discrete", 100, "B002", "")), TABLE_DISCRETE, TYPE_BIT, 1},
    {IN_MAP(ENTRY("input", 100, "AI1", "")), TABLE_INPUT, TYPE_INT16, 1},
    {IN_MAP(ENTRY("input", 100, "I1-I3", "")), TABLE_INPUT, TYPE_INT16, 3},
    {IN_MAP(ENTRY("input", 100, "status.age", "")), TABLE_INPUT, TYPE_UINT16, 1},
    {IN_MAP(ENTRY("input", 100, "status.images", "")), TABLE_INPUT, TYPE_UINT32, 2},
    {IN_MAP(ENTRY("input", 100, "AI1", "type = \"uint16\";")), TABLE_INPUT, TYPE_UINT16, 1},
    {IN_MAP(ENTRY("input", 100, "AI1", "type = \"int32\";")), TABLE_INPUT, TYPE_INT32, 2},
    {IN_MAP(ENTRY("input", 100, "AI1", "type = \"uint32\";")), TABLE_INPUT, TYPE_UINT32, 2},
    {IN_MAP(ENTRY("input", 100, "I1-I17", "type = \"bits\";")), TABLE_INPUT, TYPE_BITS, 2},
    {IN_MAP(ENTRY("holding", 100, "mem.0x0570-0x057F", "")), TABLE_HOLDING, TYPE_INT16, 16},
};

TEST_EACH(the_type_is_the_one_given_or_suits_the_point, LENGTH(types))
{
    const struct mapping *mapping = mapping_at(accepted(types[_i].text), types[_i].table, 100);

    ck_assert_int_eq(mapping->type, types[_i].type);
    ck_assert_uint_eq(mapping_span(mapping), types[_i].span);
}

TEST(without_the_default_map_its_addresses_are_free)
{
    const struct settings *settings =
        accepted(IN_PLC("map = ( " ENTRY("input", 0, "AM1", "") " ); default_map = false;"));

    ck_assert_int_eq(mapping_at(settings, TABLE_INPUT, 0)->points.first.kind, POINT_AM);
    ck_assert_ptr_null(map_find(settings->plcs->map, TABLE_INPUT, 1000));
}

TEST(the_last_address_can_be_used)
{
    const struct settings *settings = accepted(IN_MAP(ENTRY("input", 65535, "AI1", "")));

    ck_assert_uint_eq(mapping_at(settings, TABLE_INPUT, 65535)->address, 65535);
}

static const struct refusal mistakes[] = {
    {IN_MAP("{ address = 0; point = \"AI1\"; }"), 2, "needs the key \"table\""},
    {IN_MAP("{ table = \"coil\"; point = \"Q1\"; }"), 2, "needs the key \"address\""},
    {IN_HOLDING(""), 2, "needs the key \"point\""},
    {IN_HOLDING("piont = \"AI1\";"), 2, "did you mean \"point\"?"},
    {IN_MAP(ENTRY("holdings", 0, "AI1", "")), 2, "did you mean \"holding\"?"},
    {IN_MAP(ENTRY("holding", 65536, "AI1", "")), 2, "from 0 to 65535"},
    {IN_MAP(ENTRY("holding", 65535, "AI1", "type = \"int32\";")), 2, "end at address 65536"},
    {IN_HOLDING("point = \"AI9\";"), 2, "AI1 to AI8"},
    {IN_HOLDING("point = \"status.mdoe\";"), 2, "did you mean \"status.mode\"?"},
    {IN_HOLDING("point = \"I8-I1\";"), 2, "runs backwards"},
    {IN_HOLDING("point = \"key.F1\";"), 2, "needs a TD link"},
    {IN_HOLDING("point = \"mem.0x056F\";"), 2, "the password"},
    {IN_HOLDING("point = \"mem.0x0560-0x0570\";"), 2, "the password"},
    {IN_HOLDING("point = \"mem.0x4100\";"), 2, "0x4100-0x48FF"},
    {IN_HOLDING("point = \"mem.0x48FF\";"), 2, "0x4100-0x48FF"},
    {IN_HOLDING("point = \"AI1\"; type = \"float\";"), 2, "did you mean \"float32\"?"},
    {IN_HOLDING("point = \"AI1\"; type = \"bits\";"), 2, "only digital points"},
    {IN_HOLDING("point = \"AI1\"; word_order = \"litle\";"), 2, "did you mean \"little\"?"},
    {IN_HOLDING("point = \"AI1\"; gain = 0.0;"), 2, "gain must not be 0"},
    {IN_HOLDING("point = \"AI1\"; offset = \"1\";"), 2, "a number, without quotes"},
    {IN_HOLDING("point = \"I1\"; type = \"bits\"; gain = 2;"), 2, "gain does not apply"},
    {IN_HOLDING("point = \"AI1\"; name = \"Q1\";"), 2, "already means another point"},
    {IN_MAP(ENTRY("coil", 0, "AI1", "")), 2, "not digital"},
    {IN_MAP(ENTRY("coil", 0, "Q1", "type = \"int16\";")), 2, "type does not apply"},
    {IN_MAP(ENTRY("input", 7, "AM1", "")), 2, "input address 7 overlaps the default map"},
    {IN_MAP(ENTRY("coil", 3, "M1", "") ",\n" ENTRY("coil", 0, "Q1-Q4", "")), 3,
     "coil address 3 overlaps the entry on line 2"},
    {IN_MAP(ENTRY("holding", 0, "AI1", "type = \"int32\";") ",\n" ENTRY("holding", 1, "AI2", "")),
     3, "holding address 1 overlaps"},
    {IN_MAP(ENTRY("coil", 0, "Q1", "name = \"x\";") ",\n" ENTRY("coil", 1, "Q2", "name = \"X\";")),
     3, "duplicate point name"},
};

TEST_EACH(a_mistake_in_a_map_is_named_with_its_line, LENGTH(mistakes))
{
    assert_refused(mistakes[_i]);
}
