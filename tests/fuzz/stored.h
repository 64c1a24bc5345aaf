/* Stored programs, for the targets that get one from a controller or from a file. */
#pragma once

#include "logo/program/program.h"

/* A program with a name, a wire and a block for each of so many functions, from the first. */
const struct program *stored_sample(const char *model, size_t first, size_t count);

/* Decodes it, lists it in every way, and reads its parameters. A parameter is set to the value. */
void stored_check(const struct program *program, int64_t value);
