/* What a serial server says in words, such as why it hangs up, told from a controller's data. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WORDS_SIZE 121

/* The last line of the text that a stream ends in. A stream starts with all zeros. */
struct words {
    char line[WORDS_SIZE];
    size_t length;
    uint8_t last_byte;
    bool in_number;
    bool is_ended; /* by a line break */
    bool follows_data;
};

/* Returns whether the byte is text. Any other byte wipes the line. */
bool words_add(struct words *words, uint8_t byte);

/* Whether the last byte has ended a line of words. */
bool words_end_here(const struct words *words);

/* Printable ASCII without double quotes, or NULL if the stream does not end in words. */
const char *words_last(const struct words *words);
