/* Lines on standard error. They never carry control characters, and never wait for the reader. */
#pragma once

#include "base/util.h"

/* The values are syslog's. */
enum log_level {
    LEVEL_ERROR = 3,
    LEVEL_WARNING = 4,
    LEVEL_INFO = 6,
    LEVEL_DEBUG = 7,
};

#define log_error(...) log_line(LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_line(LEVEL_WARNING, __VA_ARGS__)
#define log_info(...) log_line(LEVEL_INFO, __VA_ARGS__)
#define log_debug(...) log_line(LEVEL_DEBUG, __VA_ARGS__)

/* The default is LEVEL_INFO. */
void log_set_level(enum log_level most_verbose);

void log_line(enum log_level level, const char *format, ...) PRINTF_LIKE(2, 3);
