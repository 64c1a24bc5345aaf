#include "base/timer.h"

#include <stddef.h>

static TAILQ_HEAD(timer_list, timer) pending = TAILQ_HEAD_INITIALIZER(pending);

void timer_init(struct timer *timer, timer_handler *handler, void *context)
{
    *timer = (struct timer){.due = NEVER, .handler = handler, .context = context};
}

static void insert_in_order(struct timer *timer)
{
    /* From the back, because a new deadline is usually the latest. */
    struct timer *earlier = TAILQ_LAST(&pending, timer_list);

    while (earlier && earlier->due > timer->due)
        earlier = TAILQ_PREV(earlier, timer_list, entry);
    if (earlier)
        TAILQ_INSERT_AFTER(&pending, earlier, timer, entry);
    else
        TAILQ_INSERT_HEAD(&pending, timer, entry);
}

void timer_set(struct timer *timer, usec_t due)
{
    if (due == timer->due)
        return;
    if (timer->due != NEVER)
        TAILQ_REMOVE(&pending, timer, entry);
    timer->due = due;
    if (due != NEVER)
        insert_in_order(timer);
}

void timer_set_by(struct timer *timer, usec_t latest)
{
    if (latest < timer->due)
        timer_set(timer, latest);
}

usec_t timers_next_due(void)
{
    return TAILQ_EMPTY(&pending) ? NEVER : TAILQ_FIRST(&pending)->due;
}

void timers_run(usec_t now)
{
    while (timers_next_due() <= now) {
        struct timer *timer = TAILQ_FIRST(&pending);

        timer_set(timer, NEVER);
        timer->handler(timer->context);
    }
}
