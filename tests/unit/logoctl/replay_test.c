#include "logosim/replay.h"
#include "unit.h"

#define START "logod recording 1\n"
#define MODE "55 17 17 AA"

static struct recording recording;
static struct replay replay;
static usec_t answered_at;

static void load(const char *text)
{
    struct error error = {""};
    unsigned line = 0;

    ck_assert_msg(recording_parse(text, &recording, &line, &error), "%u: %s", line, error.text);
    replay_init(&replay, &recording, 0);
}

/* All that the PG port says to a query at that time. */
static const char *ask(int ms, const char *query)
{
    struct side *side = &replay.ports[LINK_PG].side;
    struct bytes bytes = hex(query);
    static struct reply reply;

    for (size_t i = 0; i < bytes.size; i++)
        side->receive(side, bytes.data[i], MSEC(ms), &reply);
    for (bytes.size = 0; side->deadline != NEVER; bytes.size += reply.size) {
        answered_at = side->deadline;
        side->expire(side, side->deadline, &reply);
        memcpy(bytes.data + bytes.size, reply.bytes, reply.size);
    }
    return to_hex(bytes.data, bytes.size);
}

TEST(the_same_master_gets_refusals_and_silence_in_their_order)
{
    load(START "1.000 PG > 21\n1.010 PG < 15 05\n1.200 PG > 21\n1.900 PG > 21\n"
               "1.910 PG < 06 03 21 46\n9.000 end\n");
    ck_assert_str_eq(ask(0, "21"), "15 05");
    ck_assert_str_eq(ask(200, "21"), "");
    ck_assert_str_eq(ask(900, "21"), "06 03 21 46");
    ck_assert_str_eq(ask(99000, "21"), "06 03 21 46");
}

TEST(another_master_gets_what_was_true_at_the_time)
{
    load(START "0.000 PG > " MODE "\n0.010 PG < 06 01\n10.000 PG > " MODE "\n10.010 PG < 06 21\n"
               "20.000 PG > " MODE "\n20.010 PG < 06 0A\n25.000 PG > 22\n25.010 PG < 06\n"
               "30.000 end\n");
    ck_assert_str_eq(ask(0, MODE), "06 01");
    ck_assert_str_eq(ask(100, "22"), "06");
    ck_assert_str_eq(ask(200, MODE), "06 01");
    ck_assert_str_eq(ask(22000, MODE), "06 0A");
}

TEST(a_stop_moves_the_time_to_the_recorded_one)
{
    load(START "0.000 PG > " MODE "\n0.010 PG < 06 01\n19.900 PG > " MODE "\n19.910 PG < 06 01\n"
               "20.000 PG > 55 12 12 AA\n20.010 PG < 06\n20.100 PG > " MODE "\n"
               "20.110 PG < 06 42\n30.000 end\n");
    ck_assert_str_eq(ask(0, MODE), "06 01");
    ck_assert_str_eq(ask(100, "55 12 12 AA"), "06");
    ck_assert_str_eq(ask(150, MODE), "06 42");
}

TEST(no_answer_is_invented)
{
    load(START "0.000 PG > 02 1F 02\n0.010 PG < 06 03 1F 02 42\n9.000 end\n");
    ck_assert_str_eq(ask(0, "02 1F 03"), "");
    ck_assert_str_eq(ask(1000, "02 1F"), "");
    ck_assert_str_eq(ask(2000, "02 1F 03"), "");
    ck_assert_uint_eq(replay.ports[LINK_PG].unknown_count, 2);
    ck_assert_str_eq(ask(3000, "02 1F 02"), "06 03 1F 02 42");
}

TEST(an_answer_keeps_its_delay)
{
    load(START "0.000 PG > 06\n0.300 PG < 55\n9.000 end\n");
    ck_assert_str_eq(ask(0, "06"), "55");
    ck_assert_int_eq(answered_at, MSEC(300) - 2 * (usec_t)1146); /* less both bytes' time */
}

TEST(a_line_error_costs_a_byte_and_is_not_repeated)
{
    load(START "0.000 PG > " MODE "\n0.010 PG < 06 01\n0.300 PG > " MODE "\n0.310 PG error\n"
               "0.310 PG < 06 41\n9.000 end\n");
    ck_assert_str_eq(ask(0, MODE), "06 01");
    ck_assert_str_eq(ask(300, MODE), "41");
    ck_assert_str_eq(ask(600, MODE), "06 01");
}
