/* Formats and parses blocks' values, unit by unit. */
#include "logo/quantity.h"

#include "base/text.h"
#include "base/wall_clock.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define WEEK 7

static const char day_letters[] = "MTWTFSS";
static const char *const switch_words[] = {"no", "yes"};
static const char *const operator_words[] = {"+", "-", "*", "/"};
static const char *const no_block[] = {"none"};

static const struct {
    const char *examples;
    const char *const *words; /* for the values from 0 up */
    size_t word_count;
} units[] = {
    [UNIT_NONE] = {"a whole number", NULL, 0},
    [UNIT_MS] = {"a time such as 250ms, 30s, 2m30s, 02:30m or 1h", NULL, 0},
    [UNIT_SECONDS] = {"whole seconds, such as 90s or 1200h", NULL, 0},
    [UNIT_MINUTES] = {"whole minutes, such as 45m or 100h30m", NULL, 0},
    [UNIT_TIME_OF_DAY] = {"a time of day from 00:00 to 23:59, or --:-- for none", NULL, 0},
    [UNIT_HUNDREDTHS] = {"a number with at most two decimals", NULL, 0},
    [UNIT_DAYS] = {"a set of days such as MTWTF--, Mo-Fr or Sa,Su", NULL, 0},
    [UNIT_SWITCH] = {"yes or no", switch_words, 2},
    [UNIT_OPERATOR] = {"one of + - * /", operator_words, 4},
    [UNIT_DIRECTION] = {"+ or -", operator_words, 2},
    [UNIT_BLOCK] = {"a block such as B7", no_block, 1},
};

static unsigned day_bit(unsigned days_after_monday)
{
    return 1U << (days_after_monday + 1) % WEEK;
}

/* 0 for a unit that is no duration. */
static int64_t step_ms(enum unit unit)
{
    if (unit == UNIT_MS)
        return 1;
    return unit == UNIT_SECONDS ? 1000 : unit == UNIT_MINUTES ? MINUTE_MS : 0;
}

static void format_duration(int64_t ms, char text[QUANTITY_SIZE])
{
    int64_t hours = ms / MINUTE_MS / 60;
    int minutes = (int)(ms / MINUTE_MS % 60);
    int rest = (int)(ms % MINUTE_MS);

    *text = '\0';
    if (hours)
        text_append_to(text, QUANTITY_SIZE, "%" PRId64 "h", hours);
    if (minutes)
        text_append_to(text, QUANTITY_SIZE, "%dm", minutes);
    if (ms > 0 && ms < 1000)
        text_append_to(text, QUANTITY_SIZE, "%dms", rest);
    else if (rest || !ms)
        text_append_to(text, QUANTITY_SIZE, "%gs", rest / 1000.0);
}

static void format_days(int64_t days, char text[QUANTITY_SIZE])
{
    for (unsigned day = 0; day < WEEK; day++)
        text[day] = days & day_bit(day) ? day_letters[day] : '-';
    text[WEEK] = '\0';
}

const char *quantity_format(enum unit unit, int64_t value, char text[QUANTITY_SIZE])
{
    bool is_natural = value >= 0 && value <= UINT32_MAX;

    if (is_natural && (size_t)value < units[unit].word_count)
        snprintf(text, QUANTITY_SIZE, "%s", units[unit].words[value]);
    else if (is_natural && step_ms(unit) > 0)
        format_duration(value * step_ms(unit), text);
    else if (unit == UNIT_TIME_OF_DAY && value == TIME_OF_DAY_UNSET)
        snprintf(text, QUANTITY_SIZE, "--:--");
    else if (is_natural && unit == UNIT_TIME_OF_DAY)
        snprintf(text, QUANTITY_SIZE, "%02d:%02d", (int)(value / 60), (int)(value % 60));
    else if (unit == UNIT_HUNDREDTHS)
        snprintf(text, QUANTITY_SIZE, "%.2f", (double)value / 100);
    else if (unit == UNIT_DAYS)
        format_days(value, text);
    else
        snprintf(text, QUANTITY_SIZE, "%s%" PRId64, unit == UNIT_BLOCK ? "B" : "", value);
    return text;
}

/* Reads 12 or 12.345, in thousandths. */
static bool take_thousandths(const char **text, int64_t *value)
{
    uint32_t whole = 0;

    if (!text_take_number(text, 10, UINT32_MAX, &whole))
        return false;
    *value = (int64_t)whole * 1000;
    if (**text != '.' || !isdigit((unsigned char)(*text)[1]))
        return true;
    ++*text;
    for (int weight = 100; isdigit((unsigned char)**text) && (weight || **text == '0'); ++*text) {
        *value += (**text - '0') * weight;
        weight /= 10;
    }
    return true;
}

/* A signed decimal that is a whole number of steps, given in thousandths. */
static bool parse_steps(const char *text, int step, int64_t *value)
{
    bool negative = text_take_prefix(&text, "-");

    if (!negative)
        text_take_prefix(&text, "+");
    if (!take_thousandths(&text, value) || *text || *value % step != 0)
        return false;
    *value /= negative ? -step : step;
    return true;
}

/* Reads a number and its unit, which must be smaller than the last one. */
static bool take_term(const char **text, int64_t *last_unit, int64_t *ms)
{
    static const struct {
        const char *suffix;
        int64_t ms;
    } suffixes[] = {
        {"ms", 1}, {"s", 1000}, {"min", MINUTE_MS}, {"m", MINUTE_MS}, {"h", 60 * MINUTE_MS},
    };
    int64_t count = 0;

    if (!take_thousandths(text, &count) || count > INT64_C(1000) * INT32_MAX)
        return false;
    *text += strspn(*text, " ");
    for (size_t i = 0; i < LENGTH(suffixes); i++) {
        if (suffixes[i].ms < *last_unit && text_take_prefix(text, suffixes[i].suffix)) {
            *last_unit = suffixes[i].ms;
            *ms += count * suffixes[i].ms / 1000;
            *text += strspn(*text, " ");
            return count * suffixes[i].ms % 1000 == 0;
        }
    }
    return false;
}

/* As the controller's display has it: 02:30h, 02:30m, or 02:30s, which counts hundredths. */
static bool parse_displayed_time(const char *text, int64_t *ms)
{
    static const struct {
        const char *suffix;
        int64_t small_ms;
        uint32_t in_large;
    } bases[] = {{"h", MINUTE_MS, 60}, {"m", 1000, 60}, {"s", 10, 100}};
    uint32_t large = 0;
    uint32_t small = 0;

    if (!text_take_number(&text, 10, 99999, &large) || !text_take_prefix(&text, ":") ||
        strspn(text, "0123456789") != 2 || !text_take_number(&text, 10, 99, &small))
        return false;
    for (size_t i = 0; i < LENGTH(bases); i++) {
        *ms = (large * bases[i].in_large + small) * bases[i].small_ms;
        if (strcasecmp(text + (*text == ' '), bases[i].suffix) == 0)
            return small < bases[i].in_large;
    }
    return false;
}

static bool parse_terms(const char *text, int64_t *ms)
{
    int64_t last_unit = INT64_MAX;

    do {
        if (!take_term(&text, &last_unit, ms))
            return false;
    } while (*text);
    return true;
}

static bool parse_duration(const char *text, int64_t step, int64_t *value)
{
    int64_t ms = 0;

    if (!(strchr(text, ':') ? parse_displayed_time(text, &ms) : parse_terms(text, &ms)))
        return false;
    *value = ms / step;
    return ms % step == 0;
}

static bool parse_time_of_day(const char *text, int64_t *value)
{
    uint32_t hour = 0;
    uint32_t minute = 0;

    *value = TIME_OF_DAY_UNSET;
    if (strcmp(text, "--:--") == 0 || strcasecmp(text, "unset") == 0)
        return true;
    if (!text_take_number(&text, 10, 23, &hour) || !text_take_prefix(&text, ":") ||
        strlen(text) != 2 || !text_take_number(&text, 10, 59, &minute))
        return false;
    *value = hour * 60 + minute;
    return *text == '\0';
}

static bool parse_day_letters(const char *text, int64_t *value)
{
    *value = 0;
    for (unsigned day = 0; day < WEEK; day++) {
        if (toupper((unsigned char)text[day]) == day_letters[day])
            *value |= day_bit(day);
        else if (text[day] != '-')
            return false;
    }
    return text[WEEK] == '\0';
}

/* Reads at least two letters of a day's name, as one alone can mean two days. */
static bool take_day(const char **text, unsigned *day)
{
    static const char *const names[WEEK] = {"monday", "tuesday",  "wednesday", "thursday",
                                            "friday", "saturday", "sunday"};
    size_t length = strcspn(*text, " ,-");

    for (*day = 0; *day < WEEK && length >= 2; ++*day) {
        if (strncasecmp(*text, names[*day], length) == 0) {
            *text += length;
            return true;
        }
    }
    return false;
}

/* Mo-Fr, or Sat,Sun. A range may run over the weekend. */
static bool parse_day_names(const char *text, int64_t *value)
{
    *value = 0;
    do {
        unsigned day = 0;

        if (!take_day(&text, &day))
            return false;

        unsigned last = day;
        if (text_take_prefix(&text, "-") && !take_day(&text, &last))
            return false;
        for (*value |= day_bit(last); day != last; day = (day + 1) % WEEK)
            *value |= day_bit(day);
        text += strspn(text, ", ");
    } while (*text);
    return true;
}

static bool parse_in_unit(enum unit unit, const char *text, int64_t *value)
{
    switch (unit) {
    case UNIT_MS:
    case UNIT_SECONDS:
    case UNIT_MINUTES:
        return parse_duration(text, step_ms(unit), value);
    case UNIT_TIME_OF_DAY:
        return parse_time_of_day(text, value);
    case UNIT_DAYS:
        return parse_day_letters(text, value) || parse_day_names(text, value);
    case UNIT_BLOCK:
        return text_take_prefix(&text, "B") && parse_steps(text, 1000, value);
    default:
        return false;
    }
}

bool quantity_parse(enum unit unit, const char *text, int64_t *value, struct error *error)
{
    *value = text_find(text, units[unit].words, units[unit].word_count);
    if (*value >= 0 || parse_in_unit(unit, text, value))
        return true;
    /* 20.00 for a time of day is a slip, and must not pass as 20 minutes. */
    if (unit == UNIT_HUNDREDTHS ? parse_steps(text, 10, value)
                                : !strchr(text, '.') && parse_steps(text, 1000, value))
        return true;
    return error_set(error, "\"%.40s\" is not %s", text, units[unit].examples);
}
