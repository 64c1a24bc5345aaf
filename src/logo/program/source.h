/* What feeds an input, and the terminals that have an input of their own. */
#pragma once

#include "logo/model.h"
#include "logo/point.h"

#include <stddef.h>

enum source_kind {
    SOURCE_OPEN,
    SOURCE_LO,
    SOURCE_HI,
    SOURCE_POINT,   /* one of the process image; POINT_B for a block's output */
    SOURCE_UNKNOWN, /* a stored word that we do not understand */
};

struct source {
    enum source_kind kind;
    bool negated;
    struct point point;
    uint16_t word; /* of a SOURCE_UNKNOWN */
};

/* The first of each kind: TERMINAL_M + 7 is M8. */
enum terminal {
    TERMINAL_Q = 0,
    TERMINAL_M = TERMINAL_Q + 16,
    TERMINAL_START_UP = TERMINAL_M + 7, /* M8 is 1 in the first cycle, whatever feeds it */
    TERMINAL_AQ = TERMINAL_M + 27,
    TERMINAL_AM = TERMINAL_AQ + 2,
    TERMINAL_X = TERMINAL_AM + 6,
    TERMINAL_SPARE = TERMINAL_X + 16, /* the last two rows of wiring, where not understood */
    TERMINAL_COUNT = TERMINAL_SPARE + 16,
};

static inline bool source_is_block(struct source source)
{
    return source.kind == SOURCE_POINT && source.point.kind == POINT_B;
}

struct source source_decode(uint16_t word);
uint16_t source_encode(struct source source);

/* I1, B7, hi, lo, x for an open one, 0x0070 for an unknown one. Negation is a leading "!". */
const char *source_name(struct source source, char name[POINT_NAME_SIZE]);

/* Takes those names in any letter case, apart from unknown words and what the model lacks. */
bool source_parse(const char *text, const struct model *model, struct source *source,
                  struct error *error);

const char *terminal_name(size_t terminal, char name[POINT_NAME_SIZE]);
bool terminal_parse(const char *text, const struct model *model, size_t *terminal,
                    struct error *error);

/* The point that shows the terminal. False for an X or a spare, which have none. */
bool terminal_point(size_t terminal, struct point *point);

/* The reverse. False for a point that is no output or flag. */
bool terminal_of_point(struct point point, size_t *terminal);
