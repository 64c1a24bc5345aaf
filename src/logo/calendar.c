/* Arithmetic on a controller's dates, and their form on the wire. */
#include "logo/calendar.h"

#include "base/date.h"

#include <stddef.h>

#define FIRST_YEAR 2000
#define LAST_YEAR 2099

static const enum clock_field wire_order[CALENDAR_WIRE_SIZE] = {
    CLOCK_DAY, CLOCK_MONTH, CLOCK_YEAR, CLOCK_MINUTE, CLOCK_HOUR, CLOCK_WEEKDAY,
};

/* Every fourth year is a leap year throughout our century. */
static int days_in_month(int year, int month)
{
    static const uint8_t days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

    return days[month - 1] + (month == 2 && year % 4 == 0);
}

static int32_t days_since_2000(const uint16_t *fields)
{
    int years = fields[CLOCK_YEAR] - FIRST_YEAR;
    int32_t days = years * 365 + (years + 3) / 4 + fields[CLOCK_DAY] - 1;

    for (int month = 1; month < fields[CLOCK_MONTH]; month++)
        days += days_in_month(fields[CLOCK_YEAR], month);
    return days;
}

bool calendar_is_valid(const struct calendar *calendar)
{
    const uint16_t *fields = calendar->fields;

    return fields[CLOCK_YEAR] >= FIRST_YEAR && fields[CLOCK_YEAR] <= LAST_YEAR &&
           fields[CLOCK_MONTH] >= 1 && fields[CLOCK_MONTH] <= 12 && fields[CLOCK_DAY] >= 1 &&
           fields[CLOCK_DAY] <= days_in_month(fields[CLOCK_YEAR], fields[CLOCK_MONTH]) &&
           fields[CLOCK_HOUR] < 24 && fields[CLOCK_MINUTE] < 60;
}

uint16_t calendar_weekday(const struct calendar *calendar)
{
    return (uint16_t)((WEEKDAY_OF_2000 + days_since_2000(calendar->fields)) % 7);
}

int32_t calendar_minutes(const struct calendar *calendar)
{
    const uint16_t *fields = calendar->fields;

    return (days_since_2000(fields) * 24 + fields[CLOCK_HOUR]) * 60 + fields[CLOCK_MINUTE];
}

struct calendar calendar_from_tm(const struct tm *time)
{
    return (struct calendar){{
        [CLOCK_YEAR] = (uint16_t)(1900 + time->tm_year),
        [CLOCK_MONTH] = (uint16_t)(time->tm_mon + 1),
        [CLOCK_DAY] = (uint16_t)time->tm_mday,
        [CLOCK_HOUR] = (uint16_t)time->tm_hour,
        [CLOCK_MINUTE] = (uint16_t)time->tm_min,
        [CLOCK_WEEKDAY] = (uint16_t)time->tm_wday,
    }};
}

struct calendar calendar_decode(const uint8_t bytes[CALENDAR_WIRE_SIZE])
{
    struct calendar calendar = {.fields[CLOCK_SUMMER] = CLOCK_SUMMER_UNKNOWN};

    for (size_t i = 0; i < CALENDAR_WIRE_SIZE; i++)
        calendar.fields[wire_order[i]] = bytes[i];
    calendar.fields[CLOCK_YEAR] += FIRST_YEAR;
    return calendar;
}

void calendar_encode(const struct calendar *calendar, uint8_t bytes[CALENDAR_WIRE_SIZE])
{
    for (size_t i = 0; i < CALENDAR_WIRE_SIZE; i++) {
        enum clock_field field = wire_order[i];

        bytes[i] = (uint8_t)(calendar->fields[field] - (field == CLOCK_YEAR ? FIRST_YEAR : 0));
    }
}

bool calendar_is_reading(const struct calendar *calendar)
{
    return calendar_is_valid(calendar) && calendar->fields[CLOCK_WEEKDAY] < 7;
}

bool calendar_parse(const char *text, struct calendar *calendar)
{
    struct tm time;

    if (!date_take(&text, &time) || !date_take_time(&text, &time) || *text)
        return false;
    time.tm_min += time.tm_sec > 30;
    timegm(&time);
    *calendar = calendar_from_tm(&time);
    return calendar_is_valid(calendar);
}
