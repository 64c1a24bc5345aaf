#include "link/pg/master.h"
#include "peer.h"

#include <stdio.h>

static const struct {
    const char *to_hello;
    const char *to_read; /* NULL if it is not to be asked */
    uint8_t ident;
    int generation;
} models[] = {
    {"", "06 03 1F 02 40", 0x40, 4}, {"15 05", "06 03 1F 02 40", 0x40, 4},
    {"", "06 03 1F 02 42", 0x42, 5}, {"15 05", "06 03 1F 02 42", 0x42, 5},
    {"06 03 21 43", NULL, 0x43, 6},  {"06 03 21 44", NULL, 0x44, 6},
    {"06 03 21 45", NULL, 0x45, 6},
};

static void identify(size_t model, bool running)
{
    peer_open();
    exchange("21", models[model].to_hello);
    if (models[model].to_read)
        exchange("02 1F 02", models[model].to_read);
    ck_assert(!peer.report->up);
    exchange(MODE, running ? RUNNING : STOPPED);
    expect(running ? FETCH : MODE);
}

TEST_EACH(each_model_is_identified_in_run_and_in_stop, 2 * LENGTH(models))
{
    for (peer.piece_size = 1; peer.piece_size <= 5; peer.piece_size++) {
        identify(_i / 2, _i % 2);
        ck_assert(peer.report->up);
        ck_assert_uint_eq(peer.report->ident, models[_i / 2].ident);
        ck_assert_int_eq(peer.report->model->generation, models[_i / 2].generation);
        ck_assert_int_eq(peer.report->mode, _i % 2 ? MODE_RUN : MODE_STOP);
        ck_assert_uint_eq(peer.report->errors, 0);
    }
}

TEST_EACH(a_stuck_0ba6_is_restarted_however_it_takes_the_short_address, 3)
{
    static const char *const answers[] = {"15 03", "15 03 15 03 15 03", ""};

    peer_open();
    exchange("21", "15 03");
    exchange("02 1F 02", answers[_i]);
    exchange("22", "06");
    exchange("21", "06 03 21 44");
    exchange(MODE, STOPPED);
    ck_assert(peer.report->up);
}

TEST(an_unknown_ident_is_reported_and_only_ever_asked_who_it_is)
{
    peer_open();
    for (int i = 0; i < 3; i++)
        exchange("21", "06 03 21 46");
    ck_assert(!peer.report->up);
    ck_assert_int_eq(peer.report->trouble, TROUBLE_UNKNOWN_MODEL);
    ck_assert_uint_eq(peer.report->ident, 0x46);
}

TEST_EACH(every_exception_is_recorded_and_only_a_0ba6_is_restarted_after_it, 14)
{
    char refusal[8];

    snprintf(refusal, sizeof refusal, "15 %02X", _i % 7 + 1);
    peer.piece_size = _i % 2;
    peer_connect(5 + _i / 7, RUNNING);
    exchange(FETCH, refusal);
    ck_assert_uint_eq(peer.report->exception, _i % 7 + 1);
    ck_assert_uint_eq(peer.report->errors, 1);
    if (_i / 7)
        exchange("22", "06");
    peer_reidentify(RUNNING);
    expect(FETCH);
}

static const struct {
    const char *answer;
    enum mode mode;
    bool has_error_flag;
} modes[] = {
    {"06 01", MODE_RUN},
    {"06 41", MODE_RUN},
    {"06 81", MODE_RUN},
    {"06 09", MODE_RUN, true},
    {"06 02", MODE_STOP},
    {"06 42", MODE_STOP},
    {"06 4A", MODE_STOP, true},
    {"06 20", MODE_PARAMETER},
    {"06 61", MODE_PARAMETER},
    {"06 43"},
    {"06 22"},
    {"06 00"},
    {"06 08"},
    {"06 06"},
    {"06 15"},
};

TEST_EACH(the_mode_is_a_set_of_flags, LENGTH(modes))
{
    peer_connect(6, modes[_i].answer);
    ck_assert_int_eq(peer.report->mode, modes[_i].mode);
    ck_assert_int_eq(peer.report->up, modes[_i].mode != MODE_UNKNOWN);
    ck_assert_int_eq(peer.report->has_error_flag, modes[_i].has_error_flag);
    ck_assert_uint_eq(peer.report->odd_answer.size, peer.report->up ? 0 : 2);
}

TEST(the_cycle_is_left_to_see_whether_the_error_flag_has_cleared)
{
    unsigned frames = 0;

    peer_connect(5, "06 09");
    exchange(FETCH, "06");
    do {
        peer_wait(MSEC(200));
        peer_say(FRAME_0BA5);
        ck_assert_uint_lt(++frames, 60);
    } while (strcmp(peer_listen(), "06") == 0);
    ck_assert_uint_gt(frames, 30);
    exchange(MODE, RUNNING);
    ck_assert(!peer.report->has_error_flag);
}

TEST_EACH(a_frame_with_other_sizes_is_not_understood_unless_they_do_not_add_up, 2)
{
    peer_connect(5, RUNNING);
    exchange(FETCH, _i ? "06 55 11 11 41 00 6D 0A 11 2B 00 00*60 AA"
                       : "06 55 11 11 40 00 6D 0A 11 2B 00 00*59 AA");
    ck_assert_uint_eq(peer.report->odd_answer.size > 0, _i);
    ck_assert(!peer.report->has_image);
}

TEST_EACH(a_reply_of_another_form_is_not_understood_if_it_comes_again, 2)
{
    peer_open();
    exchange("21", "06 03 22 44");
    ck_assert_uint_eq(peer.report->odd_answer.size, 0);
    exchange("21", _i ? "06 03 22 44" : "06 03 23 44");
    assert_bytes(peer.report->odd_answer.first_bytes, peer.report->odd_answer.size,
                 _i ? "06 03 22 44" : "");
}

TEST_EACH(the_first_frame_is_acknowledged_at_once_in_pieces_of_any_size, 71)
{
    peer.piece_size = _i + 1;
    peer_connect(5, RUNNING);
    exchange(FETCH, "06 " FRAME_0BA5);
    assert_bytes(peer.sent.data, peer.sent.size, "06");
    ck_assert_int_eq(peer.report->image.analog[0], 522);
    ck_assert_uint_eq(peer.report->checksum, 0x6D0A);
}

TEST(in_parameter_mode_the_cycle_is_left_now_and_then_to_ask_the_mode)
{
    peer.piece_size = 16;
    peer_connect(5, "06 20");
    ck_assert_int_eq(peer.report->mode, MODE_PARAMETER);
    exchange(FETCH, "06");
    for (int i = 0; i < 3; i++) {
        peer_wait(MSEC(300));
        peer_say(FRAME_0BA5);
        expect(i < 2 ? "06" : "06 55 14 14 AA");
    }
    peer_wait(MSEC(103));
    peer_say(FRAME_0BA5);
    exchange(MODE, RUNNING);
    ck_assert_int_eq(peer.report->mode, MODE_RUN);
    expect(FETCH);
}

TEST(a_slow_frame_is_dated_when_it_was_due)
{
    peer_enter_cycle();
    usec_t asked_at = peer.driver->now;

    peer_wait(MSEC(590));
    peer_say(FRAME_0BA5);
    ck_assert_uint_eq(peer.report->images, 2);
    ck_assert_int_le(peer.report->image_at, asked_at + MSEC(185));
}

TEST(a_frame_that_waited_while_the_process_was_held_up_is_not_taken)
{
    struct bytes frame = hex(FRAME_0BA5);

    peer_enter_cycle();
    peer.driver->now += SECONDS(5);
    pg_protocol.received(peer.driver, frame.data, frame.size);
    ck_assert_uint_eq(peer.report->images, 1);
}

TEST(a_frame_that_comes_after_its_timeout_is_not_taken)
{
    peer_enter_cycle();
    exchange("02 1F 02", FRAME_0BA5);
    ck_assert_uint_eq(peer.report->images, 1);
    ck_assert_uint_eq(peer.discards, 2); /* the first followed the unanswered hello */
}

static void assert_one_frame_is_lost_and_the_cycle_goes_on(void)
{
    ck_assert_uint_eq(peer.report->images, 1);
    ck_assert_uint_eq(peer.sent.size, 0);
    exchange("06", FRAME_0BA5);
    ck_assert_uint_eq(peer.report->images, 2);
    ck_assert_uint_eq(peer.report->errors, 1);
    ck_assert_uint_eq(peer.report->exception, 0);
}

TEST_EACH(a_frame_is_lost_with_any_byte_missing_or_marked_for_parity, 2 * 70)
{
    struct bytes frame = hex(FRAME_0BA5);
    size_t at = _i / 2;

    peer_enter_cycle();
    peer_feed(frame.data, at);
    if (_i % 2)
        pg_protocol.damaged(peer.driver);
    peer_feed(frame.data + at + 1, frame.size - at - 1);
    assert_one_frame_is_lost_and_the_cycle_goes_on();
}

TEST_EACH(a_frame_is_lost_with_a_byte_added_anywhere, 70)
{
    struct bytes frame = hex(FRAME_0BA5);

    peer.piece_size = 1;
    peer_enter_cycle();
    peer_feed(frame.data, _i);
    peer_say("7E");
    peer_feed(frame.data + _i, frame.size - _i);
    assert_one_frame_is_lost_and_the_cycle_goes_on();
}

TEST_EACH(a_frame_whose_first_byte_became_15_is_no_refusal, 4)
{
    struct bytes frame = hex(FRAME_0BA5);

    peer.piece_size = _i;
    peer_enter_cycle();
    frame.data[0] = 0x15;
    peer_feed(frame.data, frame.size);
    assert_one_frame_is_lost_and_the_cycle_goes_on();
}

TEST_EACH(a_keypad_stop_is_found_after_silence_or_an_exception, 2)
{
    peer_enter_cycle();
    peer_say(_i ? "15 03" : "");
    peer_reidentify(STOPPED);
    ck_assert(peer.report->up);
    ck_assert_int_eq(peer.report->mode, MODE_STOP);
    exchange(MODE, RUNNING);
    expect(FETCH);
}

TEST(a_swapped_controller_voids_the_image_and_the_checksum)
{
    peer_enter_cycle();
    exchange("02 1F 02", "06 03 1F 02 40");
    ck_assert(!peer.report->image_is_live);
    ck_assert(!peer.report->has_checksum);
    ck_assert_int_eq(peer.report->model->generation, 4);
}

TEST(a_mute_line_takes_the_link_down_and_is_asked_twice_a_second_at_most)
{
    peer_enter_cycle();
    peer_wait(SECONDS(2));
    ck_assert(!peer.report->up);
    ck_assert_int_eq(peer.report->trouble, TROUBLE_SILENT);

    usec_t began = peer.driver->now;
    for (int i = 0; i < 100; i++)
        peer_listen();
    ck_assert_int_ge(peer.driver->now - began, SECONDS(49));
}

TEST(nothing_is_sent_into_endless_noise)
{
    peer_enter_cycle();
    for (int i = 0; i < 200; i++)
        peer_say("7E*40");
    ck_assert_uint_eq(peer.sent.size, 0);
    ck_assert_int_eq(peer.report->trouble, TROUBLE_GARBLED);
    expect("21");
}

TEST(a_closed_port_leaves_nothing_to_wait_for)
{
    peer_enter_cycle();
    pg_protocol.closed(peer.driver);
    ck_assert(!peer.report->up && !peer.report->image_is_live);
    ck_assert_int_eq(peer.driver->deadline, NEVER);
}

TEST_EACH(whatever_is_answered_it_sends_only_harmless_queries_and_never_spins, 8)
{
    static const char *const answers[] = {
        "",
        "06",
        "15 01",
        "15",
        "20",
        RUNNING,
        STOPPED,
        "06 20",
        "55 11",
        "06 03 21 43",
        "06 03 21 99",
        (FRAME_0BA5),
        "06 03 1F 02 42",
        ("06 " FRAME_0BA5),
    };
    const char *harmless = "|21|22|02 1F 02|06|06 55 14 14 AA|" MODE "|" FETCH "|";
    uint64_t seed = _i;
    char query[64];

    peer_enter_cycle();
    usec_t began = peer.driver->now;
    for (int i = 0; i < 2000; i++) {
        peer_say(answers[random_below(&seed, LENGTH(answers))]);
        snprintf(query, sizeof query, "|%s|", peer_listen());
        assert_contains(harmless, query);
    }
    ck_assert_int_ge(peer.driver->now - began, 2000 * MSEC(100));
}

/* The same frame, but for AM6. */
static struct bytes frame_with_am6(uint16_t value)
{
    struct bytes frame = hex(FRAME_0BA5);

    put_le16(frame.data + frame.size - 3, value);
    return frame;
}

TEST_EACH(a_byte_added_to_a_frame_whose_data_ends_in_aa_is_noticed, 2)
{
    struct bytes frame = frame_with_am6(0xAA12);

    peer.piece_size = 1;
    peer_enter_cycle();
    if (_i) {
        peer_feed(frame.data, frame.size);
        expect("06");
        peer_pause();
        ck_assert_int_eq(peer.report->image.analog[15], -21998);
    }
    peer_feed(frame.data, 20);
    peer_say("7E");
    peer_feed(frame.data + 20, frame.size - 20);
    expect("06");
    ck_assert_uint_eq(peer.report->images, 1 + _i);
}

TEST(after_noise_in_the_place_of_a_frame_the_cycle_is_begun_anew)
{
    peer_enter_cycle();
    peer_say("7E");
    peer_reidentify(RUNNING);
    expect(FETCH);
}

TEST(a_frame_that_comes_too_early_is_no_newer_than_the_last)
{
    peer_enter_cycle();
    peer_wait(MSEC(80));
    peer_say(FRAME_0BA5);

    usec_t last_at = peer.report->image_at;
    ck_assert_int_eq(last_at, peer.driver->now);
    exchange("06", FRAME_0BA5);
    ck_assert_uint_eq(peer.report->images, 3);
    ck_assert_int_eq(peer.report->image_at, last_at);

    usec_t repeated_at = peer.driver->now;
    peer_wait(MSEC(200));
    peer_say(FRAME_0BA5);
    ck_assert_int_eq(peer.report->image_at, repeated_at);
}

TEST(a_byte_added_before_the_ident_is_not_taken_for_it)
{
    peer.piece_size = 1;
    peer_open();
    exchange("21", "06 03 21 21 43");
    ck_assert_uint_eq(peer.report->ident, 0);
    exchange("21", "06 03 21 43");
    expect(MODE);
}

TEST(a_byte_added_before_the_mode_is_not_taken_for_it)
{
    peer.piece_size = 1;
    peer_connect(5, STOPPED);
    exchange(MODE, "06 01 42");
    ck_assert_int_eq(peer.report->mode, MODE_STOP);
    expect("02 1F 02");
}

TEST(an_unknown_ident_is_soon_asked_for_again_in_case_it_was_noise)
{
    peer_open();
    exchange("21", "06 03 21 15");

    usec_t heard_at = peer.driver->now;
    expect("21");
    ck_assert_int_lt(peer.driver->now - heard_at, SECONDS(1));
}
