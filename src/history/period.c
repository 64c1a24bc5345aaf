/* Reads the ends of a period, each of which is an age, a time of day or a date. */
#include "history/period.h"

#include "base/date.h"
#include "base/text.h"
#include "base/wall_clock.h"
#include "logo/quantity.h"

#include <string.h>
#include <strings.h>

#define DAY_MS (INT64_C(24) * 60 * MINUTE_MS)
#define MOST_DAYS 100000

/* 7d, 1d12h, 90m. A bare number is refused, as it could count anything. */
static bool parse_age(const char *text, int64_t *age)
{
    const char *rest = text;
    uint32_t days = 0;
    struct error error;

    *age = 0;
    if (!text_take_number(&rest, 10, MOST_DAYS, &days) || !text_take_prefix(&rest, "d")) {
        rest = text;
        days = 0;
    }

    bool is_taken = (rest > text && !*rest) || (rest[strspn(rest, "+-0123456789")] &&
                                                quantity_parse(UNIT_MS, rest, age, &error));
    *age += days * DAY_MS;
    return is_taken;
}

static bool parse_moment(const char *text, int64_t *moment, struct error *error)
{
    int64_t now = wall_clock_now();
    int64_t age = 0;

    if (!text || date_parse_moment(text, now, moment))
        return true;
    if (!parse_age(text, &age) && strcasecmp(text, "now") != 0)
        return error_set(error, "\"%.40s\" is no time such as 12h, 7d, 22:00 or 2026-03-29T14:05",
                         text);
    *moment = now - age;
    return true;
}

bool period_parse(const char *since, const char *until, struct period *period, struct error *error)
{
    *period = (struct period){INT64_MIN, INT64_MAX};
    if (!parse_moment(since, &period->since, error) || !parse_moment(until, &period->until, error))
        return false;

    /* In the morning, "since 22:00" means last night. Today's would show a night without events. */
    if (since && date_is_time_of_day(since)) {
        date_parse_before(since, wall_clock_now(), &period->since);
        if (until && date_is_time_of_day(until))
            date_parse_after(until, period->since, &period->until);
    }
    return period->since <= period->until ||
           error_set(error, "\"%.40s\" is later than \"%.40s\"", since, until);
}
