/* Text from users and controllers: checking it, reading it and showing it safely. */
#pragma once

#include "base/util.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#define TEXT_UTF8_BOM "\xEF\xBB\xBF" /* the byte-order mark */

/* Decodes one character of a terminated string. Returns its size, or 0 if it is not UTF-8. */
size_t text_decode_utf8(const char *text, uint32_t *character);

/* Whether it is UTF-8 without control characters. */
bool text_is_printable(const char *text);

/* Replaces control characters and bytes that are not UTF-8 with '?'. */
void text_make_printable(char *text);

/* Adds to the text in an array. What does not fit is cut off. */
#define text_append(array, ...) text_append_to(array, sizeof(array), __VA_ARGS__)
void text_append_to(char *text, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);

/* The number of characters, for aligning columns. */
size_t text_width(const char *text);

/* Reads digits of base 10 or 16 and advances *text. False if there are none or they exceed max. */
bool text_take_number(const char **text, unsigned base, uint32_t max, uint32_t *value);

/* The same for a text that is nothing but a decimal number. */
bool text_parse_number(const char *text, uint32_t max, uint32_t *value);

/* Advances *text past the prefix if it is there, in any letter case. */
bool text_take_prefix(const char **text, const char *prefix);

/* The index of the name that equals word in any letter case, or -1. */
int text_find(const char *word, const char *const names[], size_t count);

/* Writes one CSV cell. One that a spreadsheet would run as a formula gets an apostrophe first. */
void text_write_csv_cell(FILE *out, const char *text);
