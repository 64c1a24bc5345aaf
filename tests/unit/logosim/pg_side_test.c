#include "base/util.h"
#include "logosim/pg_side.h"
#include "rig/sample.h"
#include "unit.h"

#define MODE " 55 17 17 AA "
#define STOP " 55 12 12 AA "
#define START " 55 18 18 AA "
#define FETCH " 55 13 13 00 AA "

#define assert_answer(query, expected) ck_assert_str_eq(ask(query), canonical_hex(expected))
#define assert_output_within(duration, expected)                                                   \
    ck_assert_str_eq(pass(duration), canonical_hex(expected))

static struct controller controller;
static struct scenario scenario;
static struct pg_side pg;
static struct bytes heard;
static usec_t now;

static void power_on(const char *model)
{
    const struct calendar leap_day = {{2024, 2, 29, 23, 58, 4}};

    now = SECONDS(1000);
    sample_power_on(&controller, &scenario, model, &leap_day, now);
    pg_side_init(&pg, &controller);
}

static void power_on_and_stop(const char *model)
{
    power_on(model);
    controller_stop(&controller);
}

static void hear(const struct reply *reply)
{
    memcpy(heard.data + heard.size, reply->bytes, reply->size);
    heard.size += reply->size;
}

static void send_byte(uint8_t byte)
{
    struct reply reply;

    pg.side.receive(&pg.side, byte, now, &reply);
    hear(&reply);
}

static const char *ask(const char *query)
{
    struct bytes bytes = hex(query);

    heard.size = 0;
    for (size_t i = 0; i < bytes.size; i++)
        send_byte(bytes.data[i]);
    return to_hex(heard.data, heard.size);
}

static const char *pass(usec_t duration)
{
    struct reply reply;

    heard.size = 0;
    for (now += duration; pg.side.deadline <= now; hear(&reply))
        pg.side.expire(&pg.side, pg.side.deadline, &reply);
    return to_hex(heard.data, heard.size);
}

static const struct exchange {
    const char *model;
    bool stopped;
    const char *query;
    const char *answer;
} exchanges[] = {
    {"0BA6", false, "21", "06 03 21 43"},
    {"0BA6.ES10", true, "21", "06 03 21 45"},
    {"0BA6", false, "22", "06"},
    {"0BA5", false, "21", ""},
    {"0BA5", true, "21", "15 05"},
    {"0BA5", true, "22", "15 05"},
    {"0BA4", false, "02 1F 02", "06 03 1F 02 40"},
    {"0BA6", false, "02 00 FF 1F 02", "06 03 00 FF 1F 02 43"},
    {"0BA6", true, "02 00 01 05 52", "15 03"},
    {"0BA5", false, "02 05 52", "15 03"},
    {"0BA5", false, "01 05 52 00", "15 03"},
    {"0BA5", false, "05", "15 03"},
    {"0BA5", true, "01 1F 02 00", "15 03"},
    {"0BA5", true, "02 48 FF", "06 03 48 FF 00"},
    {"0BA5", true, "01 05 52 20  02 05 52", "06  06 03 05 52 20"},
    {"0BA6", true, "01 00 00 05 52 06  02 00 00 05 52", "06  06 03 00 00 05 52 00"},
    {"0BA6", true, "01 00 00 05 52 07  05 00 00 05 52 00 01", "06  06 07 07"},
    {"0BA5", true, "05 1F 03 00 06", "06 56 32 30 32 30 32 64"},
    {"0BA4", true, "05 1F 03 00 06", "06 00*7"},
    {"0BA5", true, "05 FB 00 00 07", "06 15 03"},
    {"0BA6", true, "05 00 00 07 08 00 10", "06 50 75 6D 70 00 FF FF FF 42 61 74 63 68 65 73 00 8D"},
    {"0BA6", true, "05 00 00 07 08 02 00", "06 15 03"},
    {"0BA5", true, "04 0E 20 00 02 12 34 26  05 0E 20 00 02", "06 06  06 12 34 26"},
    {"0BA5", true, "04 0E 20 00 02 12 34 27  05 0E 20 00 02", "06 15 06  06 80 00 80"},
    {"0BA5", true, "04 0E 20 00 30 11*48 00", "06 06"},
    {"0BA5", true, "04 0E 20 00 31", "06 15 03"},
    {"0BA5", false, MODE STOP MODE, "06 01  06  06 42"},
    {"0BA5", true, STOP, "06"},
    {"0BA6", true, STOP, ""},
    {"0BA5", true, FETCH, "15 03"},
    {"0BA5", false, "55 13 13 FF AA*255 AA", "06"},
    {"0BA5", false, "55 14 14 AA", ""},
    {"0BA5", false, "55 17 18 AA", "15 05"},
    {"0BA5", false, "55 17 17 00", "15 05"},
};

TEST_EACH(each_query_gets_its_answer, LENGTH(exchanges))
{
    (exchanges[_i].stopped ? power_on_and_stop : power_on)(exchanges[_i].model);
    assert_answer(exchanges[_i].query, exchanges[_i].answer);
}

TEST(a_0ba6_refuses_everything_after_an_exception_until_it_is_restarted)
{
    power_on("0BA6");
    assert_answer("7E", "15 05");
    assert_answer("21", "15 05");
    assert_answer(STOP, "15 05");
    assert_answer("22", "06");
    assert_answer(MODE, "06 01");
}

TEST(a_query_that_stops_half_way_times_out)
{
    power_on("0BA6");
    assert_answer("02 1F 02", "");
    assert_output_within(MSEC(599), "");
    assert_output_within(MSEC(1), "15 02");
}

TEST(start_takes_a_second_and_outlasts_a_stop)
{
    power_on_and_stop("0BA5");
    assert_answer(START, "06");
    pass(MSEC(999));
    assert_answer(STOP MODE, "06  06 42");
    pass(MSEC(1));
    assert_answer(MODE, "06 01");
}

TEST(byte_20_erases_a_0ba6_only_as_a_command)
{
    power_on_and_stop("0BA6");
    assert_answer("01 00 00 32 92 20", "06");
    ck_assert(!controller.erased);
    assert_answer("20  05 00 00 32 92 00 01", "06  06 FF FF");
    ck_assert(controller.erased);
}

TEST(the_clock_runs_and_is_reached_through_its_buffer)
{
    power_on_and_stop("0BA5");
    pass(SECONDS(120));
    assert_answer("01 44 00 00  05 FB 00 00 06", "06  06 01 03 18 00 00 05 1F");
    assert_answer("04 FB 00 00 06 1F 0C 1E 3B 17 02 23  01 43 00 00", "06 06  06");
    pass(SECONDS(60));
    assert_answer("01 44 00 00  05 FB 00 00 06", "06  06 01 01 1F 00 00 03 1C");
    assert_answer("01 FB 01 0D  01 43 00 00", "06  15 03");
}

TEST(a_0ba5_frame_starts_103_ms_after_it_was_asked_for)
{
    power_on("0BA5");
    pass(SECONDS(15) - MSEC(103));
    assert_answer(FETCH, "06");
    assert_output_within(MSEC(102), "");
    assert_output_within(MSEC(1), "55 11 11 40 00 5A 17 11 2A 00  00*17  03 00 00  06 00"
                                  "  00 00 80  00  00  F4 01 D1 01 EE 02 00*10  00*16  AA");
}

TEST(a_0ba6_frame_has_the_longer_layout)
{
    power_on("0BA6");
    pass(SECONDS(15) - MSEC(103));
    assert_answer(FETCH, "06");
    assert_output_within(MSEC(103), "55 11 11 4A 00 5A 17 19 2C 00  00*25  03 00 00  00"
                                    "  06 00  00 00 80 00  00  00  F4 01 D1 01 EE 02 00*10"
                                    "  00*16  AA");
}

TEST(a_frame_carries_the_records_of_the_watched_blocks_in_the_order_asked_for)
{
    power_on("0BA5");
    pass(SECONDS(15) - MSEC(103));
    assert_answer("55 13 13 03 0B 63 0A AA", "06"); /* B2, one that is not there, and B1 */
    pass(MSEC(103));
    ck_assert_uint_eq(heard.data[9], 14);
    assert_bytes(heard.data + 69, heard.size - 69, "08 00*3 01 00*5  01 00 0F 80  AA");
}

TEST(what_is_written_to_the_program_memory_runs_from_the_next_start)
{
    power_on_and_stop("0BA5");
    assert_answer("04 0E 22 00 02 FD 00 FD" START, "06 06  06"); /* hi to Q1 */
    pass(SECONDS(1));
    assert_answer(MODE, "06 01");
    ck_assert_uint_eq(controller.image.q[0] & 3, 3);
}

TEST(start_is_refused_while_the_program_memory_cannot_be_run)
{
    power_on_and_stop("0BA5");
    assert_answer("01 0E E8 7E" START, "06  15 03");
    pass(SECONDS(2));
    assert_answer(MODE, "06 42");
    assert_answer("01 0E E8 21" START, "06  06");
}

TEST(a_circuit_with_no_stored_form_is_not_read_out_until_another_is_loaded)
{
    power_on("0BA5");
    controller_close(&controller);
    sample_power_on_with(&controller, "blocks = {B1 = {function = \"stopwatch\";};}; outputs = {};",
                         "0BA5", &(struct calendar){{2024, 1, 1}}, now);
    assert_answer(STOP "02 0C 00  05 0E E8 00 04  02 05 70", "06  15 03  06 15 03  06 03 05 70 20");
    assert_answer("01 0C 00 FF  02 0C 00", "06  06 03 0C 00 FF");
}

TEST(faults_hit_as_many_replies_as_were_asked_for)
{
    power_on("0BA5");
    controller.faults[LINK_PG] = (struct faults){.damage = 1, .refusals = 1, .exception = 7};
    assert_answer(MODE MODE FETCH, "15 07  06 01  06");
    pass(MSEC(103));
    ck_assert_uint_eq(heard.size, 69);
    ask("06");
    pass(MSEC(103));
    ck_assert_uint_eq(heard.size, 70);
    controller.faults[LINK_PG].silent = true;
    assert_answer(STOP, "");
    ck_assert_int_eq(controller.mode, MODE_RUN);
}

TEST(an_outage_frees_a_stuck_0ba6)
{
    power_on("0BA6");
    assert_answer("7E", "15 05");
    controller_power(&controller, false);
    controller_power(&controller, true);
    assert_answer(MODE, "06 01");
}

static const struct sequel {
    usec_t pause; /* after the frame's last byte */
    const char *query;
    size_t frame_size;
} sequels[] = {
    {0, "06", 70},      {MSEC(599), "06", 70},    {MSEC(601), "06", 0},
    {0, "06 " STOP, 0}, {0, "06 55 14 14 AA", 0}, {0, "55 14 14 AA 06", 0},
};

TEST_EACH(only_a_timely_acknowledgement_keeps_the_cycle_going, LENGTH(sequels))
{
    power_on("0BA5");
    ask(FETCH);
    pass(MSEC(103) + MSEC(80) + sequels[_i].pause);
    ask(sequels[_i].query);
    pass(SECONDS(5));
    ck_assert_uint_eq(heard.size, sequels[_i].frame_size);
}

/* Both directions share the capture, so whatever we do not say ourselves is the master's. */
static void replay(const uint8_t *stream, size_t size, const char *first, const char *after_last)
{
    struct bytes opening = hex(first);
    struct bytes closing = hex(after_last);
    const uint8_t *at = memmem(stream, size, opening.data, opening.size);

    ck_assert_ptr_nonnull(at);
    const uint8_t *end = memmem(at, size - (size_t)(at - stream), closing.data, closing.size);
    ck_assert_ptr_nonnull(end);

    size_t answered = 0;
    for (; at < end; at += heard.size, answered += heard.size) {
        heard.size = 0;
        send_byte(*at++);
        ck_assert_mem_eq(heard.data, at, heard.size);
    }
    ck_assert_uint_gt(answered, 0);
    ck_assert_uint_eq(pg.query_size, 0);
}

TEST(it_answers_soft_comfort_as_the_recorded_0ba5_did)
{
    size_t size = 0;
    const uint8_t *stream = capture_stream("pg-0ba5.pcap", &size);

    if (!stream)
        return;
    power_on("0BA5");
    program_init(&controller.program, controller.model); /* no names, as in the recording */
    controller.program.power_on_display[0] = 1;
    memcpy(controller.program.outputs_in_stop, hex("01 00*4").data, 5);
    /* Left out is what depends on the program and its password. */
    replay(stream, size, "21 02 1F 02", "02 48 FF");
    replay(stream, size, "01 48 00 00", "05 06 08 00");
    replay(stream, size, "05 06 05 53", "02 05 5E");
    replay(stream, size, "21 15 05", "00 15 04");
    replay(stream, size, "55 18 18 AA", MODE "06 01");
}
