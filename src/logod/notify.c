/* The daemon's only use of libsystemd. */
#include "logod/notify.h"

#include "base/timer.h"

#include <inttypes.h>
#include <stdio.h>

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
    if (!watchdog.handler)
        timer_init(&watchdog, feed_watchdog, NULL);
    feed_watchdog(NULL);
}

/* Type=notify-reload, from systemd 253 on, wants the time. */
void notify_reloading(void)
{
    char state[64];

    snprintf(state, sizeof state, "RELOADING=1\nMONOTONIC_USEC=%" PRId64, clock_now());
    notify(state);
}

void notify_stopping(void)
{
    timer_set(&watchdog, NEVER);
    notify("STOPPING=1");
}

void notify_status(const char *text)
{
    char state[1024];

    snprintf(state, sizeof state, "STATUS=%s", text);
    notify(state);
}

int notify_take_sockets(int *first)
{
#ifdef HAVE_SYSTEMD
    int count = sd_listen_fds(1);

    *first = SD_LISTEN_FDS_START;
    return count > 0 ? count : 0;
#else
    *first = -1;
    return 0;
#endif
}
