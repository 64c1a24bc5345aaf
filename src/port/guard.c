/*
 * No lock stops root, or a program that had the port open first, from changing its settings. With
 * echo on, the kernel answers the PLC by itself and soon sends the byte that erases a 0BA6, so a
 * change has to be undone before the reply that is on its way arrives.
 */
#include "port/guard.h"

#include "base/loop.h"
#include "port/owner.h"
#include "port/tty.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A program that makes more changes than this within the period is left to have the port. */
#define MAX_CHANGES 10
#define CHANGE_PERIOD SECONDS(10)

#define ADVICE "keep other programs off this port, see docs/adapters.md"

struct guard {
    struct termios settings;
    struct watch watch;
    unsigned changes;
    usec_t period_end;
};

static void describe_speed(const struct termios *actual, struct error *change)
{
    static const unsigned bauds[] = {0,     300,   600,   1200,   2400,   4800,   9600,
                                     19200, 38400, 57600, 115200, 230400, 460800, 921600};

    error_format(change, "the speed was changed");
    for (size_t i = 0; i < LENGTH(bauds); i++) {
        if (tty_has_speed(actual, bauds[i]))
            error_format(change, "the speed was changed to %u", bauds[i]);
    }
}

/* Names the most harmful difference, for `stty sane` makes a dozen. NULL if there is none. */
static const char *name_difference(const struct termios *wanted, const struct termios *actual)
{
    tcflag_t input = wanted->c_iflag ^ actual->c_iflag;
    tcflag_t control = wanted->c_cflag ^ actual->c_cflag;

    if (actual->c_lflag & (ECHO | ECHONL))
        return "echo was switched on";
    if (control & (CSIZE | PARENB | PARODD | CMSPAR | CSTOPB))
        return "the data bits, parity or stop bits were changed";
    if (wanted->c_iflag & INPCK && input & (INPCK | PARMRK | IGNPAR))
        return "parity checking was switched off";
    if (input & (IXON | IXOFF) || control & CRTSCTS)
        return "flow control was switched on";
    if (input || actual->c_oflag != wanted->c_oflag || actual->c_lflag != wanted->c_lflag)
        return "text processing was switched on";
    if (control)
        return "the control flags were changed";
    if (memcmp(actual->c_cc, wanted->c_cc, sizeof actual->c_cc) != 0)
        return "the control characters or read timeouts were changed";
    return NULL;
}

/* This is on the path of every read and write, and costs one system call if all is well. */
static bool find_change(int fd, const struct termios *wanted, struct error *change)
{
    struct termios actual = *wanted;
    bool is_readable = tcgetattr(fd, &actual) == 0;
    const char *difference = name_difference(wanted, &actual);

    /* Most other disciplines have no settings to read. Nor has a terminal that was hung up. */
    if (is_readable ? actual.c_line != wanted->c_line : tty_has_other_discipline(fd))
        error_format(change, "the line discipline was changed");
    else if (!(actual.c_lflag & ECHO) && cfgetospeed(&actual) != cfgetospeed(wanted))
        describe_speed(&actual, change);
    else if (difference)
        error_format(change, "%s", difference);
    else
        return false;
    return true;
}

static bool is_one_change_too_many(struct guard *guard)
{
    if (clock_now() >= guard->period_end) {
        guard->period_end = clock_now() + CHANGE_PERIOD;
        guard->changes = 0;
    }
    return ++guard->changes > MAX_CHANGES;
}

void guard_verify(struct channel *channel)
{
    struct error change;
    struct error cause;

    if (!find_change(channel->fd, &channel->guard->settings, &change))
        return;

    /* Restoring comes first even if the port is then given up: a reply may still be on its way. */
    bool is_restored = tty_reset(channel->fd, &channel->guard->settings) && tty_discard(channel);

    channel->marks = MARKS_IDLE;
    if (!owner_check(channel->settings->device, channel->path, &cause)) {
        channel_fail(channel, cause.text);
    } else if (is_one_change_too_many(channel->guard)) {
        channel_give_up(channel, "another program keeps changing its settings; stop that one "
                                 "(fuser -v names it)");
    } else if (!is_restored) {
        error_format(&cause, "%.80s by another program, and the port had to be closed; " ADVICE,
                     change.text);
        channel_fail(channel, cause.text);
    } else {
        error_format(&cause, "%.80s by another program, and the settings were restored; " ADVICE,
                     change.text);
        channel_disturb(channel, cause.text);
    }
}

static void on_writers_woken(void *context, uint32_t events)
{
    (void)events;
    guard_verify(context);
}

/*
 * The kernel wakes a terminal's writers after each change of settings, which epoll shows as an
 * edge. Input is watched by level, and epoll takes a descriptor only once: hence the duplicate.
 */
static bool watch_for_changes(struct channel *channel)
{
    int fd = fcntl(channel->fd, F_DUPFD_CLOEXEC, 0);

    if (fd < 0)
        return false;
    if (watch_start(&channel->guard->watch, fd, EPOLLOUT | EPOLLET, on_writers_woken, channel))
        return true;
    close(fd);
    return false;
}

bool guard_start(struct channel *channel, const struct termios *settings, struct error *error)
{
    channel->guard = xcalloc(1, sizeof *channel->guard);
    channel->guard->settings = *settings;
    if (tcflush(channel->fd, TCIOFLUSH) < 0 || !watch_for_changes(channel))
        return error_set(error, "cannot be set up: %s", strerror(errno));
    return true;
}

void guard_stop(struct channel *channel)
{
    struct guard *guard = channel->guard;

    if (guard && guard->watch.handler) {
        /* The last look: a change that came just now must not outlast the guard. */
        if (find_change(channel->fd, &guard->settings, &(struct error){0}))
            tty_reset(channel->fd, &guard->settings);
        watch_stop(&guard->watch);
        close(guard->watch.fd);
    }
    free(guard);
    channel->guard = NULL;
}
