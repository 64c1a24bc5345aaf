/* The age of an image: never less than is true, and never too high for a sound line. */
#include "bench.h"

#include <stdio.h>

#define WIRE_TIME MSEC(45) /* of a query and its image */

static usec_t network_delay;
static usec_t asked_at[4096]; /* by the value of AI1 */

static const struct link_report *report(void)
{
    return plc_report(bench.plc, LINK_TD);
}

/* AI1 numbers the images. Several replies can be in the network at once. */
static void number_and_delay(uint8_t opcode)
{
    static char image[32];
    static unsigned number;
    struct wire *wire = &bench.cable.to_host;

    wire->free_at = MAX(wire->free_at, clock_now() + network_delay);
    if (opcode != 0x08)
        return;
    ck_assert_uint_lt(++number, LENGTH(asked_at));
    asked_at[number] = clock_now();
    snprintf(image, sizeof image, "00*12 %02X %02X 00*30", number >> 8, number & 0xFF);
    bench.image = image;
}

static void start_polling(unsigned poll_ms)
{
    char keys[80];

    snprintf(keys, sizeof keys, "td = { device = \"td\"; poll_ms = %u; };", poll_ms);
    bench_start(keys);
}

/* The repetition answers the next query, and each true image then answers the one after its own. */
TEST_EACH(no_image_after_a_repeated_one_looks_newer_than_it_is, 2 * 12)
{
    network_delay = _i / 2 * MSEC(20);
    bench.on_query = number_and_delay;
    start_polling(_i % 2 ? 155 : 50);
    for (int round = 0; round < 10; round++) {
        bench_run_until_query(0x08);
        bench_reply(0x08, bench.image);
        for (usec_t end = clock_now() + MSEC(2130); timeline_step(end);) {
            usec_t truth = asked_at[report()->image.analog[0]];

            ck_assert_int_le(report()->image_after, truth);
            ck_assert_int_le(report()->image_at, truth + WIRE_TIME);
        }
        ck_assert_int_eq(report()->image_after, asked_at[report()->image.analog[0]]);
    }
}

static void await_image(void)
{
    for (uint32_t images = report()->images; report()->images == images;)
        ck_assert(timeline_step(clock_now() + SECONDS(10)));
}

/* Such as a simulator that answers at once. Values are stale after 2 s. */
TEST_EACH(a_line_that_is_faster_than_its_baud_rate_stays_fresh, 6)
{
    static const unsigned polls[] = {50, 155, 900, 990, 1100, 1900};

    start_polling(polls[_i]);
    bench.cable.byte_time = 1;
    for (usec_t end = clock_now() + SECONDS(60); timeline_step(end);)
        assert_reads("AI1", 507);
}

TEST_EACH(an_early_image_does_not_age_the_first_after_a_stop_or_a_lost_link, 2)
{
    bench_start(TD);
    bench_run_until_query(0x10);
    bench_run_until_query(0x08);
    await_image();

    usec_t byte_time = bench.cable.byte_time;
    bench.cable.byte_time = 1;
    await_image();
    bench.cable.byte_time = byte_time;
    bench.manners[0x08] = IGNORES;
    if (_i)
        bench.manners[0x03] = IGNORES;
    else
        bench.mode = 0x02;
    timeline_run(SECONDS(5));

    bench.manners[0x03] = bench.manners[0x08] = SERVES;
    bench.mode = 0x01;
    await_image();
    assert_reads("AI1", 507);
}
