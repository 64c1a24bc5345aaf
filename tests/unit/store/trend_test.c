/* Minutes of a simulated controller's values, from its images to a trend. */
#include "plc/plant.h"
#include "store/rig.h"

#include <stdlib.h>

#define MINUTES(count) SECONDS(60 * (count))

static struct trend_step seen[8];
static int64_t first_minute;

static void see(void *context, const struct event *event)
{
    struct trend_step *step = &seen[wall_clock_now() / MINUTE_MS - first_minute];
    int64_t value = event->image.image->analog[0];

    step->lowest = step->samples > 0 ? MIN(step->lowest, value) : value;
    step->highest = MAX(step->highest, value);
    step->sum += value;
    step->samples++;
}

/* The sample's AI1 goes up and down once a minute. */
static void start_with_level(void)
{
    static struct subscriber witness = {.kinds = EVENT_BIT(EVENT_IMAGE), .see = see};
    struct mapping *entry = plant_map(TABLE_INPUT, 5000, "AI1");

    entry->name = "Level";
    entry->units = "cm";
    entry->gain = -0.5;
    first_minute = wall_clock_now() / MINUTE_MS;
    events_subscribe(&witness);
    start_plant();
}

static void assert_minutes_are_as_seen(size_t count)
{
    const struct trend_query *trend = trend_of("boiler", "AI1", count + 1);

    ck_assert_int_eq(trend->first_minute, first_minute);
    ck_assert_int_gt(seen[0].samples, 250);
    for (size_t i = 0; i < count; i++)
        ck_assert_mem_eq(&trend->steps[i], &seen[i], sizeof seen[i]);
}

TEST(a_trend_has_the_minimum_mean_and_maximum_of_each_minute)
{
    start_with_level();
    pass(MINUTES(4) + COMMIT);
    assert_minutes_are_as_seen(4);
    ck_assert_double_eq(strtod(sql("SELECT minimum FROM trends"), NULL), -0.5 * seen[0].highest);
    ck_assert_int_eq(trend_of("boiler", "AI1", 6)->steps[0].samples, 0);
    ck_assert_int_eq(trend_of("boiler", "AI2", 2)->steps[0].samples, 0);
}

TEST(a_minute_is_whole_across_a_reload_and_a_failing_store)
{
    start_with_level();
    pass(SECONDS(25));
    history_configure(&rig.settings, &plant.settings, 1);
    pass(COMMIT);
    rig.is_failing = true;
    pass(MINUTES(2));
    rig.is_failing = false;
    pass(SECONDS(35));
    assert_minutes_are_as_seen(3);
}

TEST(a_minute_without_images_is_empty)
{
    start_with_level();
    pass(SECONDS(59));
    gateway_switch(&plant.gateway, NULL, 0);
    pass(MINUTES(2) + COMMIT);
    assert_minutes_are_as_seen(3);
    ck_assert_int_eq(sql_number("SELECT count(*) FROM minutes"), 1);
}

TEST(the_open_minute_is_saved_at_the_end)
{
    start_with_level();
    pass(SECONDS(25));
    stop();
    ck_assert_int_eq(sql_number("SELECT samples FROM trends"), seen[0].samples);
}

TEST_EACH(an_impossible_minute_is_damage, 3)
{
    static const char *const changes[] = {"UPDATE minutes SET samples = 9223372036854775807",
                                          "UPDATE minutes SET lowest = highest + 1",
                                          "UPDATE minutes SET sum = 'much'"};
    struct trend_step step = {0};
    struct error error;

    start_with_level();
    pass(MINUTES(1) + COMMIT);

    struct trend_query query = {{0, "AI1"}, first_minute, 1, &step};
    sql(changes[_i]);
    ck_assert(!sqlite_store.read_trend(&query, &error));
    assert_contains(error.text, "missing or impossible");
}

TEST(minutes_expire_with_the_events)
{
    rig.settings.keep_days = 1;
    start_with_level();
    pass(MINUTES(2) + COMMIT);
    gateway_switch(&plant.gateway, NULL, 0);
    pass(MINUTES(1));
    leap(HOURS(23));
    add_events("boiler", 0, 1);
    pass(COMMIT);
    ck_assert_int_eq(sql_number("SELECT count(*) FROM minutes"), 3);
    leap(HOURS(2));
    ck_assert_int_eq(sql_number("SELECT count(*) FROM minutes"), 0);
}

TEST(minutes_beyond_the_queue_are_dropped_and_counted)
{
    plant_map(TABLE_INPUT, 5000, "AI1-AI8")->name = "Level";
    start_plant();
    pass(SECONDS(2));
    rig.is_failing = true;

    /* Each sample ends the minute of the one before, and the first ends that of the start. */
    for (int i = 0; i < MINUTES_MOST_WAITING / 8 + 5; i++) {
        rig.wall_offset += MINUTE_MS;
        minutes_see_image(plant.gateway.plcs[0]);
    }
    pass(COMMIT);
    ck_assert_int_eq(history_status().dropped_minutes, 40);
    rig.is_failing = false;
    pass(COMMIT);
    ck_assert_int_eq(sql_number("SELECT count(*) FROM minutes"), MINUTES_MOST_WAITING);
    ck_assert_ptr_nonnull(gap_with("0 events and 40 minutes of trends were dropped"));
}
