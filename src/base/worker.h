/* Work that may block, done away from the loop. A worker does one job at a time, in order. */
#pragma once

#include "base/timer.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/queue.h>

/* Embedded in what it works on, which the loop must leave alone until done() is called. */
struct worker_job {
    void (*work)(struct worker_job *job); /* on another thread, where nothing may be logged */
    void (*done)(struct worker_job *job); /* on the loop */
    bool is_urgent;                       /* it goes ahead of those that have not begun */
    TAILQ_ENTRY(worker_job) entry;
};

/* Zeroed, it is idle. Work that hangs holds up only the jobs of its own worker. */
struct worker {
    struct worker_job *running;
    TAILQ_HEAD(, worker_job) waiting;
    pthread_t thread;
    bool has_thread;
    atomic_bool has_worked;
    struct timer timer;
};

void worker_add(struct worker *worker, struct worker_job *job);

/* False if the job has begun; then done() is still to come. */
bool worker_cancel(struct worker *worker, struct worker_job *job);

/* Blocks until every job is done, also those that done() adds. False if that takes too long. */
bool worker_wait(struct worker *worker, usec_t patience);

/* The same for the worker that saves the PLCs' state files. */
void worker_submit(struct worker_job *job);
void worker_drain(void);

/* For work that nothing must wait for, not even other work of its kind. */
bool worker_start_thread(pthread_t *thread, void *(*work)(void *context), void *context);
