/* What every form of a listing says in the same words. */
#pragma once

#include "logo/program/listing.h"

/* Returned by value, so that no caller needs a buffer. */
struct words {
    char text[3 * BLOCK_RAW_SIZE + 8];
};

struct words words_of_name(const struct listing *listing, const char *name);
struct words words_of_source(struct source source);
struct words words_of_terminal(size_t terminal);

/* Its name, or "unknown-0x7E". */
struct words words_of_function(const struct block *block);

/* 2m30s, B3 for that block's value, "(a block)" where it is not known which, or "?". */
struct words words_of_argument(const struct block *block, size_t index);

/* The stored bytes, in hex. */
struct words words_of_bytes(const struct block *block);

/* The line's own text, and the live value that it shows beside it, or "". */
struct words words_of_line(const struct listing *listing, const struct message *message,
                           size_t line);
struct words words_of_live_part(const struct message_line *line);

/* False for a parameter that the model lacks. */
bool block_shows_argument(const struct circuit *circuit, const struct block *block, size_t index);

/* Whether its stored bytes say more than its decoded form does. */
bool block_shows_bytes(const struct block *block);
