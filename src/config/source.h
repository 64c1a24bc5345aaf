/* From a text file, however an editor saved it, to clean UTF-8. */
#pragma once

#include "config/mistakes.h"

#include <stddef.h>

#define SOURCE_MAX_MIB 4
#define SOURCE_MAX_SIZE ((size_t)SOURCE_MAX_MIB << 20)

/*
 * The bytes of a regular file, to be freed, or NULL. It never waits, and stops reading once the
 * file is too large for source_from_bytes().
 */
void *source_read(const char *path, size_t *size, struct mistakes *mistakes);

/*
 * Takes UTF-8, UTF-16 and Windows-1252, which includes Latin-1. Gives a string to be freed, or
 * NULL. Its lines end in "\n", and it has no byte-order marks or no-break spaces.
 */
char *source_from_bytes(const void *bytes, size_t size, struct mistakes *mistakes);
