/* Texts that must not be guessed. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The time that it takes does not tell how much of the guess was right. */
bool secret_equals(const char *guess, const char *secret);

/* Fills the array with random hexadecimal digits and a NUL. False if the kernel has none yet. */
bool secret_create(char *text, size_t size);

/* Wipes it first. Does nothing with NULL. */
void secret_free(char *secret);
