#include "bench.h"

#define LISTENER "td = { device = \"td\"; listen_only = true; };" WRITABLE
#define IN_RUN "01 00 00 00 00 7B C4"
#define IN_STOP "02 00 00 00 00 7B C4"

static void overhear(uint8_t opcode, const char *reply)
{
    bench_query(opcode);
    bench_reply(opcode, reply);
    timeline_run(MSEC(155));
}

static void start(void)
{
    bench_create(LISTENER);
    timeline_run(MSEC(100));
}

TEST(a_listener_follows_the_capture_and_sends_nothing)
{
    size_t size = 0;
    const uint8_t *stream = capture_stream("td-0ba6.pcap", &size);

    if (!stream)
        return;
    start();
    wire_put(&bench.cable.to_host, stream, size);
    timeline_run((usec_t)size * 573 + MSEC(100));
    assert_reads("status.images", 36);
    assert_reads("status.errors", 0);
    assert_reads("status.checksum", 0x7BC4);
    assert_gives(set("run=0"), OUTCOME_NO_LINK);
    assert_gives(set("key.F1=1"), OUTCOME_NO_LINK);
    bench_reload(NULL);
    ck_assert_uint_eq(bench.cable.to_plc.total, 0);
}

TEST(an_image_goes_stale_although_other_replies_go_on)
{
    start();
    overhear(0x08, IMAGE_507);
    assert_reads("AI1", 507);
    for (int i = 0; i < 13; i++)
        overhear(0x03, IN_RUN);
    assert_gives(get("AI1"), OUTCOME_STALE);
    timeline_run(SECONDS(3));
    assert_gives(get("AI1"), OUTCOME_LINK_DOWN);
}

TEST(what_arrived_while_the_process_was_held_up_is_not_fresh)
{
    start();
    overhear(0x03, IN_RUN);
    bench_reply(0x08, IMAGE_507);
    timeline_skip(SECONDS(10));
    timeline_run(MSEC(50));
    ck_assert_int_eq(outcome_exception(get("AI1")), 0x0B);
}

TEST_EACH(a_blank_image_waits_for_the_diagnosis, 2)
{
    start();
    overhear(0x03, IN_RUN);
    overhear(0x08, IMAGE_507);
    overhear(0x08, "00*44");
    assert_reads("AI1", 507);
    overhear(0x03, _i ? IN_RUN : IN_STOP);
    if (_i)
        assert_reads("AI1", 0);
    else
        assert_gives(get("AI1"), OUTCOME_NEEDS_RUN);
}

TEST(the_zeros_of_a_stopped_controller_are_not_served_before_the_first_diagnosis)
{
    start();
    overhear(0x08, "00*44");
    assert_gives(get("AI1"), OUTCOME_STALE);
    overhear(0x03, IN_STOP);
    assert_gives(get("AI1"), OUTCOME_NEEDS_RUN);
}
