#include "rig/sample.h"
#include "unit.h"

static const char circuit[] =
    "blocks = {"
    "  B1 = { function = \"on-delay\"; Trg = \"I1\"; T = \"1h\"; };"
    "  B2 = { function = \"latching-relay\"; S = \"I2\"; retentive = true; };"
    "  B3 = { function = \"latching-relay\"; S = \"F1\"; };"
    "  B4 = { function = \"softkey\"; En = \"hi\"; };"
    "  B5 = { function = \"message-text\"; En = \"I3\"; acknowledge = true; lines = \"Hot\"; };"
    "  B6 = { function = \"weekly-timer\"; Days1 = \"M------\"; On1 = \"06:00\"; Off1 = \"07:00\"; };"
    "  B7 = { function = \"xor\"; inputs = [\"I4\", \"I5\"]; };"
    "  B8 = { function = \"latching-relay\"; S = \"B7\"; };"
    "  B9 = { function = \"astronomical-clock\"; };"
    "};"
    "outputs = { Q1 = \"B1\"; };";

static struct controller controller;
static struct scenario scenario;
static struct mistakes mistakes;

static bool add(enum track track, const char *lines)
{
    mistakes = (struct mistakes){0};
    return scenario_add(&scenario, track, lines, strlen(lines), &mistakes);
}

static void power_on(void)
{
    sample_power_on_with(&controller, circuit, "0BA6", &(struct calendar){{2024, 1, 2}}, 0);
    scenario_init(&scenario, &controller, stdout);
}

/* It is asked as often as a master would. */
static int value_at(const char *name, usec_t time)
{
    struct point_range range;
    struct error error;

    do
        controller_advance(&controller, MIN(time, controller.now + MSEC(70)));
    while (controller.now < time);
    ck_assert(point_range_parse(name, &range, &error));
    return image_get(&controller.image, range.first);
}

static const struct {
    const char *lines;
    const char *point;
    int ms;
    int value;
} courses[] = {
    {"SET ai1 500 # half", "AI1", 0, 500},
    {"\xEF\xBB\xBFwait 1s\r\n\r\n\tset I24 on\r\n", "I24", 999, 0},
    {"\xEF\xBB\xBFwait 1s\r\n\r\n\tset I24 on\r\n", "I24", 1000, 1},
    {"set AI1 100\nramp AI1 900 8s", "AI1", 2000, 300},
    {"set AI1 900\nramp AI1 100 250ms", "AI1", 250, 100},
    {"ramp AI1 1000 10s\nwait 1s\nset AI1 7", "AI1", 5000, 7},
    {"ramp AI1 500 1s\nwait 1s\nramp AI1 0 1s", "AI1", 1200, 400},
    {"wave AI8 200 400 4s", "AI8", 3000, 300},
    {"wave AI8 200 400 4s", "AI8", 6000, 400},
    {"pulse I1 3s 1s", "I1", 6999, 0},
    {"pulse I1 3s 1s", "I1", 7000, 1},
    {"pulse I1 3s 1s", "I1", 8000, 0},
    {"set I1 1\nfollow AI1 I1 2.5 -1", "AI1", 10000, 25},
    {"set AI1 50\nfollow AI1 Q1 2.5 -1", "AI1", 10000, 40},
    {"set AI1 5\nfollow AI1 Q1 2.5 -1", "AI1", 10000, 0},
    {"set I1 on\nrepeat\nwait 1s\nset I1 off\nwait 1s\nset I1 on", "I1", 100500, 1},
    {"set I1 on\nrepeat\nwait 1s\nset I1 off\nwait 1s\nset I1 on", "I1", 101500, 0},
    {"speed 1000\nset I1 on", "Q1", 3599, 0},
    {"speed 1000\nset I1 on", "Q1", 3600, 1},
    {"speed 60\nwait 1m\nspeed 1\nwait 1s\nset I1 on", "I1", 1999, 0},
    {"speed 60\nwait 1m\nspeed 1\nwait 1s\nset I1 on", "I1", 2001, 1},
    {"set I4 on\nset I5 on", "B8", 100, 0},
    {"press F1\nrelease F1", "B3", 100, 1},
    {"press F1\nrelease F1\npower cycle", "B3", 100, 0},
    {"press F1\nrelease F1\nstop\nstart", "B3", 2000, 0},
    {"set I2 on\nwait 1s\nset I2 off\npower off", "B2", 2000, 0},
    {"set I2 on\nwait 1s\nset I2 off\npower off\nwait 1s\npower on", "B2", 2000, 1},
    {"stop\npower cycle\nset I2 on", "B2", 5000, 0},
    {"softkey B4 on", "B4", 0, 1},
    {"set I3 on\nwait 1s\nset I3 off", "B5", 2000, 1},
    {"set I3 on\nwait 1s\nset I3 off\nok", "B5", 1000, 0},
    {"clock 2026-12-21 05:59", "B6", 59000, 0},
    {"clock 2026-12-21 05:59", "B6", 60100, 1},
    {"clock 2026-06-21 06:30", "B9", 100, 1}, /* on the equator the sun rises at about six */
    {"clock 2026-06-21 06:30 summer", "B9", 100, 0},
    {"clock 2026-06-21 18:30 summer", "B9", 100, 1},
};

TEST_EACH(a_scenario_takes_its_course, LENGTH(courses))
{
    power_on();
    ck_assert_msg(add(TRACK_FILE, courses[_i].lines), "%s", mistakes.kept[0].text);
    ck_assert_int_eq(value_at(courses[_i].point, MSEC(courses[_i].ms)), courses[_i].value);
}

static const struct {
    const char *line;
    const char *complaint;
} wrong[] = {
    {"rmap AI1 5 1s", "did you mean \"ramp\""},
    {"set Q1 on", "\"Q1\" is not an input"},
    {"set I1 2", "\"2\" is not on, off, 1 or 0"},
    {"set AI1 1001", "from 0 to 1000"},
    {"set AI1 1,5", "\"1,5\" is not a whole number"},
    {"set AI1", "there must follow a whole number"},
    {"wait 5", "\"5\" is not a time"},
    {"wait 1s 2", "\"2\" is a word too many"},
    {"pulse I1 0s 1s", "from 10ms"},
    {"speed 0", "from 1 to 1000"},
    {"silence 1", "pg, td or both"},
    {"power 1", "off, on or cycle"},
    {"clock 2026-02-29 06:00", "is not a date"},
    {"clock 2026-02-28 6", "is not a time of day"},
    {"clock 2026-02-28 06:00 1", "is not summer or winter"},
    {"repeat", "need a wait"},
};

TEST_EACH(a_mistake_in_a_scenario_is_named_and_none_of_it_runs, LENGTH(wrong))
{
    char lines[100];

    power_on();
    snprintf(lines, sizeof lines, "set I1 on\n%s\n", wrong[_i].line);
    ck_assert(!add(TRACK_FILE, lines));
    ck_assert_uint_eq(mistakes.kept[0].line, 2);
    assert_contains(mistakes.kept[0].text, wrong[_i].complaint);
    ck_assert(add(TRACK_FILE, "set I2 on"));
    ck_assert_int_eq(value_at("I1", SECONDS(1)), 0);
}

TEST(what_is_typed_waits_for_itself_but_not_for_the_file)
{
    power_on();
    ck_assert(add(TRACK_FILE, "repeat\nwait 1h"));
    value_at("I1", SECONDS(5));
    ck_assert(add(TRACK_TYPED, "wait 1s") && add(TRACK_TYPED, "set I1 on"));
    ck_assert_int_eq(value_at("I1", MSEC(5999)), 0);
    ck_assert_int_eq(value_at("I1", MSEC(6000)), 1);
    ck_assert(!add(TRACK_TYPED, "repeat\nwait 1s"));
}

TEST(a_fast_plant_that_was_held_up_does_not_make_up_for_it)
{
    power_on();
    ck_assert(add(TRACK_FILE, "speed 1000"));
    value_at("I1", 0);
    controller_advance(&controller, SECONDS(3600));
    ck_assert_int_eq(controller.plant_time, 1000 * CONTROLLER_MOST_LAG);
}

TEST(a_fault_hits_only_the_port_that_is_named)
{
    power_on();
    ck_assert(add(TRACK_FILE, "silence td\ndamage 3\nrefuse 2 pg 6\nwait 1s\nmend pg"));
    value_at("I1", 0);
    ck_assert(controller_is_reachable(&controller, LINK_PG));
    ck_assert_uint_eq(controller.faults[LINK_PG].exception, 6);
    ck_assert_uint_eq(controller.faults[LINK_TD].refusals, 0);
    value_at("I1", SECONDS(1));
    ck_assert(!controller_is_reachable(&controller, LINK_TD));
    ck_assert_uint_eq(controller.faults[LINK_PG].damage, 0);
    ck_assert_uint_eq(controller.faults[LINK_TD].damage, 3);
}
