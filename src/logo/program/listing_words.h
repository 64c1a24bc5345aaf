/* What every form of a listing says in the same words. */
#pragma once

#include "logo/program/listing.h"

#define BLOCK_MAX_DETAILS (FUNCTION_MAX_INPUTS + FUNCTION_MAX_PARAMETERS + 3)

/* Returned by value, so that no caller needs a buffer. */
struct words {
    char text[3 * BLOCK_RAW_SIZE + 16];
};

/* JSON's null for an empty text. */
static inline json_t *text_or_null(const char *text)
{
    return *text ? json_string(text) : json_null();
}

struct words words_of_name(const struct listing *listing, const char *name);
struct words words_of_source(struct source source);
struct words words_of_terminal(size_t terminal);

/* Its name, or "unknown-0x7E". */
struct words words_of_function(const struct block *block);

/* 2m30s, B3 for that block's value, "(a block)" where it is not known which, or "?". */
struct words words_of_argument(const struct block *block, size_t index);

/* The stored bytes, in hex. */
struct words words_of_bytes(const struct block *block);

/* What follows the function in a listing: "Trg=I1", "T=2m30s", "retentive". Gives how many. */
size_t words_of_details(const struct circuit *circuit, const struct block *block,
                        struct words details[BLOCK_MAX_DETAILS]);

/* Without the empty lines at its end. */
size_t message_line_count(const struct message *message);

/* The line's own text, and the live value that it shows beside it, or "". */
struct words words_of_line(const struct listing *listing, const struct message *message,
                           size_t line);
struct words words_of_live_part(const struct message_line *line);

/* The text before and after the live value, and all of the line: "Len:[a value of B2] m". */
struct words words_after_live_part(const struct listing *listing, const struct message *message,
                                   size_t line);
struct words words_before_live_part(const struct listing *listing, const struct message *message,
                                    size_t line);
struct words words_of_whole_line(const struct listing *listing, const struct message *message,
                                 size_t line);

/* False for a parameter that the model lacks. */
bool block_shows_argument(const struct circuit *circuit, const struct block *block, size_t index);

/* Whether its stored bytes say more than its decoded form does. */
bool block_shows_bytes(const struct block *block);
