#include "link/record/exchanges.h"
#include "unit.h"

#include <stdlib.h>

#define START "logod recording 1\n"
#define DIAGNOSIS "68 00 09 00 09 68 80 7F 06 06 01 01 00 01 03 11 16"

static struct recording recording;

static void parse(const char *text)
{
    struct error error = {""};
    unsigned line = 0;

    ck_assert_msg(recording_parse(text, &recording, &line, &error), "%u: %s", line, error.text);
}

/* As "query:answer|query:answer". */
static const char *cut(const char *text, enum link_kind link)
{
    static char shown[1024];

    parse(text);

    struct exchanges all = exchanges_cut(&recording, link);
    FILE *out = fmemopen(shown, sizeof shown, "w");
    shown[0] = '\0';
    for (size_t i = 0; i < all.count; i++) {
        fprintf(out, "%s%s:", i ? "|" : "", to_hex(all.list[i].query, all.list[i].query_size));
        fputs(to_hex(all.list[i].answer, all.list[i].answer_size), out);
    }
    fclose(out);
    exchanges_free(&all);
    recording_free(&recording);
    return shown;
}

TEST(the_writer_joins_a_burst_and_keeps_comments_on_their_line)
{
    char *text = NULL;
    size_t size = 0;
    struct recording_writer writer = {.out = open_memstream(&text, &size)};
    struct bytes frame = hex("55 00*6 AA");

    recording_write_start(&writer);
    recording_write_comment(&writer, "name: %s", "a\n1.000 PG < 06\033[2J");
    recording_write_entry(&writer, (struct entry){MSEC(1500), LINK_PG, ENTRY_RECEIVED, 0, 3},
                          frame.data);
    recording_write_entry(&writer, (struct entry){MSEC(1504), LINK_PG, ENTRY_RECEIVED, 0, 5},
                          frame.data + 3);
    recording_write_entry(&writer, (struct entry){MSEC(1505), LINK_TD, ENTRY_DAMAGED, 0, 0}, NULL);
    recording_write_end(&writer, SECONDS(60));
    fclose(writer.out);
    ck_assert_str_eq(text, START "# name: a?1.000 PG < 06?[2J\n"
                                 "   1.500 PG < 55 00*6 AA\n"
                                 "   1.505 TD error\n"
                                 "  60.000 end\n");
    free(text);
}

TEST(the_reader_takes_blanks_lower_case_and_no_last_newline)
{
    parse("\n # a note\nlogod  recording 1 \n\n\t1.250 td <  0a ff*3 \n2.000 end");
    ck_assert_uint_eq(recording.count, 1);
    ck_assert(recording.has_end && recording.entries->link == LINK_TD);
    ck_assert_int_eq(recording.entries->at, MSEC(1250));
    assert_bytes(recording.bytes, recording.size, "0A FF FF FF");
    recording_free(&recording);
}

TEST(a_line_that_was_cut_off_is_left_out)
{
    parse(START "1.000 PG > 21\n1.010 PG < 06 03 21 4");
    ck_assert(!recording.has_end);
    assert_bytes(recording.bytes, recording.size, "21");
    recording_free(&recording);
}

static const struct {
    const char *text;
    unsigned line;
    const char *message;
} damaged[] = {
    {"", 1, "no recording"},
    {"logod recording 2\n", 1, "format 2"},
    {START "#\n1.000 PG < 6\n", 3, "\"6\" is no byte"},
    {START "1.000 PG < 00*0\n", 2, "is no byte"},
    {START "1.000 PG <\n", 2, "bytes are missing"},
    {START "1.000 PG < 06\n01 02\n", 3, "as an attachment"},
    {START "1.5 PG < 06\n", 2, "no time"},
    {START "2.000 PG < 06\n1.000 PG < 06\n", 3, "earlier"},
    {START "1.000 XY < 06\n", 2, "none of PG"},
    {START "1.000 PG opened 06\n", 2, "does not belong"},
    {START "1.000 end\n" START, 3, "only comments"},
};

TEST_EACH(damage_is_named_with_its_line, LENGTH(damaged))
{
    struct error error;
    unsigned line = 0;

    ck_assert(!recording_parse(damaged[_i].text, &recording, &line, &error));
    ck_assert_uint_eq(line, damaged[_i].line);
    assert_contains(error.text, damaged[_i].message);
}

TEST(a_query_in_pieces_is_one_and_the_last_acknowledgement_asks_nothing)
{
    ck_assert_str_eq(cut(START "1.000 PG > 55\n1.040 PG > 13 13 01\n1.080 PG > 20 AA\n"
                               "1.090 PG < 06\n1.300 PG > 06 55 14 14 AA\n9.000 end\n",
                         LINK_PG),
                     "55 13 13 01 20 AA:06|55 14 14 AA:");
}

TEST(operands_follow_only_an_acknowledged_block_command)
{
    ck_assert_str_eq(cut(START "1.000 PG > 05\n1.010 PG < 06\n1.020 PG > 06 00 00 01\n"
                               "1.030 PG < 7F 7F\n2.000 PG > 05\n2.010 PG < 15 03\n"
                               "3.000 PG > 21\n3.700 PG > 21\n9.000 end\n",
                         LINK_PG),
                     "05:06|06 00 00 01:7F 7F|05:15 03|21:");
}

TEST(an_answer_that_a_break_may_have_cut_is_left_out)
{
    ck_assert_str_eq(cut(START "1.000 PG > 21\n1.010 PG < 06 03\n8.000 PG gap\n8.000 PG < 43\n"
                               "9.000 PG > 22\n9.010 PG < 06\n10.000 PG > 06\n"
                               "10.100 PG < 55 11\n10.110 end\n",
                         LINK_PG),
                     "22:06");
}

TEST(an_echo_is_dropped_and_a_displays_query_counts)
{
    ck_assert_str_eq(cut(START "1.000 TD > " DIAGNOSIS "\n1.010 TD < " DIAGNOSIS " 01\n"
                               "2.000 TD < " DIAGNOSIS "\n2.010 TD < 02\n9.000 end\n",
                         LINK_TD),
                     DIAGNOSIS ":01|" DIAGNOSIS ":02");
}
