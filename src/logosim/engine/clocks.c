/* Switches that go by the calendar. Their outputs follow from it alone, so it can be set freely. */
#include "logo/calendar.h"
#include "logosim/engine/instance.h"

#include <math.h>
#include <time.h>

#define MINUTE SECONDS(60)
#define DAY_MINUTES 1440
#define WEEK_MINUTES (7 * DAY_MINUTES)
#define CAMS 3
#define DEGREE (M_PI / 180)

static int32_t modulo(int32_t value, int32_t divisor)
{
    return (value % divisor + divisor) % divisor;
}

static int32_t minutes_now(const struct instance *instance)
{
    return (int32_t)(instance->scan->inputs.clock / MINUTE);
}

/* Wakes the block when a daily or weekly moment next comes, and gives the minutes since it came. */
static int32_t minutes_since(struct instance *instance, int32_t moment, int32_t period)
{
    int32_t age = modulo(minutes_now(instance) - moment, period);

    instance_wake(instance, (period - age) * MINUTE - instance->scan->inputs.clock % MINUTE);
    return age;
}

/* High for the first cycle of a minute in which it is due. */
static void pulse(struct instance *instance, bool due)
{
    struct state *state = &instance->state;

    state->q = due && (!state->begun || state->mark != minutes_now(instance));
    state->mark = minutes_now(instance);
}

/* The minutes since a cam last switched at this time; WEEK_MINUTES if it never does. */
static int32_t cam_age(struct instance *instance, enum parameter_name time,
                       enum parameter_name days)
{
    int32_t minute = instance_parameter(instance, time);
    int32_t chosen = minute == TIME_OF_DAY_UNSET ? 0 : instance_parameter(instance, days);
    int32_t youngest = WEEK_MINUTES;

    for (int day = 0; chosen >> day; day++) {
        if (chosen >> day & 1) {
            int32_t age = minutes_since(instance, (day - WEEKDAY_OF_2000) * DAY_MINUTES + minute,
                                        WEEK_MINUTES);

            youngest = MIN(youngest, age);
        }
    }
    return youngest;
}

static void weekly_timer(struct instance *instance)
{
    int32_t latest = WEEK_MINUTES - 1;
    bool on = false;
    bool due = false;

    for (unsigned cam = 0; cam < CAMS; cam++) {
        int32_t on_age = cam_age(instance, PARAMETER_ON1 + 2 * cam, PARAMETER_DAYS1 + cam);
        int32_t off_age = cam_age(instance, PARAMETER_OFF1 + 2 * cam, PARAMETER_DAYS1 + cam);

        due |= on_age == 0;
        if (MIN(on_age, off_age) <= latest) {
            latest = MIN(on_age, off_age);
            on = on_age < off_age;
        }
    }
    pulse(instance, due);
    if (!instance_parameter(instance, PARAMETER_PULSE))
        instance->state.q = on;
}

/* A date as a yearly timer sees it: which repetition it is in, and where in that. */
struct date {
    int32_t round;
    int32_t place;
};

static struct date date_of(const struct instance *instance, int32_t year, int32_t month,
                           int32_t day)
{
    if (instance_parameter(instance, PARAMETER_MONTHLY))
        return (struct date){year * 12 + month, day};
    if (instance_parameter(instance, PARAMETER_YEARLY))
        return (struct date){year, month * 100 + day};
    return (struct date){0, (year * 100 + month) * 100 + day};
}

static struct date today(const struct instance *instance)
{
    time_t seconds = (time_t)(UNIX_TIME_OF_2000 + instance->scan->inputs.clock / SECONDS(1));
    struct tm fields = {0};

    gmtime_r(&seconds, &fields);
    return date_of(instance, fields.tm_year + 1900, fields.tm_mon + 1, fields.tm_mday);
}

static bool is_between(struct date date, struct date on, struct date off)
{
    if (date.round < on.round || date.round > off.round)
        return false;
    if (on.place <= off.place)
        return date.place >= on.place && date.place < off.place;
    /* It stays on into the next round, so the first has no tail and the last no head. */
    return (date.place >= on.place && date.round < off.round) ||
           (date.place < off.place && date.round > on.round);
}

static void yearly_timer(struct instance *instance)
{
    bool monthly = instance_parameter(instance, PARAMETER_MONTHLY);
    bool midnight = minutes_since(instance, 0, DAY_MINUTES) == 0;
    struct date date = today(instance);
    struct date on = date_of(instance, instance_parameter(instance, PARAMETER_ON_YEAR),
                             monthly ? 1 : instance_parameter(instance, PARAMETER_ON_MONTH),
                             instance_parameter(instance, PARAMETER_ON_DAY));
    struct date off = date_of(instance, instance_parameter(instance, PARAMETER_OFF_YEAR),
                              monthly ? 12 : instance_parameter(instance, PARAMETER_OFF_MONTH),
                              instance_parameter(instance, PARAMETER_OFF_DAY));

    pulse(instance,
          midnight && date.place == on.place && date.round >= on.round && date.round <= off.round);
    if (!instance_parameter(instance, PARAMETER_PULSE))
        instance->state.q = is_between(date, on, off);
}

struct daylight {
    double noon;       /* minutes after midnight, UTC */
    double half_width; /* minutes from then to sunset */
};

/* The sunrise equation, for the sun's upper edge with refraction. Angles are in radians. */
static struct daylight daylight_on(int32_t day, double longitude, double latitude)
{
    double turns_east = longitude / (2 * M_PI);
    double anomaly = (357.5291 + 0.98560028 * (day - turns_east)) * DEGREE;
    double centre = 1.9148 * sin(anomaly) + 0.02 * sin(2 * anomaly);
    double ecliptic = anomaly + (centre + 282.9372 + 0.000047 * day) * DEGREE;
    double declination = asin(sin(ecliptic) * sin(23.4397 * DEGREE));
    double cosine = (sin(-0.833 * DEGREE) - sin(latitude) * sin(declination)) /
                    (cos(latitude) * cos(declination));

    return (struct daylight){
        DAY_MINUTES * (0.5 - turns_east + 0.0053 * sin(anomaly) - 0.0069 * sin(2 * ecliptic)),
        DAY_MINUTES * acos(fmax(-1, fmin(1, cosine))) / (2 * M_PI),
    };
}

static void astronomical_clock(struct instance *instance)
{
    struct daylight sun =
        daylight_on(minutes_now(instance) / DAY_MINUTES,
                    instance_parameter(instance, PARAMETER_LONGITUDE) * DEGREE / 3600,
                    instance_parameter(instance, PARAMETER_LATITUDE) * DEGREE / 3600);
    double noon = sun.noon + 60 * (instance_parameter(instance, PARAMETER_ZONE) +
                                   instance->scan->inputs.summer);
    int32_t rise = (int32_t)lround(noon - sun.half_width);
    int32_t set = (int32_t)lround(noon + sun.half_width);

    /* Where the sun does not rise or set, there is nothing for an offset to move. */
    if (set > rise && set - rise < DAY_MINUTES) {
        rise += instance_parameter(instance, PARAMETER_SUNRISE_OFFSET);
        set += instance_parameter(instance, PARAMETER_SUNSET_OFFSET);
    }
    minutes_since(instance, 0, DAY_MINUTES);
    minutes_since(instance, set, DAY_MINUTES);
    instance->state.q = minutes_since(instance, rise, DAY_MINUTES) < set - rise;
}

const struct behaviour clock_family[FUNCTION_COUNT] = {
    [FUNCTION_WEEKLY_TIMER] = {weekly_timer, OFFERS_NOTHING},
    [FUNCTION_YEARLY_TIMER] = {yearly_timer, OFFERS_NOTHING},
    [FUNCTION_ASTRONOMICAL_CLOCK] = {astronomical_clock, OFFERS_NOTHING},
};
