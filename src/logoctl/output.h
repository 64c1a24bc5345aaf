/* Standard output: aligned columns, colour on a terminal, and JSON. */
#pragma once

#include "base/util.h"

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

enum tone {
    TONE_PLAIN,
    TONE_HEADING,
    TONE_GOOD,
    TONE_NOTABLE,
    TONE_BAD,
};

/* Whether the stream is a terminal that understands escape sequences. */
bool output_is_terminal(FILE *stream);

/* Text for standard output, even if it goes through a buffer first. Control bytes become '?'. */
void output_text(FILE *out, enum tone tone, const char *format, ...) PRINTF_LIKE(3, 4);

/* The same, and it ends the line. */
void output_line(FILE *out, enum tone tone, const char *format, ...) PRINTF_LIKE(3, 4);

/* How many columns of a terminal the text takes. */
int output_columns(const char *text);

/* A line on standard error. */
void output_remark(const char *format, ...) PRINTF_LIKE(1, 2);

/* Text of any length, which keeps its line ends. */
void output_document(FILE *out, const char *text);

void output_json(const json_t *value, bool on_one_line);

struct time_text {
    char text[32];
};

/* 120 ms, 4.2 s, 17 min, 3 h, 12 d. */
struct time_text output_duration(long long ms);

/* 2026-03-29 14:05:30.250 in this machine's zone, from the daemon's ISO 8601. */
struct time_text output_local_time(const char *iso);

/* Whether standard output is still being read. It is flushed first. */
bool output_has_reader(void);

/* Cells are added row by row. Only the layout needs to be set. */
struct grid {
    const char *layout; /* a '<' or '>' for each column */
    int indent;
    struct grid_cell *cells;
    size_t count;
};

void grid_add(struct grid *grid, enum tone tone, const char *format, ...) PRINTF_LIKE(3, 4);
void grid_add_headings(struct grid *grid, const char *const *headings);

/* Leaves the grid empty. Columns with nothing in them are left out. */
void grid_print(struct grid *grid, FILE *out);
