/*
 * From clean text to a libconfig tree.
 *
 * libconfig explains no syntax error, leaks on some, wraps large integers, drops what follows an
 * unclosed comment, and can exit on @include. So it gets only text that has been checked here and
 * written out again in a form that all of its versions read alike.
 */
#pragma once

#include "config/mistakes.h"

#include <libconfig.h>
#include <stdbool.h>

#define SYNTAX_MAX_DEPTH 16
#define SYNTAX_MAX_KEYS 256 /* in one group; libconfig takes quadratic time over them */
#define SYNTAX_MAX_VALUES 500000

/*
 * Fills an initialised config. Arrays become lists, and integers have 64 bits. A key that is
 * repeated, in any letter case, is noted and left out; any other mistake gives false.
 */
bool syntax_parse(const char *text, config_t *config, struct mistakes *mistakes);
