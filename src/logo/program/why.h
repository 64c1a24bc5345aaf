/* The tree of causes behind a bit. Each block is explained once, so it grows with the circuit. */
#pragma once

#include "logo/program/causes.h"

struct why_step {
    unsigned depth;    /* it feeds the nearest step before it that is one less deep */
    const char *input; /* of that block; NULL at the root and below a terminal */
    struct source source;
    int64_t value; /* before any negation, or NOT_KNOWN */
    bool decides;
    struct explanation explanation;
};

/* Gives each step to see(), depth first. A block at the root must be in the circuit. */
void why_walk(const struct evidence *evidence, struct point root,
              void (*see)(void *context, const struct why_step *step), void *context);
