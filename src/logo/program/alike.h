/* Compares two readings of a program, perhaps over different links, and joins them. */
#pragma once

#include "logo/program/program.h"

/* Whether its offsets and blocks were read, and do not overlap. The comparisons need that. */
bool program_has_blocks(const struct program *program);

/* Whether each block has the same function and wires. If not, the error names a difference. */
bool programs_are_wired_alike(const struct program *a, const struct program *b,
                              struct error *error);

/* Whether their parameters are the same too. */
bool programs_run_alike(const struct program *a, const struct program *b);

/* Whether every byte of every part is the same, used or not. */
bool programs_have_same_bytes(const struct program *a, const struct program *b);

/* Adds what it lacks from another reading, and returns the PART_BIT()s that have gained. */
unsigned program_complete(struct program *program, const struct program *other);
