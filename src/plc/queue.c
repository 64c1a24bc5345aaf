/*
 * The life of a request:
 *
 *             submit            a link takes its next command
 *     FREE ----------> WAITING ------------------------------> ACTIVE
 *       ^               |  ^------------------------------------'|
 *       |               |    the command is done and others follow, or the link hands it back
 *       |               | expired, withdrawn, or no longer possible
 *       |   deliver     v                                        |  done, or failed
 *       '------------- ENDED <-----------------------------------'
 *
 * Links call in from the middle of a driver's step. So requesters hear of the end, and links of new
 * work, only from the timer.
 */
#include "plc/queue.h"

#include "plc/route.h"

#include <string.h>

#define MAX_WAITING 16 /* writes, and as many reads, for each PLC */
#define POOL_SIZE 512

/* No client times out this soon: one that hangs up sooner never meant to wait for the reply. */
#define SHORTEST_CLIENT_TIMEOUT MSEC(500)

/* Work that ends this soon need not be broken off for a STOP. */
#define URGENT_PATIENCE MSEC(1500)

/* How long a STOP or a release waits for TD's start-up, whose first step alone can take 5 s. */
#define START_UP_PATIENCE SECONDS(12)

#define LONGEST_READING SECONDS(30)

static struct request pool[POOL_SIZE];

static void wake(struct queue *queue)
{
    timer_set(&queue->timer, 0);
}

static void notice(const struct request *request, enum queue_step step, enum outcome outcome)
{
    const struct queue_owner *owner = &request->queue->owner;

    owner->notice(owner->context, step, request, outcome);
}

/* STOP, memory and clock must not be fooled by a PLC that reads STOP while it is starting. */
static bool will_run(const struct queue *queue)
{
    return mode_is_running(queue->state->mode) || clock_now() < queue->start_settles_at;
}

static bool is_urgent(const struct request *request)
{
    return request_halts_something(request,
                                   state_report(request->queue->state, LINK_TD)->keys_held);
}

/* Gives the link for its next command, or none if it has to wait for the links to agree. */
static enum outcome check(struct request *request, struct link **link)
{
    const struct queue *queue = request->queue;
    enum outcome outcome = queue->owner.check(queue->owner.context, request);

    *link = NULL;
    if (outcome != OUTCOME_OK)
        return outcome == OUTCOME_LINKS_DISAGREE ? OUTCOME_OK : outcome;

    /* A program transfer over PG outlasts a client's timeout. */
    if (queue->active && queue->active->transfer && queue->active_link->kind == LINK_PG)
        return OUTCOME_TRANSFER;
    return route_request(queue->state, request, will_run(queue), link);
}

enum outcome queue_check_route(const struct queue *queue, enum command_kind kind)
{
    struct link *link = NULL;

    return route_command(queue->state, kind, will_run(queue), &link);
}

/* FREE to WAITING */

static struct request *allocate(const struct queue *queue, bool is_write)
{
    const struct request *other;
    size_t waiting = 0;

    TAILQ_FOREACH (other, &queue->open, entry)
        waiting += other->is_write == is_write;
    for (size_t i = 0; i < POOL_SIZE && waiting < MAX_WAITING; i++) {
        if (pool[i].stage == REQUEST_FREE) {
            pool[i] = (struct request){.is_write = is_write};
            return &pool[i];
        }
    }
    return NULL;
}

static enum outcome enter(struct queue *queue, struct request *request, struct requester *requester)
{
    struct link *link = NULL;

    request->queue = queue;
    request->requester = requester;
    memcpy(request->requester_name, requester->name, sizeof requester->name);
    request->rights = requester->rights;
    request->is_from_user = requester->is_user;
    request->asked_at = requester->asked_at;
    request->expires_at = requester->asked_at + QUEUE_PATIENCE;
    request->withdrawn_at = NEVER;

    enum outcome outcome = check(request, &link);
    if (outcome != OUTCOME_OK)
        return outcome;

    request->stage = REQUEST_WAITING;
    requester->request = request;
    queue->has_transfer |= request->transfer != NULL;
    TAILQ_INSERT_TAIL(&queue->open, request, entry);
    wake(queue);
    return OUTCOME_PENDING;
}

enum outcome queue_submit(struct queue *queue, bool is_write, const struct point_value *values,
                          size_t count, struct requester *requester)
{
    struct request *request = allocate(queue, is_write);

    if (!request)
        return OUTCOME_BUSY;
    request->count = count;
    for (size_t i = 0; i < count; i++) {
        request->values[i] = values[i];
        request->previous[i] = VALUE_UNKNOWN;
    }
    return enter(queue, request, requester);
}

enum outcome queue_submit_transfer(struct queue *queue, struct transfer *transfer,
                                   struct requester *requester)
{
    struct request *request = allocate(queue, transfer->kind == COMMAND_RESTORE);

    if (!request)
        return OUTCOME_BUSY;
    request->transfer = transfer;
    request->count = 1;
    return enter(queue, request, requester);
}

/* WAITING or ACTIVE to ENDED */

void queue_owe_release(struct queue *queue, unsigned keys, const struct request *ended)
{
    struct link *td = queue->state->links[LINK_TD];

    for (struct request *earlier = TAILQ_FIRST(&queue->open); earlier != ended;
         earlier = TAILQ_NEXT(earlier, entry)) {
        if (earlier->is_write && !earlier->transfer)
            earlier->keys_owed |= keys & keys_from_values(earlier->values, earlier->count, true);
    }
    if (td)
        link_release_keys(td, keys);
}

/* A failure must not pass for a refusal of the whole if some of it may have been done. */
static enum outcome overall_outcome(const struct request *request, enum outcome outcome)
{
    if (request->is_in_doubt)
        return OUTCOME_UNCONFIRMED;
    if (!request->is_write || request->done == 0 || outcome_may_have_acted(outcome))
        return outcome;
    return outcome_exception(outcome) == outcome_exception(OUTCOME_UNCONFIRMED)
               ? OUTCOME_UNCONFIRMED
               : OUTCOME_PARTLY_DONE;
}

static void end(struct request *request, enum outcome outcome)
{
    struct queue *queue = request->queue;

    request->outcome = overall_outcome(request, outcome);
    notice(request, QUEUE_REQUEST_ENDED, request->outcome);
    queue_owe_release(queue, request->keys_owed, request);
    request->stage = REQUEST_ENDED;
    TAILQ_REMOVE(&queue->open, request, entry);
    TAILQ_INSERT_TAIL(&queue->ended, request, entry);
    wake(queue);
}

static enum outcome check_time(const struct request *request, usec_t now)
{
    if (now >= request->withdrawn_at && request->withdrawn_at <= request->expires_at)
        return OUTCOME_WITHDRAWN;
    return now >= request->expires_at ? OUTCOME_EXPIRED : OUTCOME_OK;
}

/* A request that only stops the program or releases keys outwaits a start-up of its link. */
static void extend_for_start_up(struct request *request, const struct link *link)
{
    if (link_report(link)->is_starting_up && is_urgent(request) && request_only_halts(request))
        request->expires_at = MAX(request->expires_at, request->asked_at + START_UP_PATIENCE);
}

/* Ends what can no longer be done, and returns what to do next, if a link can begin it now. */
static struct request *expire(struct queue *queue, struct link **next_link)
{
    struct request *next = NULL;
    usec_t now = clock_now();

    for (struct request *request = TAILQ_FIRST(&queue->open), *after; request; request = after) {
        struct link *link = NULL;

        after = TAILQ_NEXT(request, entry);
        if (request->stage == REQUEST_ACTIVE)
            continue;

        enum outcome outcome = check_time(request, now);
        if (outcome == OUTCOME_OK)
            outcome = check(request, &link);
        if (outcome != OUTCOME_OK) {
            end(request, outcome);
            continue;
        }
        if (!link)
            continue;
        extend_for_start_up(request, link);
        if (!next || (request->is_write && !next->is_write)) {
            next = request;
            *next_link = link;
        }
    }
    return queue->active ? NULL : next;
}

/* WAITING to ACTIVE, and back */

struct command *queue_take_command(struct queue *queue, const struct link *link)
{
    struct link *chosen = NULL;
    struct request *request = expire(queue, &chosen);

    if (!request || chosen != link)
        return NULL;

    request->stage = REQUEST_ACTIVE;
    queue->active = request;
    queue->active_link = link;
    queue->command = request_command(request, request->done);
    queue->command.asked_at = request->asked_at;
    queue->command.start_settles_at = queue->start_settles_at;
    notice(request, QUEUE_COMMAND_BEGUN, OUTCOME_PENDING);
    return &queue->command;
}

enum outcome queue_check_command(const struct queue *queue)
{
    const struct request *request = queue->active;
    const struct command *command = &queue->command;

    /* A START that was taken in time is not to be lost to the link's own diagnosis. */
    if (command->kind == COMMAND_START ? request->has_given_up
                                       : clock_now() >= request->withdrawn_at)
        return OUTCOME_WITHDRAWN;
    if (command->was_held_up && request->is_write && command->kind != COMMAND_STOP)
        return OUTCOME_EXPIRED;
    if (queue->active_link->is_closing)
        return OUTCOME_LINK_DOWN;
    return queue->owner.check(queue->owner.context, request);
}

bool queue_is_hurried(const struct queue *queue)
{
    usec_t patience = state_report(queue->state, LINK_TD)->is_starting_up ? 0 : URGENT_PATIENCE;
    const struct request *request;

    TAILQ_FOREACH (request, &queue->open, entry) {
        if (request->stage == REQUEST_WAITING && clock_now() - request->asked_at >= patience &&
            is_urgent(request))
            return true;
    }
    return false;
}

/* Other requests get their turn while the link works on what this one needs. */
static void put_back(struct request *request)
{
    TAILQ_REMOVE(&request->queue->open, request, entry);
    TAILQ_INSERT_TAIL(&request->queue->open, request, entry);
    request->expires_at = request->asked_at + LONGEST_READING;
}

/* Only a STOP does no harm if it arrives twice. */
static bool other_link_can_try(const struct queue *queue, enum outcome outcome)
{
    return queue->command.kind == COMMAND_STOP && outcome == OUTCOME_UNCONFIRMED &&
           !link_report(queue->active_link)->up &&
           queue_check_route(queue, COMMAND_STOP) == OUTCOME_OK;
}

void queue_finish_command(struct queue *queue, enum outcome outcome)
{
    struct request *request = queue->active;

    request->is_in_doubt = other_link_can_try(queue, outcome);
    request->stage = REQUEST_WAITING;
    queue->active = NULL;
    queue->active_link = NULL;
    if (queue->command.kind == COMMAND_START && outcome_may_have_acted(outcome))
        queue->start_settles_at = clock_now() + START_SETTLE_TIME;
    notice(request, QUEUE_COMMAND_FINISHED, outcome);

    /* What has begun is carried through, even if its requester has hung up meanwhile. */
    if (outcome == OUTCOME_OK) {
        request_complete_command(request, &queue->command);
        request->expires_at = clock_now() + QUEUE_PATIENCE;
        request->withdrawn_at = NEVER;
        request->has_given_up = false;
    }

    bool goes_on = outcome == OUTCOME_OK ? request->done < request->count : request->is_in_doubt;
    if (outcome == OUTCOME_PENDING)
        put_back(request);
    else if (!goes_on)
        end(request, outcome);
    wake(queue);
}

/* ENDED to FREE */

static void deliver(struct queue *queue, struct request *request)
{
    struct requester *requester = request->requester;
    bool fetched = !request->is_write && request->outcome == OUTCOME_OK && !request->transfer;

    TAILQ_REMOVE(&queue->ended, request, entry);
    if (request->transfer)
        queue->has_transfer = false;
    if (requester) {
        requester->request = NULL;
        requester->fetched_from = queue->state->plc;
        requester->fetched = request->values;
        requester->previous = request->previous;
        requester->fetched_count = fetched ? request->count : 0;
        requester->done(requester->context, request->outcome);
    }
    request->stage = REQUEST_FREE;
}

static void deliver_all(struct queue *queue)
{
    while (!TAILQ_EMPTY(&queue->ended))
        deliver(queue, TAILQ_FIRST(&queue->ended));
}

/* What moves requests on */

static usec_t next_expiry(const struct queue *queue)
{
    const struct request *request;
    usec_t earliest = NEVER;

    TAILQ_FOREACH (request, &queue->open, entry) {
        if (request->stage == REQUEST_WAITING)
            earliest = MIN(earliest, MIN(request->expires_at, request->withdrawn_at));
    }
    return earliest;
}

static void on_timer(void *context)
{
    struct queue *queue = context;
    struct link *link = NULL;

    deliver_all(queue);
    if (expire(queue, &link))
        link_prompt(link);
    timer_set_by(&queue->timer, next_expiry(queue));
}

void queue_review(struct queue *queue)
{
    struct link *link = NULL;

    if (mode_is_running(queue->state->mode))
        queue->start_settles_at = queue->command.start_settles_at = 0;
    if (!TAILQ_EMPTY(&queue->open))
        expire(queue, &link);
}

void requester_hang_up(struct requester *requester)
{
    struct request *request = requester->request;

    if (request && request->done == 0 && request->withdrawn_at == NEVER) {
        request->withdrawn_at = request->asked_at + SHORTEST_CLIENT_TIMEOUT;
        request->has_given_up = clock_now() >= request->withdrawn_at;
        wake(request->queue);
    }
}

void requester_leave(struct requester *requester)
{
    requester_hang_up(requester);
    if (requester->request)
        requester->request->requester = NULL;
    requester->request = NULL;
}

void requester_set_rights(struct requester *requester, unsigned rights)
{
    requester->rights = rights;
    if (requester->request) {
        requester->request->rights = rights;
        wake(requester->request->queue);
    }
}

void queue_init(struct queue *queue, const struct plc_state *state, struct queue_owner owner)
{
    *queue = (struct queue){.state = state, .owner = owner};
    TAILQ_INIT(&queue->open);
    TAILQ_INIT(&queue->ended);
    timer_init(&queue->timer, on_timer, queue);
}

void queue_close(struct queue *queue)
{
    while (!TAILQ_EMPTY(&queue->open))
        end(TAILQ_FIRST(&queue->open), OUTCOME_LINK_DOWN);
    deliver_all(queue);
    timer_set(&queue->timer, NEVER);
}
