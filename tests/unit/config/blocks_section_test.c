#include "base/util.h"
#include "rig.h"

#include <stdio.h>
#include <stdlib.h>

#define IN_TD(part) IN_PLC("td = { device = \"/none/b\"; " part " };")
#define IN_BLOCKS(part) IN_PLC("blocks = ( " part " );")
#define TD_ONLY(part) "plcs = ( { name = \"a\"; td = { device = \"/none/b\"; };\n" part " } );"
#define MAPPED(point) "map = ( { table = \"input\"; address = 100; point = \"" point "\"; } );"
#define ON_DELAY "{ block = \"B2\"; function = \"on-delay\"; }"

TEST(a_td_link_has_the_pace_of_a_display_unless_told_otherwise)
{
    const struct link_settings *td = &accepted(IN_TD(""))->plcs->links[LINK_TD];

    ck_assert_int_eq(td->poll_interval, MSEC(155));
    ck_assert(!td->listen_only && !td->rs485 && !td->key_timeout);

    td = &accepted(IN_TD("listen_only = true; rs485 = true; poll_ms = 50; key_timeout_ms = 900;"))
              ->plcs->links[LINK_TD];
    ck_assert(td->listen_only && td->rs485);
    ck_assert_int_eq(td->poll_interval, MSEC(50));
    ck_assert_int_eq(td->key_timeout, MSEC(900));
}

TEST(the_default_pace_keeps_up_with_a_short_stale_time)
{
    const struct plc_settings *plc = accepted(TD_ONLY("stale_after_ms = 150;"))->plcs;

    ck_assert_int_eq(plc->links[LINK_TD].poll_interval, MSEC(75));
}

TEST(blocks_make_a_watch_list_in_their_order)
{
    const struct plc_settings *plc =
        accepted(IN_BLOCKS("{ block = \"b023\"; function = \"Counter\"; }, " ON_DELAY
                           ", { block = \"B200\"; size = 7; }"))
            ->plcs;

    assert_bytes(plc->watch_list.ids, plc->watch_list.count, "20 0B D1");
    ck_assert_uint_eq(plc->watch_list.records_size, 10 + 4 + 7);
    ck_assert_uint_eq(plc->blocks[2].at, 14);
}

TEST(a_checksum_of_zero_is_a_checksum)
{
    ck_assert(!accepted(PLCS)->plcs->has_program_checksum);
    ck_assert(accepted(IN_PLC("program_checksum = 0;"))->plcs->has_program_checksum);
    ck_assert_uint_eq(accepted(IN_PLC("program_checksum = 0xFFFE;"))->plcs->program_checksum,
                      0xFFFE);
}

TEST(the_character_set_is_a_setting)
{
    ck_assert_str_eq(charset_name(accepted(IN_PLC("charset = \"iso-8859-5\";"))->plcs->charset),
                     "ISO-8859-5");
}

static const struct refusal mistakes[] = {
    {IN_TD("listenonly = true;"), 2, "listen_only"},
    {IN_TD("poll_ms = 49;"), 2, "50"},
    {IN_TD("poll_ms = 2000;"), 2, "less than stale_after_ms"},
    {IN_TD("key_timeout_ms = -1;"), 2, "key_timeout_ms"},
    {IN_PLC("td = { device = \"/none/a\"; };"), 2, "duplicate device"},
    {IN_PLC("program_checksum = 0x10000;"), 2, "65535"},
    {IN_PLC("charset = \"klingon\";"), 2, "unknown character set"},
    {IN_BLOCKS("{ block = \"B201\"; size = 4; }"), 2, "B1 to B200"},
    {IN_BLOCKS("{ block = \"Q1\"; size = 4; }"), 2, "is no block"},
    {IN_BLOCKS("{ block = \"B1\"; }"), 2, "\"function\" or \"size\""},
    {IN_BLOCKS("{ block = \"B1\"; function = \"on-dealy\"; }"), 2, "did you mean \"on-delay\""},
    {IN_BLOCKS("{ block = \"B1\"; function = \"pwm\"; }"), 2, "the key \"size\""},
    {IN_BLOCKS("{ block = \"B1\"; size = 0; }"), 2, "size"},
    {IN_BLOCKS(ON_DELAY ", " ON_DELAY), 2, "duplicate block"},
    {IN_BLOCKS(ON_DELAY ", { block = \"B1\"; size = 252; }"), 2, "255 bytes"},
    {TD_ONLY("blocks = ( " ON_DELAY " );"), 2, "PG link"},
    {IN_PLC(MAPPED("B2.Ta")), 2, "listed under blocks"},
    {IN_PLC(MAPPED("B2.Cnt") "blocks = ( " ON_DELAY " );"), 2, "B2.raw1 to B2.raw2"},
    {IN_PLC(MAPPED("B2.T")), 2, "link, which this PLC does not have"},
    {IN_PLC(MAPPED("B2.T") "td = { device = \"/none/b\"; listen_only = true; };"), 2,
     "listen_only"},
};

TEST_EACH(a_mistake_about_td_or_blocks_is_named, LENGTH(mistakes))
{
    assert_refused(mistakes[_i]);
}

static void assert_warned(const struct settings *settings, const char *part)
{
    ck_assert_uint_eq(settings->warning_count, 1);
    assert_contains(settings->warnings[0], "test.conf:2: warning: ");
    assert_contains(settings->warnings[0], part);
}

TEST(b23_is_allowed_with_a_warning)
{
    ck_assert_uint_eq(accepted(IN_BLOCKS(ON_DELAY))->warning_count, 0);
    assert_warned(accepted(IN_BLOCKS("{ block = \"B23\"; size = 4; }")), "renumber");
}

TEST_EACH(more_than_30_blocks_are_allowed_with_a_warning, 2)
{
    char *text = repeated("plcs = ( { " PLC_KEYS "\nblocks = (", "{ block = \"B@\"; size = 4; },",
                          20, _i ? "{ block = \"B99\"; size = 4; }," : "");
    char more[1024] = "";

    for (int block = 100; block < 110; block++)
        snprintf(more + strlen(more), 64, "{ block = \"B%d\"; size = 4; },", block);

    char *whole = repeated(text, more, 1, "); } );");
    if (_i)
        assert_warned(accepted(whole), "31 blocks are watched");
    else
        ck_assert_uint_eq(accepted(whole)->warning_count, 0);
    free(text);
    free(whole);
}

TEST_EACH(a_list_of_32_needs_room_for_one_more_record, 2)
{
    char *text =
        repeated("plcs = ( { " PLC_KEYS "\nblocks = (", "{ block = \"B@\"; size = 8; },", 22,
                 _i ? "{ block = \"B99\"; size = 7; }" : "{ block = \"B99\"; size = 3; }");
    char more[1024] = "";

    for (int block = 100; block < 109; block++)
        snprintf(more + strlen(more), 64, ", { block = \"B%d\"; size = 8; }", block);

    char *whole = repeated(text, more, 1, "); } );");
    const struct settings *settings = accepted(whole);
    ck_assert_uint_eq(settings->plcs->watch_list.count, 32);
    ck_assert_uint_eq(settings->plcs->watch_list.filler.size, _i ? 0 : 3);
    ck_assert_uint_eq(settings->warning_count, 1 + _i);
    if (_i)
        assert_contains(settings->warnings[1], "remove one block");
    else
        ck_assert_uint_eq(settings->plcs->watch_list.filler.id, 99 + 9);
    free(text);
    free(whole);
}

#define WITH_PG(part) "plcs = ( { name = \"a\";\npg = { device = \"tcp://a:1\"; " part " } );"

TEST(a_link_can_have_latency_and_pg_a_filter)
{
    const struct settings *settings = accepted(WITH_PG("latency_ms = 300; filter = true; };"));

    ck_assert_int_eq(settings->plcs->links[LINK_PG].latency, MSEC(300));
    ck_assert(settings->plcs->links[LINK_PG].filter);
    ck_assert_uint_eq(settings->warning_count, 0);
    assert_warned(accepted(IN_TD("latency_ms = 2000;")), "raise stale_after_ms to 10355");
    assert_warned(accepted(WITH_PG("filter = true; }; stale_after_ms = 500;")), "to 600");
    assert_refused((struct refusal){IN_TD("latency_ms = 2001;"), 2, "2000"});
    assert_refused((struct refusal){IN_TD("filter = true;"), 2, "filter"});
}
