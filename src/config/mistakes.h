/* The mistakes found in one file, kept so that they can be reported in the order of its lines. */
#pragma once

#include "base/util.h"

#include <stdbool.h>
#include <stddef.h>

#define MISTAKES_KEPT 20

/* Gets each mistake as one printable line, "FILE:LINE: what is wrong", without a newline. */
typedef void mistake_handler(void *context, const char *message);

/* Zeroed, it holds none. */
struct mistakes {
    struct mistakes *warnings; /* a list of its own, as they do not keep the file from loading */
    size_t count;              /* including those that were not kept */
    struct mistake {
        unsigned line;
        char text[640];
    } kept[MISTAKES_KEPT];
};

/* Always false, so that a function can fail with "return mistake_at(...)". */
#define mistake_at(mistakes, line, ...) (mistakes_add(mistakes, line, __VA_ARGS__), false)

/* For what is allowed but unwise. The format must be a literal. */
#define warn_at(mistakes, line, ...)                                                               \
    mistakes_add((mistakes)->warnings, line, "warning: " __VA_ARGS__)

/* Line 0 stands for the file as a whole. */
void mistakes_add(struct mistakes *mistakes, unsigned line, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Whether there are so many that looking for more is pointless. */
bool mistakes_overflowed(const struct mistakes *mistakes);

/* `more` is said if some were not kept. */
void mistakes_report_all(const struct mistakes *mistakes, const char *more, const char *path,
                         mistake_handler *report, void *context);
void mistakes_report(const struct mistakes *mistakes, const char *path, mistake_handler *report,
                     void *context);

/* Reports them to the log, as errors. */
void mistakes_log(const struct mistakes *mistakes, const char *path);
