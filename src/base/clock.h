/* The one source of time. Tests link a clock of their own in its place. */
#pragma once

#include <stdint.h>

/* Microseconds: a point on the monotonic clock, or a duration. */
typedef int64_t usec_t;

#define MSEC(count) ((usec_t)(count)*1000)
#define SECONDS(count) (MSEC(count) * 1000)
#define NEVER INT64_MAX

usec_t clock_now(void);
