#include "engine/rig.h"

#include <stdio.h>

TEST(on_delay_needs_its_input_for_the_whole_time)
{
    load("B1 on-delay I1 T=2000");
    play("I1=1 +1990 B1?0 I1=0 . I1=1 +1990 B1?0 . B1?1 +5000 B1?1 I1=0 B1?0");
}

TEST(each_time_base_reaches_its_longest_time)
{
    load("B1 on-delay hi T=99990; B2 on-delay hi T=5999000; B3 on-delay hi T=359940000");
    play("+99980 B1?0 . B1?1 +5899000 B2?0 . B2?1 +353940990 B3?0 . B3?1");
}

TEST(off_delay_starts_again_at_each_falling_edge)
{
    load("B1 off-delay I1 I2 T=2000");
    play("B1?0 I1=1 B1?1 +9000 I1=0 +1500 I1^ +1990 B1?1 . B1?0");
}

TEST(off_delay_gives_way_to_reset)
{
    load("B1 off-delay I1 I2 T=2000");
    play("I1^ +500 I2^ B1?0 +500 B1?0 I2=1 I1=1 B1?0");
}

TEST(on_off_delay_ignores_what_is_shorter_than_its_times)
{
    load("B1 on-off-delay I1 TH=1000 TL=3000");
    play("I1=1 +990 I1=0 +5000 B1?0 I1=1 +990 B1?0 . B1?1");
    play("I1=0 +2990 I1=1 +5000 B1?1 I1=0 +2990 B1?1 . B1?0");
}

TEST(retentive_on_delay_runs_from_the_first_pulse_and_holds_until_reset)
{
    load("B1 retentive-on-delay I1 I2 T=2000");
    play("I1^ +1000 I1^ +990 B1?0 . B1?1 +9000 I1^ B1?1 I2^ B1?0 I1^ +1000 I2^ +5000 B1?0");
}

TEST(wiping_relay_ends_its_pulse_with_the_time_or_with_the_input)
{
    load("B1 wiping-relay I1 T=1000");
    play("I1=1 B1?1 +990 B1?1 . B1?0 +5000 B1?0 I1=0 . I1=1 +500 B1?1 I1=0 B1?0");
}

TEST(edge_wiping_relay_gives_n_pulses_each_after_a_pause)
{
    load("B1 edge-wiping-relay I1 I2 TL=1000 TH=300 N=2");
    play("I1^ +990 B1?0 . B1?1 +290 B1?1 . B1?0 +990 B1?0 . B1?1 +300 B1?0 +1100 B1?0");
}

TEST(edge_wiping_relay_can_be_started_again_and_reset)
{
    load("B1 edge-wiping-relay I1 I2 TL=1000 TH=300 N=1");
    play("I1^ +1100 B1?1 I1^ B1?0 +990 B1?0 . B1?1 I2^ B1?0 +100 B1?0");
}

TEST(pulse_generator_is_inverted_only_while_it_is_enabled)
{
    load("B1 pulse-generator I1 I2 TH=200 TL=700");
    play(
        "I2=1 B1?0 I2=0 I1=1 B1?1 +190 B1?1 . B1?0 +690 B1?0 . B1?1 I2=1 B1?0 +200 B1?1 I1=0 B1?0");
}

TEST(pulse_generator_with_a_time_of_zero_stands_still)
{
    load("B1 pulse-generator hi; B2 pulse-generator hi TH=50; B3 pulse-generator hi TL=50");
    for (int i = 0; i < 12; i++)
        play("B1?0 B2?1 B3?0 .");
}

static int cycles_until(int level)
{
    int cycles = 0;

    for (play("I1=%d", level); value_of("B1") != level && cycles < 1000; cycles++)
        play(".");
    return cycles;
}

TEST(random_generator_spreads_its_delays_from_zero_to_th_and_tl)
{
    uint32_t seen[2] = {0};

    load("B1 random-generator I1 TH=100 TL=200");
    for (int i = 0; i < 600; i++) {
        int cycles = cycles_until(i % 2 == 0);

        seen[i % 2] |= 1U << MIN(cycles, 31);
    }
    ck_assert_uint_eq(seen[0], (1 << 11) - 1);
    ck_assert_uint_eq(seen[1], (1 << 21) - 1);
}

TEST(random_generator_forgets_an_input_that_does_not_last)
{
    load("B1 random-generator I1 TH=359940000");
    play("I1=1 . I1=0 +359940000 B1?0");
}

static usec_t first_delay(uint64_t seed)
{
    struct error error;
    struct engine *engine =
        engine_create(circuit_of("B1 random-generator hi TH=5999000"), seed, &error);

    engine_start(engine);
    engine_scan(engine, &rig.inputs);
    engine_scan(engine, &rig.inputs);

    usec_t delay = engine->scan.quiet;
    engine_destroy(engine);
    return delay;
}

TEST(the_seed_decides_the_random_delays)
{
    ck_assert_int_eq(first_delay(5), first_delay(5));
    ck_assert_int_ne(first_delay(5), first_delay(6));
}

TEST(stairway_switch_times_from_the_release_and_warns_before_the_end)
{
    load("B1 stairway-switch I1 T=60000 T!=15000 T!L=1000");
    play("I1=1 B1?1 +90000 I1=0 +44990 B1?1 . B1?0 +990 B1?0 . B1?1 +13990 B1?1 . B1?0");
}

TEST(stairway_switch_starts_again_even_during_its_warning)
{
    load("B1 stairway-switch I1 T=60000 T!=15000 T!L=1000");
    play("I1^ +45500 B1?0 I1^ B1?1 +59990 B1?1 . B1?0");
}

#define MULTIFUNCTION "B1 multifunction-switch I1 I2 TL=2000 T=10000 T!=3000 T!L=500"

TEST(multifunction_switch_goes_off_by_itself_after_a_short_press)
{
    load(MULTIFUNCTION);
    play("I1=1 B1?1 +1990 I1=0 +6990 B1?1 . B1?0 +500 B1?1 +2490 B1?1 . B1?0");
}

TEST(multifunction_switch_stays_on_after_a_long_press)
{
    load(MULTIFUNCTION);
    play("I1=1 +2000 I1=0 +7100 B1?1 +900000 B1?1 I1=1 B1?0 +5000 B1?0");
}

TEST(multifunction_switch_is_put_out_by_another_press_or_by_reset)
{
    load(MULTIFUNCTION);
    play("I1^ +1000 B1?1 I1^ B1?0 I1^ B1?1 I2^ B1?0");
}

TEST(pwm_gives_the_manuals_two_examples)
{
    load("B1 pwm I1 AI1 T=4000");
    play("AI1=500 B1?0 I1=1 B1?1 +1990 B1?1 . B1?0 +1990 B1?0 . B1?1 I1=0 B1?0");
    load("B1 pwm hi AI1 T=10000");
    play("AI1=300 +2990 B1?1 . B1?0 +6990 B1?0 . B1?1 +2990 B1?1 . B1?0");
}

TEST(pwm_measures_the_scaled_value_from_min_to_max)
{
    load("B1 pwm hi AI1 T=1000 gain=200 offset=-100 Min=100 Max=500");
    play("AI1=150 +240 B1?1 . B1?0 AI1=100 +750 B1?0 AI1=300 +990 B1?1 . B1?1");
}

TEST(a_time_can_be_another_blocks_value_in_each_base)
{
    load("B1 on-delay hi T=B9/ms; B2 on-delay hi T=B9/s; B3 on-delay hi T=B9/min;"
         "B9 analog-amplifier AI1");
    play("AI1=120 +110 B1?0 . B1?1 +119870 B2?0 . B2?1 +7079990 B3?0 . B3?1");
}

TEST(a_time_from_another_block_is_brought_into_range)
{
    load("B1 on-delay hi T=B8/s; B2 on-delay hi T=B9/s; B3 on-delay hi T=B7/ms;"
         "B7 counter Start=200000; B8 analog-mux hi V1=-5; B9 analog-mux hi V1=30000");
    play("B1?1 +99980 B3?0 . B3?1 +5899000 B2?0 . B2?1");
}

TEST(a_timer_offers_ta_in_the_unit_of_its_base)
{
    load("B1 on-delay I1 T=5000; B2 on-delay I1 T=200000; B3 on-delay I1 T=6000000;"
         "B4 analog-mux hi V1=B1; B5 analog-mux hi V1=B2; B6 analog-mux hi V1=B3;"
         "AM1 B4; AM2 B5; AM3 B6");
    play("I1=1 +1230 AM1?1230 AM2?1 AM3?0 +130000 AM1?5000 AM2?131 AM3?2 I1=0 AM1?0 AM2?0 AM3?0");
}

/* Each is 600 ms into a time of 1000 ms, at whose end its output changes. */
static const struct {
    const char *block;
    const char *start;
    int before;
} halfway[] = {
    {"on-delay I1 T=1000", "I1=1", 0},
    {"off-delay I1 T=1000", "I1^", 1},
    {"on-off-delay I1 TH=1000", "I1=1", 0},
    {"retentive-on-delay I1 T=1000", "I1^", 0},
    {"wiping-relay I1 T=1000", "I1=1", 1},
    {"edge-wiping-relay I1 TL=1000 TH=9000", "I1^", 0},
    {"pulse-generator I1 TH=1000 TL=9000", "I1=1", 1},
    {"stairway-switch I1 T=1000", "I1^", 1},
    {"multifunction-switch I1 TL=500 T=1000", "I1^", 1},
};

TEST_EACH(only_a_retentive_timer_resumes_after_a_power_cycle, LENGTH(halfway))
{
    char text[200];
    int before = halfway[_i].before;
    bool held = strchr(halfway[_i].start, '=');

    snprintf(text, sizeof text, "B1 %s retentive; B2 %s", halfway[_i].block, halfway[_i].block);
    load(text);
    play("%s +600 stop +50000 power start +390", halfway[_i].start);
    play("B1?%d B2?%d . B1?%d B2?%d", before, before && held, !before, before && held);
}
