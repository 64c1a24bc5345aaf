#include "engine/rig.h"

#define HOUR 3600000
#define COUNT_IN_AM1 "; B2 analog-mux hi V1=B1; AM1 B2"

static void pulses(int count)
{
    for (int i = 0; i < count; i++)
        play("I2^");
}

TEST(counter_has_hysteresis_if_on_is_not_below_off)
{
    load("B1 counter I1 I2 I3 On=4 Off=2");
    play("I2^ I2^ I2^ B1?0 I2^ B1?1 I3=1 I2^ I2^ B1?1 I2^ B1?0");
}

TEST(counter_has_a_window_if_on_is_below_off)
{
    load("B1 counter I1 I2 I3 On=2 Off=4");
    play("I2^ B1?0 I2^ B1?1 I2^ B1?1 I2^ B1?0 I3=1 I2^ B1?1");
}

TEST(counter_is_held_at_its_start_value_by_reset)
{
    load("B1 counter I1 I2 I3 On=5 Off=5 Start=7" COUNT_IN_AM1);
    play("AM1?7 B1?1 I2=1 +500 AM1?8 I2=0 I1=1 I2^ AM1?7 B1?0 I1=0 B1?1 I2^ AM1?8");
}

TEST(counter_stops_at_both_ends_of_its_range)
{
    load("B1 counter x I2 I3" COUNT_IN_AM1
         "; B3 counter x I1 I3 On=999999 Off=999999 Start=999998");
    play("I1^ I1^ I1^ B3?1 I3=1 I1^ B3?0 I2^ AM1?0 I3=0 I2^ AM1?1");
}

TEST(counter_takes_thresholds_from_other_blocks)
{
    load("B1 counter x I2 On=B2 Off=B2; B2 analog-amplifier AI1");
    play("AI1=3 I2^ I2^ B1?0 AI1=2 B1?1");
}

TEST(a_retentive_counter_keeps_its_count_and_does_not_count_a_held_input_again)
{
    load("B1 counter x I2 retentive" COUNT_IN_AM1
         "; B3 counter x I2; B4 analog-mux hi V1=B3; AM2 B4");
    play("I2^ I2^ I2=1 AM1?3 AM2?3 power AM1?3 AM2?1");
}

TEST(hours_counter_gives_the_manuals_example_of_20_hours_to_go)
{
    load("B1 hours-counter I1 I2 I3 MI=1800 OT=6000");
    play("I2=1 +%d I2=0 +%d power I2=1 +%d B1?0 . B1?1", 5 * HOUR, 99 * HOUR, 15 * HOUR - 10);
    play("I2=0 B1?1");
}

TEST_EACH(hours_counter_starts_a_new_interval_on_either_reset, 2)
{
    load("B1 hours-counter I1 I2 I3 MI=60");
    play("I2=1 +%d B1?1 I%d^ B1?0 +%d B1?0 . B1?1", 2 * HOUR, _i ? 3 : 1, HOUR - 10);
}

TEST(hours_counter_can_be_reset_by_en_too)
{
    load("B1 hours-counter I1 I2 I3 MI=60 reset-by-En=1");
    play("I2=1 +%d B1?1 I2=0 B1?0 I2=1 B1?1", HOUR);
}

TEST(a_new_maintenance_interval_is_the_time_to_go)
{
    load("B1 hours-counter x hi MI=60");
    play("+%d B1.MI=120 +%d B1?0 . B1?1", HOUR / 2, 2 * HOUR - 10);
}

TEST(a_maintenance_interval_from_another_block_is_in_hours)
{
    load("B1 hours-counter x hi MI=B2; B2 analog-mux hi V1=9000");
    play("+%lld B1?0 . B1?1", 9000LL * HOUR - 10);
}

TEST(threshold_trigger_switches_on_the_pulses_of_each_gate_time)
{
    static const int rates[][2] = {{9, 0}, {10, 1}, {6, 1}, {5, 0}, {9, 0}, {0, 0}};
    int last = 0;

    load("B1 threshold-trigger I2 On=9 Off=5 G_T=1000" COUNT_IN_AM1);
    for (size_t i = 0; i < LENGTH(rates); i++) {
        pulses(rates[i][0]);
        play("+990 B1?%d . AM1?%d B1?%d", last, rates[i][0], rates[i][1]);
        last = rates[i][1];
    }
}

TEST(threshold_trigger_has_a_window_if_on_is_below_off)
{
    load("B1 threshold-trigger I2 On=2 Off=3 G_T=500");
    play("I2^ +500 B1?0 I2^ I2^ +500 B1?1 I2^ I2^ I2^ +500 B1?0");
}

TEST(stopwatch_counts_while_enabled_and_shows_the_lap_time_meanwhile)
{
    load("B1 stopwatch I1 I2 I3 TB=1000; AM1 B1");
    play("I1=1 +2990 AM1?2 . AM1?3 I2=1 +4000 AM1?3 I1=0 +9000 AM1?3 I2=0 AM1?7 +9000 AM1?7");
    play("I1=1 +1000 AM1?8 I3=1 +5000 AM1?0 I3=0 +1000 AM1?1");
}

TEST(stopwatch_can_be_retentive_and_stops_at_the_largest_value)
{
    load("B1 stopwatch hi TB=10 retentive; AM1 B1");
    play("+500 power AM1?50 +400000 AM1?32767");
}
