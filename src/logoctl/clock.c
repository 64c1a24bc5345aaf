/* clock: reads and sets a PLC's clock, which has no seconds and no time zone. */
#include "logo/calendar.h"
#include "logo/point.h"
#include "logoctl/commands.h"

#include <string.h>
#include <strings.h>
#include <time.h>

#define DIGITS "0123456789"
#define TYPED_SIZE 64

/* From the clock's points, in their order. After a write only those that were set are there. */
static json_t *view_clock(const json_t *answer)
{
    static const char *const weekdays[] = {"Sunday",   "Monday", "Tuesday", "Wednesday",
                                           "Thursday", "Friday", "Saturday"};
    const json_t *points = json_object_get(answer, "points");
    struct calendar clock = {.fields[CLOCK_SUMMER] = CLOCK_SUMMER_UNKNOWN};
    uint16_t *fields = clock.fields;

    for (size_t i = 0; i < MIN(json_array_size(points), CLOCK_FIELDS); i++)
        fields[i] = (uint16_t)member_integer(json_array_get(points, i), "raw");
    if (json_array_size(points) == CLOCK_SET_FIELDS)
        fields[CLOCK_WEEKDAY] = calendar_is_valid(&clock) ? calendar_weekday(&clock) : UINT16_MAX;

    json_t *time = json_sprintf("%04u-%02u-%02uT%02u:%02u", fields[CLOCK_YEAR], fields[CLOCK_MONTH],
                                fields[CLOCK_DAY], fields[CLOCK_HOUR], fields[CLOCK_MINUTE]);
    return json_pack(
        "{ss so ss? so}", "plc", member_text(answer, "plc", ""), "time", time, "weekday",
        fields[CLOCK_WEEKDAY] < LENGTH(weekdays) ? weekdays[fields[CLOCK_WEEKDAY]] : NULL, "summer",
        fields[CLOCK_SUMMER] > 1 ? json_null() : json_boolean(fields[CLOCK_SUMMER]));
}

/* Takes over the answer, which may be NULL. */
static json_t *conclude(struct call *call, json_t *answer)
{
    const json_t *first = json_array_get(json_object_get(answer, "points"), 0);
    json_t *result = NULL;

    if (member_is_known(first, "problem"))
        call_take_problem(call, first);
    else if (answer)
        result = view_clock(answer);
    json_decref(answer);
    return result;
}

static json_t *set_clock(struct call *call, const struct calendar *clock)
{
    char names[CLOCK_SET_FIELDS][POINT_NAME_SIZE];
    const char *arguments[2 * CLOCK_SET_FIELDS];
    char numbers[CLOCK_SET_FIELDS][sizeof "65535"];

    for (size_t i = 0; i < CLOCK_SET_FIELDS; i++) {
        snprintf(numbers[i], sizeof numbers[i], "%u", clock->fields[i]);
        arguments[2 * i] =
            point_name((struct point){.kind = POINT_CLOCK, .index = (uint16_t)i}, names[i]);
        arguments[2 * i + 1] = numbers[i];
    }
    return conclude(call, call_write(call, "set", arguments, LENGTH(arguments)));
}

static json_t *set_nearest_minute(struct call *call)
{
    time_t soon = time(NULL) + 30;
    struct tm now;

    tzset();

    struct calendar clock = calendar_from_tm(localtime_r(&soon, &now));
    return set_clock(call, &clock);
}

static bool says_now(const struct call *call)
{
    return call->count == 2 && strcasecmp(call->operands[1], "now") == 0;
}

/* Three numbers with the same mark between them, whether or not that is a valid date. */
static bool begins_with_date(const char *text)
{
    const char *first = text + strspn(text, DIGITS);
    const char *second = *first ? first + 1 + strspn(first + 1, DIGITS) : first;

    return first > text && *first && strchr("./-", *first) && *second == *first;
}

/* A map may give some other point the name "clock". No point takes a date. */
bool clock_is_meant(const struct call *call)
{
    return strcasecmp(call->operands[0], "clock") == 0 && call->count <= 3 &&
           (says_now(call) || begins_with_date(call->operands[1]));
}

json_t *clock_set(struct call *call)
{
    struct calendar clock;
    char text[TYPED_SIZE];

    if (says_now(call))
        return set_nearest_minute(call);

    /* The date may be a word of its own. */
    snprintf(text, sizeof text, "%s%s%s", call->operands[1], call->count > 2 ? " " : "",
             call->count > 2 ? call->operands[2] : "");
    if (!calendar_parse(text, &clock))
        return call_fail(call, "usage",
                         "\"%s\" is no time from 2000 to 2099; write it as 2026-03-29T14:05, "
                         "29.03.2026 14:05 or now",
                         text);
    return set_clock(call, &clock);
}

json_t *clock_run(struct call *call)
{
    if (call->count == 0)
        return conclude(call, call_ask(call, "get", (const char *[]){"clock.year-summer"}, 1));
    if (call->count == 1 && strcasecmp(call->operands[0], "sync") == 0)
        return set_nearest_minute(call);
    if (call->count > 1 && strcasecmp(call->operands[0], "set") == 0)
        return clock_set(call);
    return call_fail(call, "usage", "usage: logoctl clock [set TIME | sync]");
}

void clock_print(FILE *out, const json_t *result)
{
    const char *time = member_text(result, "time", "T");
    int date = (int)strcspn(time, "T");

    output_line(out, TONE_PLAIN, "%.*s %s, %s%s", date, time, time + date + (time[date] != '\0'),
                member_text(result, "weekday", "weekday unknown"),
                member_is_true(result, "summer") ? ", summer time" : "");
}
