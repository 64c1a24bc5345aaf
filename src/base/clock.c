#include "base/clock.h"

#include <time.h>

usec_t clock_now(void)
{
    struct timespec now;

    /* Unlike CLOCK_MONOTONIC this runs on during suspend, so values age across one. */
    clock_gettime(CLOCK_BOOTTIME, &now);
    return SECONDS(now.tv_sec) + now.tv_nsec / 1000;
}
