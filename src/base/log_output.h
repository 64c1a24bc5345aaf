/* Writing to standard error without waiting, whatever kind of file it is. For log.c only. */
#pragma once

#include <sys/types.h>

/* As write() on a non-blocking descriptor: it may take a part, or fail with EAGAIN. */
ssize_t log_output_write(const char *text, size_t size);
