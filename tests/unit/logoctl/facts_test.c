#include "link/td/telegram.h"
#include "logoctl/facts.h"
#include "unit.h"

/* From the capture of a real 0BA5. */
#define REAL_FRAME "55 11 11 40 00 6D 0A 11 2A 00 00*16 0E 01 00 00 02 00*6 0A 02 F0 00 00*28 AA"

/* B1 and B2 are NOT gates at offsets 200 and 204, and the wiring is zeros. */
#define OFFSETS "FF*20 C8 00 CC 00 FF*396"
#define B1 "00 C8 00 04 03 00 01 00"
#define B2 "00 CC 00 04 03 00 02 00"

static struct recording recording;
static usec_t now;

static void add(enum link_kind link, enum entry_kind kind, usec_t after, struct bytes bytes)
{
    now += after;
    recording_add(&recording, (struct entry){now, link, kind, 0, bytes.size}, bytes.data);
}

static void pg_after(usec_t delay, const char *query, const char *answer)
{
    add(LINK_PG, ENTRY_SENT, MSEC(60), hex(query));
    if (*answer)
        add(LINK_PG, ENTRY_RECEIVED, delay, hex(answer));
}

static void pg(const char *query, const char *answer)
{
    pg_after(MSEC(110), query, answer);
}

static struct bytes telegram(bool is_reply, uint8_t opcode, const char *data)
{
    struct bytes content = hex(data);
    struct bytes whole;

    whole.size =
        td_encode(&(struct td_telegram){is_reply, opcode, content.size, content.data}, whole.data);
    return whole;
}

/* NULL for a refusal. */
static void td(uint8_t opcode, const char *reply)
{
    add(LINK_TD, ENTRY_SENT, MSEC(5), telegram(false, opcode, ""));
    add(LINK_TD, ENTRY_RECEIVED, MSEC(5),
        telegram(true, reply ? opcode : 0x81, reply ? reply : ""));
}

/* As "verdict: evidence". */
static const char *finding(const char *id)
{
    static char text[512];
    const json_t *fact;
    size_t i;

    recording.length = now + SECONDS(1);
    text[0] = '\0';

    json_t *facts = facts_judge(&recording);
    json_array_foreach (facts, i, fact) {
        const char *evidence = json_string_value(json_object_get(fact, "evidence"));

        if (strcmp(json_string_value(json_object_get(fact, "id")), id) == 0)
            snprintf(text, sizeof text, "%s: %s",
                     json_string_value(json_object_get(fact, "verdict")), evidence ? evidence : "");
    }
    json_decref(facts);
    return text;
}

TEST(a_0ba5_shows_nothing_of_a_0ba6)
{
    pg("21", "");
    pg("02 1F 02", "06 03 1F 02 42");
    pg("55 17 17 AA", "06 01");
    for (int i = 0; i < 5; i++)
        pg("06", REAL_FRAME);
    ck_assert_str_eq(finding("pg-other-hello"), "seen: silence (1x)");
    ck_assert_str_eq(finding("pg-mode"), "seen: mode 01 (1x)");
    assert_contains(finding("pg-older-frame"), "confirmed: nb 11, nt 2A, nx 00 in 70 bytes (5x)");
    assert_contains(finding("pg-delay"), "confirmed: the first bytes arrived after 110 ms");
    ck_assert_str_eq(finding("pg-hello"), "not seen: ");
    ck_assert_str_eq(finding("pg-frame"), "not seen: ");
}

TEST(a_dead_line_shows_nothing)
{
    pg("21", "");
    pg("02 1F 02", "");
    pg("21", "");
    ck_assert_str_eq(finding("pg-other-hello"), "not seen: ");
}

TEST(one_odd_pg_answer_may_be_noise_and_two_contradict)
{
    pg("21", "06 03 21 43");
    pg("06", REAL_FRAME);
    assert_contains(finding("pg-frame"), "seen: nb 11");
    pg("06", REAL_FRAME);
    assert_contains(finding("pg-frame"), "contradicted: nb 11");
}

TEST(an_answer_with_a_line_error_shows_nothing)
{
    pg("55 17 17 AA", "06 14");
    add(LINK_PG, ENTRY_DAMAGED, 0, hex(""));
    ck_assert_str_eq(finding("pg-mode"), "not seen: ");
}

TEST_EACH(only_a_shorter_delay_contradicts, 2)
{
    for (int i = 0; i < 5; i++)
        pg_after(_i ? MSEC(300) : MSEC(20), "06", REAL_FRAME);
    assert_contains(finding("pg-delay"), _i ? "seen: the" : "contradicted: the");
}

TEST(a_stop_from_elsewhere_is_told_from_our_own)
{
    pg("06", "");
    pg("55 12 12 AA", "06");
    pg("55 17 17 AA", "06 42");
    ck_assert_str_eq(finding("pg-stop"), "not seen: ");
    pg("06", "15 03");
    pg("55 17 17 AA", "06 42");
    ck_assert_str_eq(finding("pg-stop"), "seen: 15 03, and then mode 42 (1x)");
}

TEST(a_refusal_contradicts_no_size)
{
    td(0x01, NULL);
    ck_assert_str_eq(finding("td-init"), "seen: refused (1x)");
    td(0x01, "00*64");
    ck_assert_str_eq(finding("td-init"), "contradicted: refused (1x); 64 bytes (1x)");
}

/* 29 March 2026 is a Sunday. */
TEST_EACH(the_clocks_weekday_must_be_that_of_its_date, 2)
{
    td(0x10, _i ? "1D 03 1A 05 0E 07 01" : "1D 03 1A 05 0E 00 01");
    assert_contains(finding("td-clock"), _i ? "contradicted" : "confirmed: 2026-03-29 14:05");
}

static void read_program(const char *before, const char *after)
{
    td(0x03, before);
    td(0x30, OFFSETS);
    td(0x40, "00*202");
    td(0x41, B1 " 00 00");
    td(0x42, B2 " 00 00");
    td(0x03, after);
}

/* 200 + 204 + 3 + 1 + 3 + 2 is 0x019D, which is stored low byte first. */
TEST(a_program_in_two_replies_with_the_checksum_of_the_rule)
{
    read_program("01 00*4 9D 01", "01 00*4 9D 01");
    ck_assert_str_eq(finding("td-sequel"), "confirmed: 41 to 42 brought all blocks (1x)");
    ck_assert_str_eq(finding("td-checksum"), "confirmed: the diagnosis has 0x9D01");
}

TEST(another_checksum_contradicts_the_rule)
{
    read_program("01 00*4 7B C4", "01 00*4 7B C4");
    assert_contains(finding("td-checksum"), "contradicted: the diagnosis has 0x7BC4");
}

TEST(a_program_that_changed_while_it_was_read_shows_nothing_of_the_rule)
{
    read_program("01 00*4 9D 01", "01 00*4 7B C4");
    ck_assert_str_eq(finding("td-checksum"), "not seen: ");
}

TEST(a_program_in_one_reply_shows_no_sequel)
{
    td(0x30, OFFSETS);
    td(0x41, B1 " " B2 " 00 00");
    ck_assert_str_eq(finding("td-records"), "confirmed: 41 fits (1x)");
    ck_assert_str_eq(finding("td-sequel"), "not seen: ");
}

/* PG has I1, Q2 and AI1 = 522, under the checksum 7B C4. */
static void poll_both(const char *diagnosis, const char *image)
{
    td(0x03, diagnosis);
    for (int i = 0; i < 12; i++) {
        pg("06", "55 11 11 4A 00 7B C4 19 2C 00 00*25 01 00 00 00 02 00*7 0A 02 00*30 AA");
        td(0x08, image);
    }
}

TEST(equal_bytes_show_no_place)
{
    poll_both("01 00*4 7B C4", "01 00 00 02 00*8 02 0A 00*30");
    ck_assert_str_eq(finding("td-bits"), "seen: PG shows the place of byte 0, and of no other");
    ck_assert_str_eq(finding("td-words"), "seen: PG shows the place of byte 13, and of no other");
}

TEST(words_with_their_low_byte_first_contradict)
{
    poll_both("01 00*4 7B C4", "01 00 00 02 00*8 0A 02 00*30");
    ck_assert_str_eq(finding("td-words"), "contradicted: PG has other values for byte 12, 13");
}

TEST(the_images_of_two_controllers_are_not_compared)
{
    poll_both("01 00*4 6D 0A", "00*44");
    ck_assert_str_eq(finding("td-bits"), "not seen: ");
}
