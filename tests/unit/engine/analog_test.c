#include "engine/rig.h"

/* The manual's table: gain in hundredths, offset, and three internal values with what is shown. */
static const int gains[][8] = {
    {10, -30, 0, -30, 300, 0, 1000, 70},
    {400, 1000, 0, 1000, 675, 3700, 1000, 5000},
    {1, 0, 0, 0, 500, 5, 1000, 10},
    {100, 0, 0, 0, 500, 500, 1000, 1000},
    {1000, 0, 0, 0, 500, 5000, 1000, 10000},
    {1, 5, 0, 5, 500, 10, 1000, 15},
    {100, 500, 0, 500, 500, 1000, 1000, 1500},
    {100, -200, 0, -200, 500, 300, 1000, 800},
    {1000, -10000, 0, -10000, 1000, 0, 1000, 0},
};

TEST_EACH(amplifier_gives_the_manuals_gain_table, LENGTH(gains))
{
    const int *row = gains[_i];

    load("B1 analog-amplifier AI1; AM1 B1");
    play("B1.gain=%d B1.offset=%d", row[0], row[1]);
    for (int i = 2; i < 8; i += 2)
        play("AI1=%d AM1?%d", row[i], row[i + 1]);
}

TEST(amplifier_gives_the_tables_rows_for_20_millivolts)
{
    load("B1 analog-amplifier AI1; AM1 B1");
    play("AI1=2 B1.gain=1 AM1?0 B1.gain=10 AM1?0 B1.gain=100 AM1?2 B1.gain=1000 AM1?20");
}

TEST(fractions_are_cut_off_before_the_offset_is_added)
{
    load("B1 analog-amplifier AI1 gain=10 offset=100; AM1 B1");
    play("AI1=19 AM1?101 B1.gain=-10 AM1?99");
}

TEST(values_saturate_at_inputs_in_blocks_and_at_outputs)
{
    load("B1 analog-amplifier AI1 gain=1000; B2 analog-amplifier B1 gain=1000; AM1 B2; AQ1 B2");
    play("AI1=1200 AI1?1000 AM1?32767 AQ1?1000 B2.gain=-1000 AM1?-32767 AQ1?0 AI1=-4 AM1?0");
}

TEST(analog_threshold_has_hysteresis_or_a_window)
{
    load("B1 analog-threshold AI1 On=600 Off=400 gain=200");
    play("AI1=300 B1?0 AI1=301 B1?1 AI1=201 B1?1 AI1=200 B1?0 AI1=300 B1?0");
    play("B1.On=400 B1.Off=600 AI1=199 B1?0 AI1=200 B1?1 AI1=299 B1?1 AI1=300 B1?0");
}

TEST(analog_differential_has_hysteresis_or_a_window)
{
    load("B1 analog-differential AI1 On=500 delta=-100");
    play("AI1=500 B1?0 AI1=501 B1?1 AI1=401 B1?1 AI1=400 B1?0");
    play("B1.delta=100 AI1=499 B1?0 AI1=500 B1?1 AI1=599 B1?1 AI1=600 B1?0");
}

TEST(comparator_gives_the_manuals_heating_example)
{
    load("B1 analog-comparator AI1 AI2 On=15 Off=5 gain=10 offset=-30; B2 analog-mux hi V1=B1;"
         "AM1 B2");
    play("AI2=500 AI1=650 AM1?15 B1?0 AI1=660 B1?1 AI2=600 B1?1 AI2=610 B1?0 AI1=0 AM1?-61");
}

TEST(watchdog_reports_a_drift_from_the_value_that_it_saved)
{
    load("B1 analog-watchdog I1 AI1 D1=100 D2=40 gain=200");
    play("AI1=500 B1?0 I1=1 B1?0 AI1=550 B1?0 AI1=551 B1?1 AI1=480 B1?0 AI1=479 B1?1 I1=0 B1?0");
    play("I1=1 B1?0");
}

TEST(a_retentive_watchdog_keeps_the_saved_value)
{
    load("B1 analog-watchdog hi AI1 D1=10 retentive; B2 analog-watchdog hi AI1 D1=10");
    play("AI1=500 . AI1=600 B1?1 B2?1 power B1?1 B2?0");
}

TEST(multiplexer_chooses_by_s1_and_s2)
{
    load("B1 analog-mux I1 I2 I3 V1=11 V2=-32768 V3=33 V4=32767; AM1 B1");
    play("AM1?0 I1=1 AM1?11 I3=1 AM1?-32768 I2=1 AM1?32767 I3=0 AM1?33 I1=0 AM1?0");
}

#define RAMP "B1 analog-ramp I1 I2 I3 L1=500 L2=900 MaxL=800 StSp=100 Rate=200; AM1 B1"

TEST(ramp_starts_at_its_start_level_and_never_passes_the_maximum)
{
    load(RAMP);
    play("AM1?0 I1=1 AM1?100 +90 AM1?100 . AM1?120 +1900 AM1?500 +5000 AM1?500");
    play("I2=1 +1000 AM1?700 +5000 AM1?800 I2=0 +500 AM1?700 I1=0 AM1?0");
}

TEST(ramp_stops_slowly_and_starts_again_only_after_st_and_en_were_low)
{
    load(RAMP);
    play("I1=1 +5000 I3=1 +1000 AM1?300 +1000 AM1?100 +90 AM1?100 . AM1?0");
    play("I1=0 . I1=1 +500 AM1?0 I3=0 +500 AM1?0 I1=0 . I1=1 AM1?100");
}

TEST(ramp_output_is_the_level_less_the_offset_over_the_gain)
{
    load("B1 analog-ramp hi L1=700 Rate=5 gain=50 offset=200; AM1 B1");
    play("AM1?0 +1000 AM1?10 +200000 AM1?1000 B1.gain=0 AM1?0");
}

#define PI "B1 pi-controller I1 I2 AI1 SP=500 Mq=300 KC=200"

TEST(pi_controller_gives_mq_by_hand_and_nothing_in_reset)
{
    load(PI "; AM1 B1");
    play("AM1?300 I2=1 AM1?0 I1=1 +2000 AM1?0 I1=0 I2=0 AM1?300");
}

TEST(pi_controller_has_no_integral_at_the_longest_ti_and_samples_twice_a_second)
{
    load(PI "; AM1 B1");
    play("AI1=450 I1=1 +490 AM1?300 . AM1?400 +3600000 AM1?400 AI1=550 +490 AM1?400 . AM1?200");
    play("B1.direction=1 +500 AM1?400");
}

TEST(pi_controller_repeats_its_proportional_step_in_each_ti)
{
    load(PI " TI=10000; AM1 B1");
    play("AI1=450 I1=1 +10000 AM1?500 +10000 AM1?600 AI1=500 +500 AM1?500 +9000 AM1?500");
    play("power AM1?500");
}

TEST(pi_controller_only_integrates_if_kc_is_zero)
{
    load(PI " KC=0 TI=10000; AM1 B1");
    play("AI1=450 I1=1 +10000 AM1?350");
}

TEST(pi_controller_limits_pv_and_does_not_wind_up)
{
    load(PI " Min=480 Max=510; AM1 B1");
    play("I1=1 +500 AM1?340 AI1=900 +500 AM1?280");
    play("B1.TI=1000 AI1=0 +600000 AM1?1000 AI1=900 +500 AM1?970");
}

TEST(filter_is_the_mean_of_the_last_cycles)
{
    load("B1 analog-filter AI1 Sn=8; AM1 B1");
    play("AI1=100 AM1?100 AI1=900 AM1?200 . AM1?300 +50 AM1?800 . AM1?900 +9000 AM1?900");
    play("B1.Sn=256 AI1=388 AM1?898 +2540 AM1?390 . AM1?388");
}

TEST(max_min_gives_what_its_mode_asks_for)
{
    load("B1 max-min hi I2 AI1; AM1 B1");
    play("AI1=500 . AI1=200 . AI1=800 . AI1=400 AM1?200 B1.Mode=1 AM1?800 B1.Mode=2 AM1?200");
    play("I2=1 AM1?800 B1.Mode=3 AM1?400");
}

TEST(max_min_holds_or_resets_while_disabled)
{
    load("B1 max-min I1 x AI1 Mode=1 retentive; B2 max-min I1 x AI1 Mode=1 ERst=1; AM1 B1; AM2 B2");
    play("I1=1 AI1=700 . I1=0 AI1=900 AM1?700 AM2?0 AI1=300 I1=1 AM1?700 AM2?300 power AM1?700");
}

TEST(average_is_of_the_samples_of_each_period)
{
    load("B1 average I1 I2 AI1 St=4 Sn=4; AM1 B1");
    play("I1=1 AI1=100 +1000 AI1=900 +500 AI1=200 +1500 AI1=700 +990 AM1?0 . AM1?300");
    play("+4000 AM1?700 I1=0 AI1=0 +9000 AM1?700 I2^ AM1?0");
}

TEST(average_can_take_a_year)
{
    load("B1 average hi x AI1 St=31536000 Sn=32767; AM1 B1");
    play("AI1=1000 +7884000000 AI1=0 +23651999990 AM1?0 . AM1?250");
}
