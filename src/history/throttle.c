/* A leaky bucket: each event puts paid_until later by COST, and time catches up with it. */
#include "history/throttle.h"

#include "base/util.h"

#define COST SECONDS(3)

enum passage throttle_pass(struct throttle *throttle, usec_t now)
{
    if (throttle->counting_since != 0) {
        throttle->count++;
        return IS_COUNTED;
    }
    throttle->paid_until = MAX(throttle->paid_until, now) + COST;
    if (throttle->paid_until - now < THROTTLE_BURST * COST)
        return PASSES;
    throttle->counting_since = now;
    return PASSES_AS_LAST;
}

struct summary throttle_sum_up(struct throttle *throttle, usec_t now, bool is_forced)
{
    usec_t period = now - throttle->counting_since;
    struct summary summary = {throttle->count, (unsigned)((period + MSEC(500)) / SECONDS(1))};

    if (throttle->counting_since == 0 || (period < THROTTLE_PERIOD && !is_forced))
        return (struct summary){0};

    /* It pays for the period, so that a source which only pauses gets no new burst. */
    throttle->paid_until += MIN(summary.count * COST, period);
    throttle->counting_since = summary.count * COST > period ? now : 0;
    throttle->count = 0;
    return summary;
}
