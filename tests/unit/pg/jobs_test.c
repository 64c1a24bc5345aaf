#include "link/pg/master.h"
#include "peer.h"

static void submit_in_stop(unsigned generation, enum command_kind kind, usec_t start_settles_in)
{
    peer_connect(generation, STOPPED);
    peer_submit(
        (struct command){.kind = kind, .start_settles_at = peer.driver->now + start_settles_in});
    exchange(MODE, STOPPED);
}

static void submit_in_cycle(enum command_kind kind)
{
    peer_enter_cycle();
    peer_submit((struct command){.kind = kind});
    ck_assert_uint_eq(peer.sent.size, 0);
    peer_say(FRAME_0BA5);
}

TEST(start_succeeds_on_the_acknowledgement_while_the_mode_still_reads_stop)
{
    submit_in_stop(5, COMMAND_START, 0);
    exchange(START, "06");
    exchange(MODE, STOPPED);
    assert_outcome(OUTCOME_OK);
    ck_assert_int_eq(peer.report->mode, MODE_STOP);
}

TEST(start_is_not_sent_to_a_running_controller)
{
    peer_enter_cycle();
    peer_submit((struct command){.kind = COMMAND_START});
    for (int i = 0; i < 2; i++) {
        peer_wait(MSEC(103));
        peer_say(FRAME_0BA5);
        expect("06");
    }
    assert_outcome(OUTCOME_OK);
}

TEST(a_mode_that_was_asked_for_before_it_does_not_confirm_a_start)
{
    peer_connect(5, STOPPED);
    expect(MODE);
    peer_feed(hex(RUNNING).data, 2);
    peer_submit((struct command){.kind = COMMAND_START});
    exchange(MODE, STOPPED);
    assert_outcome(OUTCOME_PENDING);
    expect(START);
}

TEST_EACH(a_frame_that_was_already_on_its_way_or_is_repeated_does_not_confirm_a_start, 2)
{
    submit_in_cycle(COMMAND_START);
    if (_i)
        exchange("06", FRAME_0BA5);
    expect("06");
    peer_reidentify(STOPPED);
    assert_outcome(OUTCOME_PENDING);
    expect(START);
}

TEST(a_start_that_was_in_hand_during_a_fault_is_sent_only_if_it_is_still_wanted)
{
    submit_in_cycle(COMMAND_START);
    expect("06");
    peer.is_given_up = true;
    peer_reidentify(STOPPED);
    expect(MODE);
    assert_outcome(OUTCOME_EXPIRED);
}

TEST_EACH(a_refusal_that_noise_can_cause_leaves_a_start_to_the_mode, 3)
{
    static const char *const refusals[] = {"15 04", "15 05", "15 06"};

    submit_in_stop(5, COMMAND_START, 0);
    exchange(START, refusals[_i]);
    peer_reidentify(STOPPED);
    peer_repeat_mode(RUNNING);
    assert_outcome(OUTCOME_OK);
}

TEST(a_refused_start_is_not_repeated)
{
    submit_in_stop(5, COMMAND_START, 0);
    exchange(START, "15 01");
    assert_outcome(OUTCOME_REFUSED);
    peer_reidentify(STOPPED);
    expect(MODE);
}

TEST_EACH(an_unanswered_start_is_not_repeated_and_the_mode_decides, 2)
{
    submit_in_stop(5, COMMAND_START, 0);
    expect(START);
    peer_reidentify(STOPPED);
    assert_outcome(OUTCOME_PENDING);
    peer_repeat_mode(_i ? RUNNING : STOPPED);
    assert_outcome(_i ? OUTCOME_OK : OUTCOME_UNCONFIRMED);
}

TEST(noise_that_looks_like_an_acknowledgement_does_not_confirm_a_start)
{
    submit_in_stop(5, COMMAND_START, 0);
    exchange(START, "06");
    exchange(MODE, "15 01");
    peer_reidentify(STOPPED);
    peer_repeat_mode(STOPPED);
    assert_outcome(OUTCOME_UNCONFIRMED);
}

TEST_EACH(stop_follows_an_acknowledged_frame_and_is_confirmed_by_the_mode, 2)
{
    peer.piece_size = 16;
    submit_in_cycle(COMMAND_STOP);
    exchange("06 " STOP, "06");
    peer_wait(MSEC(103));
    peer_say(_i ? FRAME_0BA5 : "");
    assert_outcome(OUTCOME_PENDING);
    exchange(MODE, STOPPED);
    assert_outcome(OUTCOME_OK);
}

TEST(stop_is_sent_to_a_stopped_0ba6_whose_silence_is_no_error)
{
    submit_in_stop(6, COMMAND_STOP, 0);
    expect(STOP);
    exchange(MODE, STOPPED);
    assert_outcome(OUTCOME_OK);
    ck_assert_uint_eq(peer.report->errors, 0);
}

TEST(an_acknowledged_stop_fails_if_the_controller_runs_on)
{
    submit_in_cycle(COMMAND_STOP);
    for (int i = 0; i < 3; i++) {
        exchange(i ? STOP : "06 " STOP, "06");
        exchange(MODE, RUNNING);
    }
    peer_repeat_mode(RUNNING);
    assert_outcome(OUTCOME_DID_NOT_TAKE);
    expect(FETCH);
}

TEST(a_refused_stop_is_not_repeated)
{
    submit_in_cycle(COMMAND_STOP);
    exchange("06 " STOP, "15 01");
    peer_reidentify(RUNNING);
    assert_outcome(OUTCOME_REFUSED);
    expect(FETCH);
}

TEST_EACH(stop_waits_out_an_earlier_start_and_is_sent_again_if_that_takes_effect, 2)
{
    submit_in_stop(5, COMMAND_STOP, SECONDS(2));
    exchange(STOP, "06");
    exchange(MODE, STOPPED);
    if (_i) {
        exchange(MODE, RUNNING);
        exchange(STOP, "06");
    }
    peer_repeat_mode(STOPPED);
    assert_outcome(OUTCOME_OK);
    ck_assert_int_ge(peer.driver->now, peer.command.start_settles_at);
}

TEST_EACH(a_command_cut_off_by_a_lost_port_is_unconfirmed_and_never_sent_later, 2)
{
    submit_in_stop(6, _i ? COMMAND_START : COMMAND_STOP, 0);
    expect(_i ? START : STOP);
    pg_protocol.closed(peer.driver);
    assert_outcome(OUTCOME_UNCONFIRMED);
    pg_protocol.opened(peer.driver);
    peer_reidentify(_i ? STOPPED : RUNNING);
    expect(_i ? MODE : FETCH);
}

TEST_EACH(the_clock_and_memory_are_left_alone_in_run_and_while_starting, 4)
{
    submit_in_cycle(COMMAND_READ_CLOCK + _i);
    assert_outcome(OUTCOME_NEEDS_STOP);
    expect("06");

    submit_in_stop(5, COMMAND_READ_CLOCK + _i, SECONDS(1));
    assert_outcome(OUTCOME_NEEDS_STOP);
    expect(MODE);
}
