/* Jobs are rare, so each gets a thread of its own, and the threads share nothing but a flag. */
#include "base/worker.h"

#include <signal.h>
#include <time.h>
#include <unistd.h>

#define POLL_INTERVAL MSEC(10)
#define WAIT_STEP MSEC(1)

static struct worker for_state_files;

static void *run(void *context)
{
    struct worker *worker = context;

    worker->running->work(worker->running);
    worker->has_worked = true;
    return NULL;
}

/* The thread inherits the mask, so none of the signals that the loop waits for can go to it. */
bool worker_start_thread(pthread_t *thread, void *(*work)(void *context), void *context)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);

    bool has_started = pthread_create(thread, NULL, work, context) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return has_started;
}

static void begin_first(struct worker *worker)
{
    worker->running = TAILQ_FIRST(&worker->waiting);
    if (!worker->running)
        return;
    TAILQ_REMOVE(&worker->waiting, worker->running, entry);
    worker->has_worked = false;
    worker->has_thread = worker_start_thread(&worker->thread, run, worker);

    /* With no thread to be had, holding the loop up is better than losing the job. */
    if (!worker->has_thread)
        run(worker);
    timer_set(&worker->timer, clock_now() + POLL_INTERVAL);
}

static void end_running(struct worker *worker)
{
    struct worker_job *job = worker->running;

    if (worker->has_thread)
        pthread_join(worker->thread, NULL);
    timer_set(&worker->timer, NEVER);
    begin_first(worker);
    job->done(job);
}

static void on_timer(void *context)
{
    struct worker *worker = context;

    if (worker->has_worked)
        end_running(worker);
    else
        timer_set(&worker->timer, clock_now() + POLL_INTERVAL);
}

void worker_add(struct worker *worker, struct worker_job *job)
{
    if (!worker->running) {
        TAILQ_INIT(&worker->waiting);
        timer_init(&worker->timer, on_timer, worker);
    }
    if (job->is_urgent)
        TAILQ_INSERT_HEAD(&worker->waiting, job, entry);
    else
        TAILQ_INSERT_TAIL(&worker->waiting, job, entry);
    if (!worker->running)
        begin_first(worker);
}

bool worker_cancel(struct worker *worker, struct worker_job *job)
{
    if (job != worker->running)
        TAILQ_REMOVE(&worker->waiting, job, entry);
    return job != worker->running;
}

/* Not by clock_now(), as the clock of a test stands still meanwhile. */
static usec_t real_time(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return SECONDS(now.tv_sec) + now.tv_nsec / 1000;
}

bool worker_wait(struct worker *worker, usec_t patience)
{
    for (usec_t end = real_time() + patience; worker->running && real_time() < end;) {
        if (worker->has_worked)
            end_running(worker);
        else
            usleep(WAIT_STEP);
    }
    return !worker->running;
}

void worker_submit(struct worker_job *job)
{
    worker_add(&for_state_files, job);
}

void worker_drain(void)
{
    while (for_state_files.running)
        end_running(&for_state_files);
}
