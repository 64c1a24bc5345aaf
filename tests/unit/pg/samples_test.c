#include "link/pg/master.h"
#include "link/pg/wire.h"
#include "peer.h"

#define AT_CHECKSUM 5
#define AT_I1 27
#define AT_AI1 37

static struct bytes frame_with(size_t at, uint16_t value)
{
    struct bytes frame = hex(FRAME_0BA5);

    put_le16(frame.data + at, value);
    return frame;
}

static void serve(struct bytes frame)
{
    peer_wait(PG_FRAME_DELAY);
    peer_feed(frame.data, frame.size);
    expect("06");
}

/* The data is 59 bytes. For each count of added bytes, one of them can pass for the end. */
TEST_EACH(added_bytes_never_shift_a_frame_that_holds_aa_where_it_would_end, 2 * 30)
{
    size_t added = 1 + _i / 2;
    struct bytes frame = hex(FRAME_0BA5);

    frame.data[frame.size - 1 - added] = PG_END;
    peer.piece_size = 1;
    peer_enter_cycle();

    /* Either the AA was there before, or it comes with the fault. */
    serve(_i % 2 ? frame : hex(FRAME_0BA5));
    peer_wait(PG_FRAME_DELAY);
    peer_feed(frame.data, AT_I1);
    for (size_t i = 0; i < added; i++)
        peer_feed((const uint8_t[]){0x7E}, 1);
    peer_feed(frame.data + AT_I1, frame.size - AT_I1);
    peer_wait(MSEC(100));
    ck_assert_uint_eq(peer.report->images, 2);
    ck_assert_int_eq(peer.report->image.analog[0], 522);
}

TEST(a_frame_in_doubt_is_acknowledged_at_once_and_served_after_a_pause)
{
    peer_enter_cycle();
    serve(frame_with(67, 170));
    ck_assert_int_eq(peer.report->image.analog[15], 0);
    peer_wait(MSEC(20));
    ck_assert_int_eq(peer.report->image.analog[15], 170);
}

TEST(an_ordinary_change_is_served_with_the_last_byte)
{
    peer_enter_cycle();
    serve(frame_with(AT_AI1, 523));
    ck_assert_int_eq(peer.report->image.analog[0], 523);
}

TEST(a_link_whose_frames_all_turn_out_shifted_is_in_trouble)
{
    struct bytes frame = frame_with(67, 170);

    peer_enter_cycle();
    for (int i = 0; i < 100 && peer.report->trouble == TROUBLE_NONE; i++) {
        peer_feed(frame.data, frame.size);
        peer_say("00 AA");
        peer_wait(MSEC(200));
        if (strstr(peer_listen(), "02 1F 02")) {
            peer_say("06 03 1F 02 42");
            exchange(MODE, RUNNING);
            exchange(FETCH, "06");
        }
    }
    ck_assert_int_ne(peer.report->trouble, TROUBLE_NONE);
    ck_assert_uint_eq(peer.report->images, 1);
}

TEST_EACH(behind_a_server_the_next_bytes_decide_though_they_are_late, 2)
{
    struct bytes next = hex(_i ? FRAME_0BA5 : "00 AA");

    peer_enter_cycle();
    peer.driver->settings.is_remote = true;
    serve(frame_with(67, 170));
    peer_wait(MSEC(200));
    peer_feed(next.data, MIN(next.size, 10));
    peer_wait(MSEC(200));
    ck_assert_int_eq(peer.report->image.analog[15], _i ? 170 : 0);
}

TEST(behind_a_server_a_frame_is_served_although_the_controller_has_left_its_cycle)
{
    peer_enter_cycle();
    peer.driver->settings.is_remote = true;
    serve(frame_with(67, 170));
    peer_wait(MSEC(599));
    ck_assert_int_eq(peer.report->image.analog[15], 0);
    peer_wait(MSEC(1));
    ck_assert_int_eq(peer.report->image.analog[15], 170);
}

TEST_EACH(behind_a_server_a_frame_is_served_before_the_last_goes_stale_unless_there_was_noise, 2)
{
    peer_enter_cycle();
    peer.driver->settings.is_remote = true;
    peer.driver->settings.stale_after = MSEC(300);
    peer.driver->report.errors += _i;

    usec_t stale_at = peer.report->image_at + MSEC(300);
    serve(frame_with(67, 170));
    peer_wait(stale_at - peer.driver->now);
    ck_assert_int_eq(peer.report->image.analog[15], _i ? 0 : 170);
}

static void start_filter(void)
{
    peer_enter_cycle();
    peer.driver->settings.filters = true;
    for (int i = 0; i < 3; i++)
        serve(hex(FRAME_0BA5));
    ck_assert_uint_eq(peer.report->images, 2);
}

TEST_EACH(the_filter_removes_damage_to_any_byte_of_one_frame, 2 + 59)
{
    struct bytes damaged = hex(FRAME_0BA5);

    start_filter();
    struct image image = peer.report->image;
    damaged.data[_i < 2 ? AT_CHECKSUM + _i : 8 + _i] ^= 0xC1;
    for (int i = 0; i < 3; i++) {
        serve(i == 0 ? damaged : hex(FRAME_0BA5));
        peer_wait(MSEC(20));
        ck_assert_mem_eq(&peer.report->image, &image, sizeof image);
        ck_assert_uint_eq(peer.report->checksum, 0x6D0A);
    }
    ck_assert_uint_eq(peer.report->images, 5);
}

TEST(the_filter_dates_a_value_no_later_than_the_frame_that_held_it)
{
    static const int16_t sent[] = {600, 700, 550, 550};
    static const int16_t served[] = {522, 600, 600, 550};
    usec_t came_at[LENGTH(sent)];

    start_filter();
    for (size_t i = 0; i < LENGTH(sent); i++) {
        serve(frame_with(AT_AI1, sent[i]));
        came_at[i] = peer.driver->now;
        ck_assert_int_eq(peer.report->image.analog[0], served[i]);
        if (i > 0)
            ck_assert_int_eq(peer.report->image_at, came_at[i == 3 ? 2 : 0]);
    }
}

TEST(frames_from_before_a_stop_have_no_say_in_the_filter)
{
    start_filter();
    peer_reidentify(STOPPED);
    exchange(MODE, RUNNING);
    exchange(FETCH, "06");
    for (int i = 0; i < 3; i++) {
        ck_assert_uint_eq(peer.report->images, 2);
        serve(frame_with(AT_AI1, 300));
    }
    ck_assert_int_eq(peer.report->image.analog[0], 300);
}
