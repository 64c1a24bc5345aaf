#include "engine/rig.h"

#include <stdio.h>

TEST(weekly_timer_gives_the_manuals_example_of_three_cams)
{
    load("B1 weekly-timer Days1=0x7F On1=390 Off1=480 Days2=0x04 On2=190 Off2=255 Days3=0x41 "
         "On3=990 Off3=1390");
    ck_assert_str_eq(changes_until("2024-01-08T00:00"),
                     "+2024-01-01T06:30 -2024-01-01T08:00 +2024-01-02T03:10 -2024-01-02T04:15 "
                     "+2024-01-02T06:30 -2024-01-02T08:00 +2024-01-03T06:30 -2024-01-03T08:00 "
                     "+2024-01-04T06:30 -2024-01-04T08:00 +2024-01-05T06:30 -2024-01-05T08:00 "
                     "+2024-01-06T06:30 -2024-01-06T08:00 +2024-01-06T16:30 -2024-01-06T23:10 "
                     "+2024-01-07T06:30 -2024-01-07T08:00 +2024-01-07T16:30 -2024-01-07T23:10");
}

TEST(of_overlapping_cams_the_earliest_times_count)
{
    load("B1 weekly-timer Days1=2 On1=60 Off1=120 Days2=2 On2=70 Off2=110 Days3=2 On3=80 Off3=100");
    ck_assert_str_eq(changes_until("2024-01-08T00:00"), "+2024-01-01T01:00 -2024-01-01T01:40");
}

TEST(one_cam_can_switch_on_and_another_off_days_later)
{
    load("B1 weekly-timer Days1=0x20 On1=1080 Days2=0x02 Off2=360");
    ck_assert_str_eq(changes_until("2024-01-09T00:00"),
                     "+2024-01-01T00:00 -2024-01-01T06:00 +2024-01-05T18:00 -2024-01-08T06:00");
}

TEST(in_the_same_minute_the_later_cam_wins_and_within_a_cam_off)
{
    load("B1 weekly-timer Days1=2 On1=60 Off1=120 Days2=2 On2=120 Off2=180 Days3=2 On3=300 "
         "Off3=300");
    ck_assert_str_eq(changes_until("2024-01-02T00:00"), "+2024-01-01T01:00 -2024-01-01T03:00");
}

TEST(weekly_timer_pulses_for_one_cycle_and_not_again_after_a_power_cycle)
{
    load("B1 weekly-timer Days1=2 On1=60 Off1=120 pulse=1");
    play("+3599990 B1?0 . B1?1 . B1?0 power B1?0 >2024-01-08T01:00 B1?1");
}

TEST(weekly_timer_follows_a_clock_that_is_set)
{
    load("B1 weekly-timer Days1=0x7F On1=390 Off1=480; B2 weekly-timer");
    play("B1?0 @2031-05-05T07:00 B1?1 B2?0 @2031-05-05T06:00 B1?0");
}

#define DATES(y1, m1, d1, y2, m2, d2)                                                              \
    "B1 yearly-timer OnYear=" #y1 " OnMonth=" #m1 " OnDay=" #d1 " OffYear=" #y2 " OffMonth=" #m2   \
    " OffDay=" #d2

/* From 2007 to 2011. A pulse goes on and off in the same minute. */
static const struct {
    const char *circuit;
    const char *changes;
} examples[] = {
    {DATES(2000, 6, 1, 2099, 8, 31) " yearly=1",
     "+2007-06-01 -2007-08-31 +2008-06-01 -2008-08-31 +2009-06-01 -2009-08-31 "
     "+2010-06-01 -2010-08-31 +2011-06-01 -2011-08-31"},
    {DATES(2000, 3, 15, 2099, 1, 1) " yearly=1 pulse=1",
     "+2007-03-15 -2007-03-15 +2008-03-15 -2008-03-15 +2009-03-15 -2009-03-15 "
     "+2010-03-15 -2010-03-15 +2011-03-15 -2011-03-15"},
    {DATES(2008, 6, 1, 2010, 8, 31) " yearly=1",
     "+2008-06-01 -2008-08-31 +2009-06-01 -2009-08-31 +2010-06-01 -2010-08-31"},
    {DATES(2008, 3, 15, 2010, 1, 1) " yearly=1 pulse=1",
     "+2008-03-15 -2008-03-15 +2009-03-15 -2009-03-15 +2010-03-15 -2010-03-15"},
    {DATES(2008, 6, 1, 2010, 8, 31), "+2008-06-01 -2010-08-31"},
    {DATES(2008, 3, 15, 2000, 1, 1) " pulse=1", "+2008-03-15 -2008-03-15"},
    {DATES(2008, 12, 15, 2010, 1, 7) " yearly=1",
     "+2008-12-15 -2009-01-07 +2009-12-15 -2010-01-07"},
};

/* Leaves out the times that are midnight, as all should be. */
static const char *dates_of_changes(const char *circuit)
{
    static char dates[4096];
    size_t used = 0;

    load(circuit);
    play("@2007-01-01T00:00");
    for (const char *at = changes_until("2012-01-01T00:00"); *at;) {
        if (strncmp(at, "T00:00", 6) == 0)
            at += 6;
        else
            dates[used++] = *at++;
    }
    dates[used] = '\0';
    return dates;
}

TEST_EACH(yearly_timer_gives_the_manuals_first_seven_examples, LENGTH(examples))
{
    ck_assert_str_eq(dates_of_changes(examples[_i].circuit), examples[_i].changes);
}

TEST(yearly_timer_gives_the_manuals_eighth_example)
{
    char expected[1024];
    int used = 0;

    for (int year = 2008; year <= 2010; year++) {
        for (int month = 1; month <= 12; month++)
            used += snprintf(expected + used, sizeof expected - used, " +%d-%02d-01 -%d-%02d-05",
                             year, month, year, month);
    }
    ck_assert_str_eq(dates_of_changes(DATES(2008, 7, 1, 2010, 3, 5) " yearly=1 monthly=1"),
                     expected + 1);
}

TEST(yearly_timer_pulses_for_one_cycle)
{
    load(DATES(2024, 1, 2, 2099, 1, 1) " monthly=1 pulse=1");
    play("+86399990 B1?0 . B1?1 . B1?0 >2024-02-02T00:00 B1?1");
}

TEST(two_yearly_timers_and_an_or_give_the_manuals_sample)
{
    load("B1 or B2 B3; B2 yearly-timer yearly=1 OnMonth=3 OnDay=1 OffMonth=4 OffDay=4;"
         "B3 yearly-timer yearly=1 OnMonth=7 OnDay=7 OffMonth=11 OffDay=19");
    ck_assert_str_eq(changes_until("2025-01-01T00:00"),
                     "+2024-03-01T00:00 -2024-04-04T00:00 +2024-07-07T00:00 -2024-11-19T00:00");
}

#define LONDON "B1 astronomical-clock longitude=-460 latitude=185426"
#define TROMSO "B1 astronomical-clock longitude=68240 latitude=250740 zone=1 sunrise-offset=30"

/* PyEphem gives 04:43 and 21:22 for London's longest day, 08:04 and 15:54 for its shortest. */
TEST(astronomical_clock_is_within_two_minutes_of_an_ephemeris)
{
    load(LONDON);
    play("@2024-12-21T08:02 B1?0 +240000 B1?1 >2024-12-21T15:51 B1?1 +240000 B1?0");
    rig.inputs.summer = true;
    play("@2024-06-21T04:41 B1?0 +240000 B1?1 >2024-06-21T21:19 B1?1 +240000 B1?0");
}

/* Sydney's shortest day lasts from 07:00 to 16:54. */
TEST(astronomical_clock_takes_the_zone_and_the_offsets)
{
    load("B1 astronomical-clock longitude=544355 latitude=-121925 zone=10 sunrise-offset=30 "
         "sunset-offset=-20");
    play("@2024-06-21T07:28 B1?0 +240000 B1?1 >2024-06-21T16:32 B1?1 +240000 B1?0");
}

TEST(astronomical_clock_knows_polar_night_and_midnight_sun)
{
    load(TROMSO);
    ck_assert_str_eq(changes_until("2024-01-10T00:00"), "");
    play("@2024-06-01T00:00");
    ck_assert_str_eq(changes_until("2024-07-10T00:00"), "+2024-06-01T00:00");
}
