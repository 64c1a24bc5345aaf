/* A failure in words, for the caller to report with its own context. */
#pragma once

#include "base/util.h"

#include <stdbool.h>

struct error {
    char text[512];
};

/* Always false, so that a function can fail with "return error_set(...)". */
#define error_set(error, ...) (error_format(error, __VA_ARGS__), false)

void error_format(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
