/* The poll loop, on epoll. It also keeps the time at which it last saw every descriptor. */
#include "base/loop.h"

#include "base/timer.h"
#include "base/util.h"

#include <limits.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#define EVENTS_PER_TURN 64

/* A sleeping loop cannot tell when a hold-up began, so it looks at its descriptors this often. */
#define LOOK_INTERVAL MSEC(100)

static int epoll_fd = -1;
static bool stopped;

static struct epoll_event ready[EVENTS_PER_TURN];
static int ready_count;

static usec_t looked_at;

/* A look that takes several turns, because more is ready than fits into one. */
static struct {
    bool is_under_way;
    usec_t began_at;
    uint64_t number;
} long_look;

static struct watch signal_watch;
static sigset_t caught_signals;
static struct {
    signal_handler *handler;
    void *context;
} signal_actions[NSIG];

bool loop_open(void)
{
    /* A reader of our output that goes away must not end the process. */
    signal(SIGPIPE, SIG_IGN);
    sigemptyset(&caught_signals);
    looked_at = clock_now();
    epoll_fd = epoll_create1(EPOLL_CLOEXEC);
    return epoll_fd >= 0;
}

void loop_close(void)
{
    if (signal_watch.handler) {
        watch_stop(&signal_watch);
        close(signal_watch.fd);
    }
    close(epoll_fd);
    epoll_fd = -1;
}

/* Rounded up: waking early would spin until the time has come. */
static int milliseconds_until(usec_t due, usec_t now)
{
    if (due == NEVER)
        return -1;

    usec_t wait = (due - now + MSEC(1) - 1) / MSEC(1);
    return wait < 0 ? 0 : (int)MIN(wait, INT_MAX);
}

static void note_look(usec_t at)
{
    looked_at = at;
    long_look.is_under_way = false;
}

/* epoll hands out ready descriptors in rotation, so when one comes again, all have had a turn. */
static void note_full_turn(usec_t began_at)
{
    if (!long_look.is_under_way) {
        long_look.is_under_way = true;
        long_look.began_at = began_at;
        long_look.number++;
    }
    for (int i = 0; i < ready_count; i++) {
        struct watch *watch = ready[i].data.ptr;

        if (!watch)
            continue;
        if (watch->last_look == long_look.number)
            note_look(long_look.began_at);
        watch->last_look = long_look.number;
    }
}

static void call_handlers(void)
{
    for (int i = 0; i < ready_count; i++) {
        const struct watch *watch = ready[i].data.ptr;

        if (watch)
            watch->handler(watch->context, ready[i].events);
    }
}

void loop_turn(usec_t until)
{
    usec_t due = timers_next_due();
    usec_t began_at = clock_now();
    int timeout = milliseconds_until(MIN(due, until), began_at);

    ready_count = epoll_wait(epoll_fd, ready, EVENTS_PER_TURN, timeout);
    call_handlers();

    /* The time after the wait says nothing of the look, because a hold-up may lie between. */
    usec_t now = clock_now();
    if (ready_count == EVENTS_PER_TURN)
        note_full_turn(began_at);
    else if (ready_count > 0)
        note_look(began_at);
    else if (ready_count == 0)
        note_look(MIN(began_at + MSEC(timeout), now));
    ready_count = 0;

    /* A timeout stands for "nothing came", so it waits until what came before it has been read. */
    timers_run(looked_at);
}

usec_t loop_looked_at(void)
{
    return looked_at;
}

void loop_run(void)
{
    for (stopped = false; !stopped;)
        loop_turn(looked_at + LOOK_INTERVAL);
}

void loop_stop(void)
{
    stopped = true;
}

static void on_signal(void *context, uint32_t events)
{
    struct signalfd_siginfo info;

    (void)context;
    (void)events;
    if (read(signal_watch.fd, &info, sizeof info) == sizeof info)
        signal_actions[info.ssi_signo].handler(signal_actions[info.ssi_signo].context);
}

bool loop_catch_signal(int number, signal_handler *handler, void *context)
{
    signal_actions[number].handler = handler;
    signal_actions[number].context = context;
    sigaddset(&caught_signals, number);
    sigprocmask(SIG_BLOCK, &caught_signals, NULL);

    if (signal_watch.handler)
        return signalfd(signal_watch.fd, &caught_signals, 0) >= 0;

    int fd = signalfd(-1, &caught_signals, SFD_NONBLOCK | SFD_CLOEXEC);
    return fd >= 0 && watch_start(&signal_watch, fd, EPOLLIN, on_signal, NULL);
}

bool watch_start(struct watch *watch, int fd, uint32_t events, watch_handler *handler,
                 void *context)
{
    struct epoll_event event = {.events = events, .data.ptr = watch};

    if (epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &event) < 0)
        return false;
    *watch = (struct watch){.fd = fd, .events = events, .handler = handler, .context = context};
    return true;
}

void watch_change(struct watch *watch, uint32_t events)
{
    struct epoll_event event = {.events = events, .data.ptr = watch};

    if (events != watch->events)
        epoll_ctl(epoll_fd, EPOLL_CTL_MOD, watch->fd, &event);
    watch->events = events;
}

void watch_stop(struct watch *watch)
{
    if (!watch->handler)
        return;
    epoll_ctl(epoll_fd, EPOLL_CTL_DEL, watch->fd, NULL);
    watch->handler = NULL;

    /* Its owner may be gone before the rest of this turn's events are handled. */
    for (int i = 0; i < ready_count; i++) {
        if (ready[i].data.ptr == watch)
            ready[i].data.ptr = NULL;
    }
}
