#include "plc/queue.h"

#include "plc/gate.h"
#include "plc/plc.h"
#include "plc/route.h"

#include <string.h>

#define MAX_WAITING 16 /* writes, and as many reads, for each PLC */
#define POOL_SIZE 512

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
void queue_wake(struct queue *queue)
{
    timer_set(&queue->timer, 0);
}

/* A read changes nothing, so its failure leaves no doubt about what was done. */
static enum outcome outcome_of_read(enum outcome outcome)
{
    if (outcome == OUTCOME_UNCONFIRMED)
        return OUTCOME_NO_ANSWER;
    return outcome == OUTCOME_LINE_ERROR ? OUTCOME_REFUSED : outcome;
}

void queue_end(struct request *request, enum outcome outcome)
{
    struct queue *queue = &request->plc->queue;

    request->outcome = request->is_write ? outcome : outcome_of_read(outcome);
    TAILQ_REMOVE(&queue->waiting, request, entry);
    TAILQ_INSERT_TAIL(&queue->ended, request, entry);
    if (request->is_write && request->transfer)
        write_log(request->plc, request->requester_name, "restore", outcome);
    else if (request->is_write)
        write_log_values(request->plc, request->requester_name, request->values, request->count,
                         request->done, outcome);
    queue_wake(queue);
}

static void deliver(struct queue *queue, struct request *request)
{
    struct requester *requester = request->requester;
    bool fetched = !request->is_write && request->outcome == OUTCOME_OK && !request->transfer;

    TAILQ_REMOVE(&queue->ended, request, entry);
    if (request->transfer)
        queue->has_transfer = false;
    if (requester) {
        requester->request = NULL;
        requester->fetched_from = request->plc;
        requester->fetched = request->values;
        requester->fetched_count = fetched ? request->count : 0;
        requester->done(requester->context, request->outcome);
    }
    request->plc = NULL;
}

struct request *queue_expire(struct plc *plc, struct link **next_link)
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
            now >= request->expires_at ? OUTCOME_EXPIRED : route_request(plc, request, &link);
        if (outcome != OUTCOME_OK) {
            queue_end(request, request->is_in_doubt ? OUTCOME_UNCONFIRMED : outcome);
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
        deliver(queue, TAILQ_FIRST(&queue->ended));
}

static void on_timer(void *context)
{
    struct plc *plc = context;
    struct link *link = NULL;

    deliver_all(&plc->queue);
    if (queue_expire(plc, &link))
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
        queue_end(TAILQ_FIRST(&plc->queue.waiting), OUTCOME_LINK_DOWN);
    deliver_all(&plc->queue);
    timer_set(&plc->queue.timer, NEVER);
}

static enum outcome enqueue(struct plc *plc, struct request *request, struct requester *requester)
{
    struct link *link = NULL;

    request->done = 0;
    request->is_forbidden = false;
    request->is_in_doubt = false;
    enum outcome outcome = route_request(plc, request, &link);
    if (outcome != OUTCOME_OK)
        return outcome;

    request->plc = plc;
    request->requester = requester;
    request->asked_at = requester->asked_at;
    request->expires_at = requester->asked_at + QUEUE_PATIENCE;
    request->abandoned_at = NEVER;
    memcpy(request->requester_name, requester->name, sizeof requester->name);
    requester->request = request;
    plc->queue.has_transfer |= request->transfer != NULL;
    TAILQ_INSERT_TAIL(&plc->queue.waiting, request, entry);
    queue_wake(&plc->queue);
    return OUTCOME_PENDING;
}

enum outcome queue_submit(struct plc *plc, bool is_write, const struct point_value *values,
                          size_t count, struct requester *requester)
{
    struct request *request = allocate(&plc->queue, is_write);

    if (!request)
        return OUTCOME_BUSY;
    request->is_write = is_write;
    request->transfer = NULL;
    request->count = count;
    memcpy(request->values, values, count * sizeof *values);
    return enqueue(plc, request, requester);
}

enum outcome queue_submit_transfer(struct plc *plc, struct requester *requester)
{
    bool is_write = plc->transfer->kind == COMMAND_RESTORE;
    struct request *request = allocate(&plc->queue, is_write);

    if (!request)
        return OUTCOME_BUSY;
    request->is_write = is_write;
    request->transfer = plc->transfer;
    request->count = 1;
    return enqueue(plc, request, requester);
}

void requester_hang_up(struct requester *requester)
{
    struct request *request = requester->request;

    if (request && request->done == 0) {
        request->abandoned_at = request->asked_at + SHORTEST_CLIENT_TIMEOUT;
        request->expires_at = MIN(request->expires_at, request->abandoned_at);
        queue_wake(&request->plc->queue);
    }
}

void requester_set_rights(struct requester *requester, unsigned rights)
{
    struct request *request = requester->request;

    requester->rights = rights;
    if (request && request->is_write && !rights) {
        request->is_forbidden = true;
        queue_wake(&request->plc->queue);
    }
}

void requester_leave(struct requester *requester)
{
    requester_hang_up(requester);
    if (requester->request)
        requester->request->requester = NULL;
    requester->request = NULL;
}

void queue_review(struct plc *plc)
{
    struct queue *queue = &plc->queue;
    struct link *link = NULL;

    if (mode_is_running(plc->mode))
        queue->start_settles_at = queue->command.start_settles_at = 0;
    if (!TAILQ_EMPTY(&queue->waiting))
        queue_expire(plc, &link);
}
