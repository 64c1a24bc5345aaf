/* Why one block's output is what it is, judged from the values in a single frame. */
#pragma once

#include "logo/program/circuit.h"

#define NOT_KNOWN INT64_MIN

enum cause {
    CAUSE_NONE,     /* it was not looked for */
    CAUSE_OUTSIDE,  /* an input, a key or a fixed level */
    CAUSE_INPUTS,   /* the deciding inputs force it, whatever the others and its memory hold */
    CAUSE_RUNNING,  /* a time that has not run out */
    CAUSE_SETTLED,  /* a timer that is at rest for the present level of its input */
    CAUSE_MEMORY,   /* something earlier, which the frame does not show */
    CAUSE_CLOCK,    /* the time of day or the date */
    CAUSE_UNKNOWN,  /* values are missing, or the block is not understood */
    CAUSE_CONFLICT, /* the frame contradicts the program */
    CAUSE_REPEATED, /* it has been explained before */
    CAUSE_LOOP,     /* it is being explained, and feeds itself */
    CAUSES,
};

/* A circuit and one frame. value() gives a terminal, an output or a live value, or NOT_KNOWN. */
struct evidence {
    const struct circuit *circuit;
    int64_t (*value)(const void *context, struct point point);
    const void *context;
};

/* Its masks have a bit for each input. */
struct explanation {
    enum cause cause;
    uint8_t deciding;
    uint8_t listed; /* those, and others that are worth showing */
    char text[240];
};

extern const char *const cause_names[CAUSES];

/* A source's value before any negation. A block that the frame lacks is known by its Q or M. */
int64_t cause_value(const struct evidence *evidence, struct source source);

/* The circuit must have that block. */
struct explanation cause_of_block(const struct evidence *evidence, struct point block);
