#include "rig/timeline.h"

#include "base/timer.h"
#include "base/util.h"

static usec_t now = SECONDS(1000);

usec_t clock_now(void)
{
    return now;
}

bool timeline_step(usec_t limit)
{
    usec_t due = timers_next_due();

    now = MAX(now, MIN(due, limit));
    timers_run(now);
    return due <= limit;
}

void timeline_run(usec_t duration)
{
    for (usec_t end = now + duration; timeline_step(end);)
        continue;
}

void timeline_skip(usec_t duration)
{
    now += duration;
}
