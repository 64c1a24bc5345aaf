/* What people type is refused, or reads the same once it has been printed. */
#include "base/date.h"
#include "base/net.h"
#include "base/wall_clock.h"
#include "fuzz.h"
#include "history/period.h"
#include "logo/calendar.h"
#include "logo/point.h"
#include "logo/quantity.h"

#include <stdlib.h>

/* Noon before the clocks of Europe go forward in 2026. */
#define NOW INT64_C(1774699200000)
#define CENTRAL_EUROPE "CET-1CEST,M3.5.0,M10.5.0/3"
#define HOUR_MS (INT64_C(60) * MINUTE_MS)

int64_t wall_clock_now(void)
{
    return NOW;
}

static void check_quantity(enum unit unit, const char *text)
{
    char printed[QUANTITY_SIZE];
    struct error error = {""};
    int64_t value = 0;
    int64_t again = 0;

    if (!quantity_parse(unit, text, &value, &error)) {
        require(*error.text);
        return;
    }

    /* The parser leaves ranges to its callers, and only these are printed in full. */
    if (value < INT32_MIN || value > INT32_MAX || (unit == UNIT_DAYS && (value & ~0x7F)) ||
        (unit == UNIT_TIME_OF_DAY && value >= 24 * 60 && value != TIME_OF_DAY_UNSET))
        return;
    require(quantity_parse(unit, quantity_format(unit, value, printed), &again, &error));
    require(again == value);
}

static void check_moment(const char *text)
{
    int64_t moment = 0;

    if (!date_is_time_of_day(text) || !date_parse_moment(text, NOW, &moment))
        return;
    require(date_parse_before(text, NOW, &moment) && moment <= NOW && moment > NOW - 25 * HOUR_MS);
    require(date_parse_after(text, NOW, &moment) && moment >= NOW && moment < NOW + 25 * HOUR_MS);
}

static void check_period(const char *since, const char *until)
{
    struct period period;
    struct error error = {""};

    if (period_parse(since, until, &period, &error))
        require(period.since <= period.until);
    else
        require(*error.text);
}

static void check_calendar(const char *text)
{
    struct calendar calendar;
    uint8_t bytes[CALENDAR_WIRE_SIZE];

    if (!calendar_parse(text, &calendar) || !calendar_is_valid(&calendar))
        return;
    calendar_encode(&calendar, bytes);

    struct calendar again = calendar_decode(bytes);
    require(memcmp(again.fields, calendar.fields, CLOCK_SET_FIELDS * sizeof *again.fields) == 0);
}

static void check_points(const char *text)
{
    char name[POINT_NAME_SIZE];
    struct point_range range;
    struct point_range again;
    struct error error;

    if (!point_range_parse(text, &range, &error))
        return;
    require(range.count > 0);

    struct point last = point_range_at(range, range.count - 1);
    require(point_range_parse(point_name(last, name), &again, &error));
    require(again.count == 1 && point_equal(again.first, last) && point_range_has(range, last));
}

static void check_addresses(const char *text)
{
    char printed[ENDPOINT_TEXT_SIZE];
    union endpoint endpoint;
    union endpoint again;
    struct network network;
    struct error error;

    if (network_parse(text, &network, &error))
        require(network_list_overlaps(&(struct network_list){&network, 1}, &network));
    if (!endpoint_parse(text, &endpoint, &error))
        return;
    require(endpoint_parse(endpoint_format(&endpoint, printed), &again, &error));
    require(endpoint_equal(&endpoint, &again));
}

/* The text goes to every parser. A second line is the end of a period. */
void fuzz_run(struct input input)
{
    char *text = memcpy(xcalloc(input.size + 1, 1), input.bytes, input.size);
    char *until = text;

    setenv("TZ", CENTRAL_EUROPE, true);
    strsep(&until, "\n");
    for (enum unit unit = UNIT_NONE; unit <= UNIT_BLOCK; unit++)
        check_quantity(unit, text);
    check_moment(text);
    check_period(text, until);
    check_calendar(text);
    check_points(text);
    check_addresses(text);
    free(text);
}

void fuzz_make_seeds(void)
{
    char seeds[] = "250ms|2m30.5s|02:30m|100h 30min|-0.30|MTWTF--|Fr-Mo,Wed|--:--|yes|*|B7|"
                   "1d12h\nnow|22:00\n02:30|14:05:30+01:00|2026-03-29T02:30Z|29.03.2026 14:05:31|"
                   "I1-I24.rises|B200.Ta|mem.0x0560-0x0565|key.F1|clock.year|status.age|"
                   "192.0.2.0/24|fd00::/8|[::1]:502|localhost:502";

    for (char *rest = seeds; rest;) {
        const char *seed = strsep(&rest, "|");

        fuzz_add_seed(seed, strlen(seed));
    }
}
