/* Work that may block, done away from the loop, one job at a time and in order. */
#pragma once

#include <sys/queue.h>

/* Embedded in what it works on, which the loop must leave alone until done() is called. */
struct worker_job {
    void (*work)(struct worker_job *job); /* on another thread, where nothing may be logged */
    void (*done)(struct worker_job *job); /* on the loop */
    STAILQ_ENTRY(worker_job) entry;
};

void worker_submit(struct worker_job *job);

/* Blocks until every job is done, also those that done() submits. */
void worker_drain(void);
