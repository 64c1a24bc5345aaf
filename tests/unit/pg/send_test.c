#include "link/pg/master.h"
#include "peer.h"

static void watch(unsigned generation, struct watch_list list)
{
    peer_connect(generation, STOPPED);
    peer.driver->settings.watch_list = list;
    exchange(MODE, RUNNING);
}

static void watch_b23(unsigned generation)
{
    watch(generation, (struct watch_list){.count = 2, .ids = {0x0A, 0x20}});
}

static void assert_no_20_follows(void)
{
    ck_assert_uint_eq(peer.sent.size, 0);
    expect("21");
}

TEST_EACH(the_byte_waits_for_as_long_as_a_refusal_can_take, 2)
{
    watch_b23(6);
    peer.driver->settings.latency = _i * MSEC(250);
    expect("55");
    expect("13 13 02 0A");

    usec_t sent_at = peer.driver->now;
    expect("20 AA");
    ck_assert_int_ge(peer.driver->now - sent_at, MSEC(40) + _i * MSEC(250));
}

TEST(an_older_model_gets_the_query_in_one_piece)
{
    watch_b23(5);
    expect("55 13 13 02 0A 20 AA");
}

TEST_EACH(any_sound_holds_the_byte_back, 4)
{
    static const char *const sounds[] = {"15", "06", "00"};

    watch_b23(6);
    expect("55");
    expect("13 13 02 0A");
    peer_wait(MSEC(40));
    if (_i < 3)
        peer_say(sounds[_i]);
    else
        pg_protocol.damaged(peer.driver);
    assert_no_20_follows();
}

TEST_EACH(the_byte_is_not_sent_after_a_hold_up, 2)
{
    watch_b23(6);
    expect("55");
    expect("13 13 02 0A");
    peer.driver->now += _i ? SECONDS(5) : MSEC(550);
    pg_protocol.expired(peer.driver);
    assert_no_20_follows();
}

TEST(a_refusal_that_lay_unread_while_the_loop_was_busy_still_counts)
{
    watch_b23(6);
    expect("55");
    expect("13 13 02 0A");
    peer.driver->now += MSEC(200);
    pg_protocol.expired(peer.driver);
    pg_protocol.received(peer.driver, (const uint8_t[]){0x15, 0x05}, 2);
    assert_no_20_follows();
}

TEST_EACH(a_byte_that_is_still_in_a_buffer_is_recalled_as_soon_as_its_query_fails, 2)
{
    watch_b23(6);
    expect("55");
    expect("13 13 02 0A");
    expect("20 AA");

    unsigned discards = peer.discards;
    peer_say(_i ? "15 02" : "00");
    ck_assert_uint_eq(peer.discards, discards + 1);
}

static void connect_slowly(usec_t round_trip, usec_t latency)
{
    peer_connect(6, STOPPED);
    peer.driver->settings.watch_list = (struct watch_list){.count = 2, .ids = {0x0A, 0x20}};
    peer.driver->settings.latency = latency;
    expect(MODE);
    peer_wait(round_trip);
}

TEST(the_byte_waits_for_a_refusal_over_a_network_that_nobody_said_was_slow)
{
    connect_slowly(MSEC(100), 0);
    peer_say(RUNNING);
    expect("55");
    expect("13 13 02 0A");
    peer_wait(MSEC(150));
    peer_say("15 05");
    assert_no_20_follows();
}

TEST_EACH(over_too_slow_a_link_b23_is_not_watched, 2)
{
    connect_slowly(_i ? MSEC(200) : 0, _i ? 0 : MSEC(251));
    peer_say(RUNNING);
    expect(FETCH);
}

TEST(over_too_slow_a_link_a_write_that_needs_the_byte_is_refused_unsent)
{
    struct point_value value = {{.kind = POINT_MEM, .index = 0x0570}, 0x20};

    connect_slowly(0, MSEC(300));
    peer_submit((struct command){.kind = COMMAND_WRITE_MEMORY, .values = &value, .count = 1});
    peer_say(STOPPED);
    exchange("02 00 FF 48 FF", "06 03 00 FF 48 FF 00");
    expect(MODE);
    assert_outcome(OUTCOME_TOO_SLOW);
}

TEST_EACH(a_list_of_32_goes_to_a_0ba6_with_one_block_twice_or_not_at_all, 3)
{
    static const char *const fetches[] = {"55 13 13 20 41*32 AA", "55 13 13 21 41*32 42 AA", FETCH};
    struct watch_list list = {.count = 32, .records_size = 32, .filler = {0x42, _i == 1 ? 4 : 0}};

    memset(list.ids, 0x41, 32);
    watch(_i ? 6 : 5, list);
    expect(fetches[_i]);
    if (_i == 1) {
        peer_say("06 55 11 11 6E 00 6D 0A 19 2C 24 00*69 01*32 02*4 AA");
        assert_bytes(peer.report->records, peer.report->records_size, "01*32");
    }
}
