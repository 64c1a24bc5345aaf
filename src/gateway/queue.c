#include "gateway/queue.h"

#include "gateway/plc.h"
#include "gateway/request.h"
#include "gateway/write.h"

#include <string.h>

#define MAX_WAITING 16 /* writes, and as many reads, for each PLC */
#define POOL_SIZE 512

/* Few clients wait longer, and a write must not be sent after its client has given up. */
#define PATIENCE SECONDS(3)

/* No client times out this soon: one that hangs up sooner never meant to wait for the reply. */
#define SHORTEST_CLIENT_TIMEOUT MSEC(500)

static struct request pool[POOL_SIZE];

static struct request *allocate(const struct queue *queue, bool is_write)
{
    const struct request *other;
    size_t waiting = 0;

    TAILQ_FOREACH (other, &queue->waiting, entry)
        waiting += other->is_write == is_write;
    for (size_t i = 0; i < POOL_SIZE && waiting < MAX_WAITING; i++) {
        if (!pool[i].plc)
            return &pool[i];
    }
    return NULL;
}

/* Handlers run from the timer, so that they never find a driver in the middle of a step. */
static void wake(struct queue *queue)
{
    timer_set(&queue->timer, 0);
}

static void end(struct request *request, enum outcome outcome)
{
    struct queue *queue = &request->plc->queue;

    request->outcome = outcome;
    TAILQ_REMOVE(&queue->waiting, request, entry);
    TAILQ_INSERT_TAIL(&queue->ended, request, entry);
    if (request->is_write)
        write_log_values(request->plc, request->asker_name, request->values, request->count,
                         request->done, outcome);
    wake(queue);
}

static void deliver(struct request *request)
{
    struct asker *asker = request->asker;
    bool fetched = !request->is_write && request->outcome == OUTCOME_OK;

    TAILQ_REMOVE(&request->plc->queue.ended, request, entry);
    if (asker) {
        asker->request = NULL;
        asker->fetched_from = request->plc;
        asker->fetched = request->values;
        asker->fetched_count = fetched ? request->count : 0;
        asker->done(asker->context, request->outcome);
    }
    request->plc = NULL;
}

/* STOP, memory and clock must not be fooled by a PLC that reads STOP while it is starting. */
static bool will_run(const struct plc *plc)
{
    return mode_is_running(plc->mode) || clock_now() < plc->queue.start_settles_at;
}

static enum outcome check_link(const struct link *link, enum command_kind kind, bool running)
{
    if (!link || !(link->protocol->commands & COMMAND_BIT(kind)))
        return OUTCOME_NO_LINK;
    if (link_report(link)->has_yielded)
        return OUTCOME_OTHER_MASTER;
    if (!link_report(link)->up || link->is_closing)
        return OUTCOME_LINK_DOWN;
    if (running && link->protocol->commands_needing_stop & COMMAND_BIT(kind))
        return OUTCOME_NEEDS_STOP;
    return OUTCOME_OK;
}

/* PG comes first, being better attested, but only TD's clock tells summer time. */
static enum outcome choose_link(const struct plc *plc, enum command_kind kind, bool running,
                                struct link **chosen)
{
    struct link *first = plc->links[kind == COMMAND_READ_CLOCK ? LINK_TD : LINK_PG];
    struct link *second = plc->links[kind == COMMAND_READ_CLOCK ? LINK_PG : LINK_TD];
    enum outcome first_outcome = check_link(first, kind, running);
    enum outcome second_outcome = check_link(second, kind, running);

    *chosen = first_outcome == OUTCOME_OK ? first : second;
    if (first_outcome == OUTCOME_OK || second_outcome == OUTCOME_NO_LINK)
        return first_outcome;
    return first_outcome == OUTCOME_LINK_DOWN && second_outcome != OUTCOME_OK ? first_outcome
                                                                              : second_outcome;
}

/* Plays the rest of the request through. Gives the link for its next command. */
static enum outcome route(struct request *request, const struct plc *plc, struct link **first)
{
    bool running = will_run(plc);

    *first = NULL;
    if (request->is_write &&
        !write_is_permitted_whole(plc->settings, request->values, request->count))
        return OUTCOME_NOT_PERMITTED;
    for (size_t at = request->done; at < request->count;) {
        struct command command = request_command(request, at);
        struct link *link = NULL;
        enum outcome outcome = choose_link(plc, command.kind, running, &link);

        if (outcome != OUTCOME_OK)
            return outcome;
        if (command.kind == COMMAND_START || command.kind == COMMAND_STOP)
            running = command.kind == COMMAND_START;
        if (!*first)
            *first = link;
        at += command.count;
    }
    return OUTCOME_OK;
}

/* Ends the requests that can no longer be done, and returns the one to do next. */
static struct request *sift(struct plc *plc, struct link **next_link)
{
    struct request *next = NULL;
    usec_t now = clock_now();

    for (struct request *request = TAILQ_FIRST(&plc->queue.waiting), *after; request;
         request = after) {
        struct link *link = NULL;

        after = TAILQ_NEXT(request, entry);
        if (request == plc->queue.active)
            continue;

        enum outcome outcome =
            now >= request->expires_at ? OUTCOME_EXPIRED : route(request, plc, &link);
        if (outcome != OUTCOME_OK) {
            end(request, outcome);
        } else if (!next || (request->is_write && !next->is_write)) {
            next = request;
            *next_link = link;
        }
    }
    return plc->queue.active ? NULL : next;
}

static usec_t next_expiry(const struct queue *queue)
{
    const struct request *request;
    usec_t earliest = NEVER;

    TAILQ_FOREACH (request, &queue->waiting, entry) {
        if (request != queue->active)
            earliest = MIN(earliest, request->expires_at);
    }
    return earliest;
}

static void deliver_all(struct queue *queue)
{
    while (!TAILQ_EMPTY(&queue->ended))
        deliver(TAILQ_FIRST(&queue->ended));
}

static void on_timer(void *context)
{
    struct plc *plc = context;
    struct link *link = NULL;

    deliver_all(&plc->queue);
    if (sift(plc, &link))
        link_prompt(link);
    timer_set(&plc->queue.timer, MIN(plc->queue.timer.due, next_expiry(&plc->queue)));
}

void queue_init(struct plc *plc)
{
    TAILQ_INIT(&plc->queue.waiting);
    TAILQ_INIT(&plc->queue.ended);
    timer_init(&plc->queue.timer, on_timer, plc);
}

void queue_close(struct plc *plc)
{
    while (!TAILQ_EMPTY(&plc->queue.waiting))
        end(TAILQ_FIRST(&plc->queue.waiting), OUTCOME_LINK_DOWN);
    deliver_all(&plc->queue);
    timer_set(&plc->queue.timer, NEVER);
}

enum outcome queue_submit(struct plc *plc, bool is_write, const struct point_value *values,
                          size_t count, struct asker *asker)
{
    struct request *request = allocate(&plc->queue, is_write);
    struct link *link = NULL;

    if (!request)
        return OUTCOME_BUSY;

    request->is_write = is_write;
    request->count = count;
    request->done = 0;
    memcpy(request->values, values, count * sizeof *values);

    enum outcome outcome = route(request, plc, &link);
    if (outcome != OUTCOME_OK)
        return outcome;

    request->plc = plc;
    request->asker = asker;
    request->expires_at = asker->asked_at + PATIENCE;
    memcpy(request->asker_name, asker->name, sizeof asker->name);
    asker->request = request;
    TAILQ_INSERT_TAIL(&plc->queue.waiting, request, entry);
    wake(&plc->queue);
    return OUTCOME_PENDING;
}

void asker_hang_up(struct asker *asker)
{
    struct request *request = asker->request;

    if (request && request->done == 0) {
        request->expires_at = MIN(request->expires_at, asker->asked_at + SHORTEST_CLIENT_TIMEOUT);
        wake(&request->plc->queue);
    }
}

void asker_leave(struct asker *asker)
{
    asker_hang_up(asker);
    if (asker->request)
        asker->request->asker = NULL;
    asker->request = NULL;
}

void queue_review(struct plc *plc)
{
    struct queue *queue = &plc->queue;
    struct link *link = NULL;

    if (mode_is_running(plc->mode))
        queue->start_settles_at = queue->command.start_settles_at = 0;
    if (!TAILQ_EMPTY(&queue->waiting))
        sift(plc, &link);
}

struct command *queue_take_command(struct plc *plc, const struct link *link)
{
    struct queue *queue = &plc->queue;
    struct link *chosen = NULL;
    struct request *request = sift(plc, &chosen);

    if (!request || chosen != link)
        return NULL;

    queue->active = request;
    queue->active_link = link;
    queue->command = request_command(request, request->done);
    queue->command.start_settles_at = queue->start_settles_at;
    return &queue->command;
}

void queue_finish_command(struct plc *plc, enum outcome outcome)
{
    struct queue *queue = &plc->queue;
    struct request *request = queue->active;
    usec_t now = clock_now();

    queue->active = NULL;
    queue->active_link = NULL;
    if (queue->command.kind == COMMAND_SET_CLOCK)
        queue->clock_set_at = now;
    if (queue->command.kind == COMMAND_START && outcome != OUTCOME_REFUSED)
        queue->start_settles_at = now + START_SETTLE_TIME;
    if (outcome == OUTCOME_OK)
        request_complete_command(request, &queue->command);

    request->expires_at = now + PATIENCE;
    if (outcome != OUTCOME_OK || request->done == request->count)
        end(request, outcome);
    wake(queue);
}
