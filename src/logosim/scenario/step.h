/* One line of a scenario: a command, and the values of its words. */
#pragma once

#include "base/error.h"
#include "logo/model.h"
#include "logo/point.h"

#include <stdio.h>

#define STEP_MAX_WORDS 4 /* after the command's name */

enum word {
    WORD_NONE,
    WORD_INPUT, /* this and the next five give points */
    WORD_DIGITAL_INPUT,
    WORD_ANALOG_INPUT,
    WORD_KEY,
    WORD_BLOCK,
    WORD_CAUSE,
    WORD_VALUE, /* one that the input before it can have */
    WORD_LEVEL,
    WORD_RATE,   /* gives hundredths */
    WORD_TIME,   /* gives microseconds */
    WORD_PERIOD, /* the same, but not zero */
    WORD_SPEED,
    WORD_COUNT,
    WORD_SWITCH,
    WORD_POWER,
    WORD_DATE, /* gives YYYYMMDD */
    WORD_TIME_OF_DAY,
    WORD_SEASON, /* this and those after it may be left out */
    WORD_PORT,   /* gives LINK_BIT()s */
    WORD_EXCEPTION,
    WORD_KINDS,
};

enum power_word {
    POWER_OFF,
    POWER_ON,
    POWER_CYCLE,
};

enum season_word {
    SEASON_WINTER = 1,
    SEASON_SUMMER,
};

struct scenario;
struct step;

struct scenario_command {
    const char *name;
    enum word words[STEP_MAX_WORDS];
    void (*run)(struct scenario *scenario, const struct step *step); /* NULL for wait and repeat */
    const char *usage;
    const char *help;
};

struct step {
    const struct scenario_command *command; /* NULL for a line without one */
    struct {
        int64_t value;
        struct point point;
    } words[STEP_MAX_WORDS];
};

extern const struct scenario_command *const step_wait;
extern const struct scenario_command *const step_repeat;

/* NULL if there is none. The error then proposes the nearest. */
const struct scenario_command *step_find_command(const char *name, struct error *error);

/* It cuts the line up. */
bool step_parse(char *line, const struct model *model, struct step *step, struct error *error);
