/* The process's one poll loop: descriptors, timers and signals. No handler may block. */
#pragma once

#include "base/clock.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/epoll.h>

/* events holds EPOLLIN and its like. Errors and hang-ups come without being asked for. */
typedef void watch_handler(void *context, uint32_t events);
typedef void signal_handler(void *context);

/* A watched descriptor, embedded in its owner. */
struct watch {
    int fd;
    uint32_t events;
    watch_handler *handler; /* NULL while it is not watching */
    void *context;
    uint64_t last_look; /* the loop's own */
};

/* Functions that return false leave the reason in errno. */
bool loop_open(void);
void loop_close(void);

/* Runs until a handler calls loop_stop(). */
void loop_run(void);
void loop_stop(void);

/* Waits once, at most until the given time. Calls what is ready, then the timers that were due by
 * loop_looked_at(). */
void loop_turn(usec_t until);

/*
 * Whatever was ready at this time has been given to its handler, so a new event is younger. Under
 * loop_run() that is at most about 100 ms ago, unless the process has been held up.
 */
usec_t loop_looked_at(void);

/* From now on the signal calls its handler from the loop, like any other event. */
bool loop_catch_signal(int number, signal_handler *handler, void *context);

bool watch_start(struct watch *watch, int fd, uint32_t events, watch_handler *handler,
                 void *context);
void watch_change(struct watch *watch, uint32_t events);

/* Safe from any handler and on a zeroed watch. The descriptor stays open. */
void watch_stop(struct watch *watch);
