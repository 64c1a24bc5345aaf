/* From a line of a scenario to a step. */
#include "logosim/scenario/step.h"
#include "base/text.h"
#include "link/pg/wire.h"
#include "logo/calendar.h"
#include "logo/program/source.h"
#include "logosim/scenario/drive.h"

#include <ctype.h>
#include <string.h>

#define BLANKS " \t\r\f\v"
#define KIND(name) (1U << POINT_##name)
#define LONGEST_TIME (INT64_C(8784) * 3600 * 1000)
#define BOTH_PORTS (LINK_BIT(LINK_PG) | LINK_BIT(LINK_TD))

static const struct kind {
    const char *expected;
    unsigned points;
    enum unit unit;
    int64_t least;
    int64_t most;
    const char *choices[3]; /* for the values from the least up */
    int64_t otherwise;      /* if it may be left out */
} kinds[WORD_KINDS] = {
    [WORD_INPUT] = {"an input, I1 to I24 or AI1 to AI8", .points = KIND(I) | KIND(AI)},
    [WORD_DIGITAL_INPUT] = {"a digital input, I1 to I24", .points = KIND(I)},
    [WORD_ANALOG_INPUT] = {"an analog input, AI1 to AI8", .points = KIND(AI)},
    [WORD_KEY] = {"a key, C1 to C4, or F1 to F4 on a 0BA6", .points = KIND(C) | KIND(F)},
    [WORD_BLOCK] = {"a block of this model, such as B7", .points = KIND(B)},
    [WORD_CAUSE] = {"a bit of this model, such as Q1, M1 or I1",
                    .points = KIND(I) | KIND(Q) | KIND(M) | KIND(S) | KIND(B)},
    [WORD_LEVEL] = {"a whole number from 0 to 1000", .most = ANALOG_SPAN},
    [WORD_RATE] = {"a change per second, from -10000 to 10000, such as 25 or -0.05",
                   .unit = UNIT_HUNDREDTHS, .least = -1000000, .most = 1000000},
    [WORD_TIME] = {"a time of at most a year, such as 250ms, 30s, 2m30s or 1h", .unit = UNIT_MS,
                   .most = LONGEST_TIME},
    [WORD_PERIOD] = {"a time from 10ms to a year, such as 250ms, 30s, 2m30s or 1h", .unit = UNIT_MS,
                     .least = 10, .most = LONGEST_TIME},
    [WORD_SPEED] = {"a factor from 1 to 1000", .least = 1, .most = 1000},
    [WORD_COUNT] = {"a count from 0 to 1000000", .most = 1000000},
    [WORD_SWITCH] = {"on, off, 1 or 0", .most = 1, .choices = {"off", "on"}},
    [WORD_POWER] = {"off, on or cycle", .most = -1, .choices = {"off", "on", "cycle"}},
    [WORD_DATE] = {.expected = "a date from 2000 to 2099, such as 2026-12-21"},
    [WORD_TIME_OF_DAY] = {"a time of day such as 06:30", .unit = UNIT_TIME_OF_DAY, .most = 1439},
    [WORD_SEASON] = {"summer or winter", .least = SEASON_WINTER, .choices = {"winter", "summer"},
                     .otherwise = SEASON_WINTER},
    [WORD_PORT] = {"pg, td or both", .least = 1, .choices = {"pg", "td", "both"},
                   .otherwise = BOTH_PORTS},
    [WORD_EXCEPTION] = {"an exception from 1 to 255", .least = 1, .most = UINT8_MAX,
                        .otherwise = PG_ILLEGAL_ACCESS},
};

static bool parse_point(const char *text, unsigned allowed, const struct model *model,
                        struct point *point)
{
    struct source source;
    struct error error;

    if (!source_parse(text, model, &source, &error))
        return false;
    *point = source.point;
    return source.kind == SOURCE_POINT && !source.negated && allowed & 1U << point->kind;
}

static bool parse_date(const char *text, int64_t *value)
{
    struct calendar calendar = {{0}};

    for (enum clock_field field = CLOCK_YEAR; field <= CLOCK_DAY; field++) {
        uint32_t number = 0;

        if ((field != CLOCK_YEAR && !text_take_prefix(&text, "-")) ||
            !text_take_number(&text, 10, UINT16_MAX, &number))
            return false;
        calendar.fields[field] = (uint16_t)number;
        *value = *value * 100 + number;
    }
    return !*text && calendar_is_valid(&calendar);
}

static bool parse_number(const char *text, const struct kind *kind, int64_t *value)
{
    struct error error;

    for (size_t i = 0; i < LENGTH(kind->choices) && kind->choices[i]; i++) {
        *value = kind->least + (int64_t)i;
        if (strcasecmp(text, kind->choices[i]) == 0)
            return true;
    }
    /* Whoever writes "wait 5" means seconds, and would get milliseconds. */
    if (kind->unit == UNIT_MS && !isalpha((unsigned char)text[strlen(text) - 1]))
        return false;
    if (kind->unit == UNIT_TIME_OF_DAY && !strchr(text, ':'))
        return false;
    if (!quantity_parse(kind->unit, text, value, &error) || *value < kind->least ||
        *value > kind->most)
        return false;
    *value = kind->unit == UNIT_MS ? MSEC(*value) : *value;
    return true;
}

static bool parse_word(const char *text, const struct model *model, struct step *step, size_t at,
                       struct error *error)
{
    enum word word = step->command->words[at];

    if (word == WORD_VALUE)
        word = step->words[0].point.kind == POINT_I ? WORD_SWITCH : WORD_LEVEL;

    const struct kind *kind = &kinds[word];
    bool good = false;
    step->words[at].value = kind->otherwise;
    if (!text)
        return kind->otherwise ||
               error_set(error, "%s %s: there must follow %s", step->command->name,
                         step->command->usage, kind->expected);
    if (kind->points)
        good = parse_point(text, kind->points, model, &step->words[at].point);
    else if (word == WORD_DATE)
        good = parse_date(text, &step->words[at].value);
    else
        good = parse_number(text, kind, &step->words[at].value);
    return good || error_set(error, "\"%.40s\" is not %s", text, kind->expected);
}

bool step_parse(char *line, const struct model *model, struct step *step, struct error *error)
{
    char *rest = NULL;

    *strchrnul(line, '#') = '\0';
    *step = (struct step){0};

    const char *name = strtok_r(line, BLANKS, &rest);
    if (!name)
        return true;
    step->command = step_find_command(name, error);
    if (!step->command)
        return false;
    for (size_t i = 0; i < STEP_MAX_WORDS && step->command->words[i]; i++) {
        if (!parse_word(strtok_r(NULL, BLANKS, &rest), model, step, i, error))
            return false;
    }

    const char *surplus = strtok_r(NULL, BLANKS, &rest);
    return !surplus || error_set(error, "\"%.40s\" is a word too many for %s %s", surplus,
                                 step->command->name, step->command->usage);
}
