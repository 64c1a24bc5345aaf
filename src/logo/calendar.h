/* A controller's clock. It has no seconds and no time zone. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

enum clock_field {
    CLOCK_YEAR,
    CLOCK_MONTH,
    CLOCK_DAY,
    CLOCK_HOUR,
    CLOCK_MINUTE,
    CLOCK_WEEKDAY, /* 0 is Sunday */
    CLOCK_SUMMER,
    CLOCK_FIELDS,
};

/* The fields that are written; the others follow from them. */
#define CLOCK_SET_FIELDS CLOCK_WEEKDAY
#define CLOCK_SUMMER_UNKNOWN UINT16_MAX
#define CALENDAR_WIRE_SIZE 6
#define UNIX_TIME_OF_2000 946684800
#define WEEKDAY_OF_2000 6 /* it began on a Saturday */

struct calendar {
    uint16_t fields[CLOCK_FIELDS];
};

/* Whether year to minute name a time that exists, from 2000 to 2099. */
bool calendar_is_valid(const struct calendar *calendar);

/* Whether it can be a reading of a clock: it is valid, and has a weekday. */
bool calendar_is_reading(const struct calendar *calendar);

/* Both need a valid time. Minutes count from the start of 2000. */
uint16_t calendar_weekday(const struct calendar *calendar);
int32_t calendar_minutes(const struct calendar *calendar);

/* Year to weekday. The year may be out of range. */
struct calendar calendar_from_tm(const struct tm *time);

/* 2026-03-29T14:05 or 29.03.2026 14:05. More than 30 seconds round up to the next minute. */
bool calendar_parse(const char *text, struct calendar *calendar);

/* The six bytes that both ports use. They do not tell summer time. */
struct calendar calendar_decode(const uint8_t bytes[CALENDAR_WIRE_SIZE]);
void calendar_encode(const struct calendar *calendar, uint8_t bytes[CALENDAR_WIRE_SIZE]);
