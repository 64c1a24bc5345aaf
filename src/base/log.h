/* Lines on standard error. They never carry control characters. For the main thread only. */
#pragma once

#include "base/clock.h"
#include "base/util.h"

#include <stdbool.h>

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

/*
 * By default the log never waits for its reader: it drops whole lines, and later says how many.
 * Waiting is for a program that serves nobody, and whose messages are its result.
 */
void log_set_waiting(bool waits);

/* If standard error is systemd's journal, lines carry their level in the way that it reads. */
void log_detect_journal(void);
bool log_goes_to_journal(void);

/* For what anyone can cause in a loop: a warning once a minute, else LEVEL_DEBUG. Starts at 0. */
enum log_level log_complaint_level(usec_t *next_complaint);

/* For a printable line that names its own level, as "FILE:LINE: warning: ..." does. */
void log_verbatim(enum log_level level, const char *text);

void log_line(enum log_level level, const char *format, ...) PRINTF_LIKE(2, 3);
