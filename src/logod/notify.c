#include "logod/notify.h"

#include "base/timer.h"

#include <stddef.h>

#ifdef HAVE_SYSTEMD
#include <systemd/sd-daemon.h>
#endif

#define FEEDS_PER_TIMEOUT 3

static struct timer watchdog;

static void notify(const char *state)
{
#ifdef HAVE_SYSTEMD
    sd_notify(0, state);
#else
    (void)state;
#endif
}

/* 0 if there is no watchdog. */
static usec_t watchdog_timeout(void)
{
    uint64_t timeout = 0;

#ifdef HAVE_SYSTEMD
    if (sd_watchdog_enabled(0, &timeout) <= 0)
        return 0;
#endif
    return (usec_t)timeout;
}

static void feed_watchdog(void *context)
{
    usec_t timeout = watchdog_timeout();

    (void)context;
    if (timeout > 0) {
        notify("WATCHDOG=1");
        timer_set(&watchdog, clock_now() + timeout / FEEDS_PER_TIMEOUT);
    }
}

void notify_ready(void)
{
    notify("READY=1");
    timer_init(&watchdog, feed_watchdog, NULL);
    feed_watchdog(NULL);
}

void notify_stopping(void)
{
    timer_set(&watchdog, NEVER);
    notify("STOPPING=1");
}
