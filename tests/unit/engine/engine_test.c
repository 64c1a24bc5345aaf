#include "engine/rig.h"
#include "link/pg/frame.h"
#include "logo/samples.h"

TEST(a_signal_passes_any_chain_of_blocks_in_one_cycle)
{
    load("Q1 B1; B1 not B200; B200 not B7; B7 not B9; B9 not I24");
    play("Q1?0 I24=1 Q1?1");
}

TEST(flags_and_outputs_are_read_one_cycle_late)
{
    load("M1 I1; M2 M1; Q1 M2; Q2 Q1; AM1 AI1; AM2 AM1");
    play("I1=1 AI1=5 M1?1 M2?0 AM1?5 AM2?0 . M2?1 Q1?0 AM2?5 . Q1?1 Q2?0 . Q2?1");
}

TEST(a_loop_may_go_through_a_flag_an_output_or_a_parameter)
{
    load("B1 not M1; M1 B1; B2 or I1 Q1; Q1 B2; B3 math hi V1=B3 V2=1; AM1 B3");
    play("M1?1 AM1?1 . M1?0 . M1?1 +1000 AM1?103 Q1?0 I1^ Q1?1");
}

TEST(m8_is_high_in_the_first_cycle_and_an_ordinary_flag_after_it)
{
    load("Q1 M8; M8 I1");
    play("Q1?1 M8?0 . Q1?0 I1=1 . Q1?1 I1=0 . Q1?0 power Q1?1 . Q1?0 stop start Q1?1 start Q1?0");
}

TEST(keys_are_inputs)
{
    load("Q1 C4; Q2 !F1");
    play("Q1?0 Q2?1 C4=1 F1=1 Q1?1 Q2?0 C4?1 F1?1");
}

TEST(in_stop_the_outputs_are_off_and_the_inputs_still_show)
{
    load("B1 or hi; Q1 B1; M1 hi; AQ1 AI1");
    play("AI1=400 Q1?1 stop I1=1 AI1=7 +100 I1?1 AI1?7 Q1?0 M1?0 B1?0 AQ1?400 power AQ1?0");
    ck_assert(!rig.engine->running);
    play("start Q1?1");
}

TEST(analog_outputs_can_have_set_values_in_stop)
{
    struct circuit *circuit = circuit_of("AQ2 AI1");

    circuit->stop_sets_outputs = true;
    circuit->outputs_in_stop[1] = 250;
    load_circuit(circuit);
    play("AI1=400 AQ2?400 stop AQ2?250");
}

TEST(a_timer_runs_on_when_its_time_is_changed)
{
    load("B1 on-delay hi T=5000; B2 on-delay hi T=5000");
    play("+2000 B1.T=3000 B2.T=1000 B2?1 +990 B1?0 . B1?1 B2.T=9000 B2?1");
    ck_assert_int_eq(engine_circuit(rig.engine)->blocks[0].arguments[0].value, 3000);
}

static void assert_not_set(unsigned block, enum parameter_name name, int value, const char *text)
{
    struct error error;

    ck_assert(!engine_set_parameter(rig.engine, block, name, value, &error));
    ck_assert_str_eq(error.text, text);
}

TEST(a_parameter_that_cannot_be_set_is_refused)
{
    load("B1 on-off-delay TL=B2; B2 counter");
    assert_not_set(0, PARAMETER_T, 10, "the program has no B0.T");
    assert_not_set(201, PARAMETER_T, 10, "the program has no B201.T");
    assert_not_set(1, PARAMETER_T, 10, "the program has no B1.T");
    assert_not_set(1, PARAMETER_TH, -10, "B1.TH cannot be -10");
    assert_not_set(1, PARAMETER_TL, 10, "B1.TL is fed by B2");
}

static void assert_record(unsigned block, const char *script, const char *expected)
{
    uint8_t record[ENGINE_RECORD_MAX];

    play("%s", script);
    assert_bytes(record, engine_record(rig.engine, block, record), expected);
}

TEST(an_on_delays_record_has_its_state_and_ta_in_the_base_of_t)
{
    load("B1 on-delay I1 T=3000; B2 on-delay I1 T=200000");
    assert_record(1, ".", "00 00 00 00");
    assert_record(1, "I1=1 +2020", "01 00 CA 40");
    assert_record(1, "+120500", "02 00 2C 41");
    assert_record(2, ".", "01 00 7A 80");
    assert_record(2, "I1=0 +10", "00 00 00 00");
}

TEST(an_on_off_delays_record_tells_which_time_runs)
{
    load("B1 on-off-delay I1 TH=3000 TL=200000");
    assert_record(1, ".", "00*6");
    assert_record(1, "I1=1 +2020", "04 00 00 00 CA 40");
    assert_record(1, "+1000", "02 00 00 00 2C 41");
    assert_record(1, "I1=0 +122000", "08 00 00 00 7A 80");
    assert_record(1, "I1=1 +10", "02 00 00 00 2C 41");
    assert_record(1, "I1=0 +200000", "00*6");
}

/* Records of a real 0BA5, as J. Schneider published them. */
TEST(the_published_records_come_byte_for_byte)
{
    load("B1 on-delay I1 T=122000; B2 on-off-delay I2 TH=100000 TL=10010; B3 counter x I3 On=3");
    assert_record(1, "I1=1 +11000", "01 00 0B 80");
    assert_record(2, "I2=1 +1000", "04 00 00 00 01 80");
    assert_record(3, "I3=1 +10", "01 00 00 00 01 00*5");
    assert_record(3, "I3=0 +10 I3^ +10 I3^ +10", "03 00 00 00 02 00*5");
}

TEST(other_records_have_what_is_known_of_them)
{
    load("B1 counter x I1 Start=999998; B2 weekly-timer; B3 hours-counter; B4 or");
    assert_record(1, "I1^", "3F 42 0F 00 02 00*5");
    assert_record(2, ".", "00*5");
    assert_record(3, ".", "00*11");
    assert_record(4, ".", "");
    assert_record(5, ".", "");
}

TEST_EACH(every_known_record_fits, FUNCTION_COUNT)
{
    ck_assert_uint_le(functions[_i].live.size, ENGINE_RECORD_MAX);
}

TEST(the_recorded_program_gives_the_recorded_frames)
{
    const struct program *program = sample_from_capture();
    size_t size = 0;
    int frames = 0;

    if (!program)
        return;
    load_circuit(sample_decode(program));

    const uint8_t *at = capture_stream("pg-0ba5.pcap", &size);
    for (const uint8_t *end = at + size; (at = memmem(at, end - at, "\x55\x11\x11", 3)); at += 70) {
        struct pg_frame frame;

        pg_frame_decode(program->model, at, &frame);
        memcpy(rig.inputs.image.i, frame.image.i, sizeof frame.image.i);
        memcpy(rig.inputs.image.analog, frame.image.analog, 8 * sizeof(int16_t));
        play("+200");
        ck_assert_mem_eq(rig.image, &frame.image, sizeof frame.image);
        frames++;
    }
    ck_assert_int_eq(frames, 94);
}
