/* Jobs are rare, so each gets a thread of its own, and the threads share nothing but a flag. */
#include "base/worker.h"

#include "base/timer.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>

#define POLL_INTERVAL MSEC(10)

static STAILQ_HEAD(, worker_job) jobs = STAILQ_HEAD_INITIALIZER(jobs); /* the first has begun */
static pthread_t thread;
static bool has_thread;
static atomic_bool has_worked;
static struct timer timer;

static void *run(void *context)
{
    struct worker_job *job = context;

    job->work(job);
    has_worked = true;
    return NULL;
}

/* The thread inherits the mask, so none of the signals that the loop waits for can go to it. */
static void begin_first(void)
{
    sigset_t all;
    sigset_t before;

    has_worked = false;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    has_thread = pthread_create(&thread, NULL, run, STAILQ_FIRST(&jobs)) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);

    /* With no thread to be had, holding the loop up is better than losing the job. */
    if (!has_thread)
        run(STAILQ_FIRST(&jobs));
    timer_set(&timer, clock_now() + POLL_INTERVAL);
}

static void end_first(void)
{
    struct worker_job *job = STAILQ_FIRST(&jobs);

    if (has_thread)
        pthread_join(thread, NULL);
    timer_set(&timer, NEVER);
    STAILQ_REMOVE_HEAD(&jobs, entry);
    if (!STAILQ_EMPTY(&jobs))
        begin_first();
    job->done(job);
}

static void on_timer(void *context)
{
    (void)context;
    if (has_worked)
        end_first();
    else
        timer_set(&timer, clock_now() + POLL_INTERVAL);
}

void worker_submit(struct worker_job *job)
{
    bool is_idle = STAILQ_EMPTY(&jobs);

    STAILQ_INSERT_TAIL(&jobs, job, entry);
    if (!is_idle)
        return;
    timer_init(&timer, on_timer, NULL);
    begin_first();
}

void worker_drain(void)
{
    while (!STAILQ_EMPTY(&jobs))
        end_first();
}
