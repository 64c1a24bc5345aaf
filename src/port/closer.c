/*
 * The last close() of a serial port waits up to 30 s for its output to leave, and only an
 * administrator may change that. A signal ends the wait, and the driver then drops the output. It
 * also talks to the adapter, which no signal cuts short, so each close has a thread of its own.
 */
#include "port/closer.h"

#include "base/timer.h"
#include "base/util.h"
#include "base/worker.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

/* Nothing else here uses this signal, and it is ignored by default. */
#define INTERRUPT SIGURG

/* The signal is repeated, because one that arrives before close() has begun does nothing. */
#define INTERRUPT_INTERVAL_MS 5

struct closer {
    int fd;
    char *path;
    usec_t since;
    pthread_t thread;
    atomic_bool is_done;
    struct timer timer;
    LIST_ENTRY(closer) entry;
};

static LIST_HEAD(, closer) closers;

static void *run_close(void *context)
{
    struct closer *closer = context;
    sigset_t signals;

    sigemptyset(&signals);
    sigaddset(&signals, INTERRUPT);
    pthread_sigmask(SIG_UNBLOCK, &signals, NULL);
    close(closer->fd);
    closer->is_done = true;
    return NULL;
}

static void destroy(struct closer *closer)
{
    LIST_REMOVE(closer, entry);
    timer_set(&closer->timer, NEVER);
    free(closer->path);
    free(closer);
}

static void on_timer(void *context)
{
    struct closer *closer = context;

    if (closer->is_done) {
        pthread_join(closer->thread, NULL);
        destroy(closer);
    } else {
        pthread_kill(closer->thread, INTERRUPT);
        timer_set(&closer->timer, clock_now() + MSEC(INTERRUPT_INTERVAL_MS));
    }
}

/* A descriptor that is left for the kernel to close at the exit would drain after all. */
static void finish_all(void)
{
    for (struct closer *closer = LIST_FIRST(&closers); closer; closer = LIST_NEXT(closer, entry)) {
        while (!closer->is_done) {
            pthread_kill(closer->thread, INTERRUPT);
            poll(NULL, 0, 1);
        }
        pthread_join(closer->thread, NULL);
    }
}

static void on_interrupt(int number)
{
    (void)number;
}

static void set_up_process(void)
{
    sigaction(INTERRUPT, &(struct sigaction){.sa_handler = on_interrupt, .sa_flags = SA_RESTART},
              NULL);
    atexit(finish_all);
}

void closer_start(int fd, const char *path)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct closer *closer = xcalloc(1, sizeof *closer);

    pthread_once(&once, set_up_process);
    closer->fd = fd;
    closer->path = xstrdup(path);
    closer->since = clock_now();
    timer_init(&closer->timer, on_timer, closer);
    timer_set(&closer->timer, closer->since);
    LIST_INSERT_HEAD(&closers, closer, entry);

    /* With no thread to be had, waiting is better than keeping the port for ever. */
    if (!worker_start_thread(&closer->thread, run_close, closer)) {
        close(fd);
        destroy(closer);
    }
}

usec_t closer_busy_since(const char *path)
{
    for (struct closer *closer = LIST_FIRST(&closers); closer; closer = LIST_NEXT(closer, entry)) {
        if (!closer->is_done && strcmp(closer->path, path) == 0)
            return closer->since;
    }
    return NEVER;
}
