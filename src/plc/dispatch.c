#include "plc/dispatch.h"

#include "plc/blocks.h"
#include "plc/route.h"

/* Work that ends this soon need not be broken off for a STOP. */
#define URGENT_PATIENCE MSEC(1500)

#define LONGEST_READING SECONDS(30)

struct command *dispatch_take_command(struct plc *plc, const struct link *link)
{
    struct queue *queue = &plc->queue;
    struct link *chosen = NULL;
    struct request *request = queue_expire(plc, &chosen);

    if (!request || chosen != link)
        return NULL;

    queue->active = request;
    queue->active_link = link;
    queue->command = request_command(request, request->done);
    queue->command.asked_at = request->asked_at;
    queue->command.start_settles_at = queue->start_settles_at;
    if (queue->command.kind == COMMAND_RESTORE) {
        queue->was_locked = plc->restore_lock.is_held;
        restore_lock_take(plc);
    }
    return &queue->command;
}

enum outcome dispatch_check_command(const struct plc *plc, const struct link *link)
{
    const struct request *request = plc->queue.active;

    if (clock_now() >= request->abandoned_at || link->is_closing)
        return OUTCOME_EXPIRED;
    if (plc->queue.command.kind != COMMAND_SET_PARAMETERS)
        return OUTCOME_OK;

    enum outcome outcome = route_check_permission(plc, request);
    if (outcome != OUTCOME_OK)
        return outcome;
    return blocks_accept_checksum(plc, link_report(link)->checksum) ? OUTCOME_OK
                                                                    : OUTCOME_OTHER_PROGRAM;
}

bool dispatch_is_hurried(const struct plc *plc)
{
    const struct request *request;

    TAILQ_FOREACH (request, &plc->queue.waiting, entry) {
        if (request != plc->queue.active && clock_now() - request->asked_at >= URGENT_PATIENCE &&
            request_halts_something(request, plc_report(plc, LINK_TD)->keys_held))
            return true;
    }
    return false;
}

/* What a command leaves behind, even one that failed. */
static void note_effects(struct plc *plc, const struct command *command, enum outcome outcome)
{
    struct queue *queue = &plc->queue;

    if (command->kind == COMMAND_START && outcome != OUTCOME_REFUSED)
        queue->start_settles_at = clock_now() + START_SETTLE_TIME;
    if (command->kind == COMMAND_SET_CLOCK)
        queue->clock_set_at = clock_now();
    if (command->kind == COMMAND_WRITE_MEMORY)
        identity_note_write(plc, command);
    if (command->kind == COMMAND_SET_PARAMETERS && command->has_written)
        blocks_note_write(plc);
    if (command->kind != COMMAND_RESTORE)
        return;
    if (outcome == OUTCOME_OK || (!command->transfer->has_written && !queue->was_locked))
        restore_lock_lift(plc);
    else
        restore_lock_explain(plc);
}

/* Other requests get their turn while the link works on what this one needs. */
static void put_back(struct queue *queue, struct request *request)
{
    TAILQ_REMOVE(&queue->waiting, request, entry);
    TAILQ_INSERT_TAIL(&queue->waiting, request, entry);
    request->expires_at = MIN(request->asked_at + LONGEST_READING, request->abandoned_at);
}

/* Only a STOP does no harm if it arrives twice. */
static bool other_link_can_try(const struct plc *plc, enum outcome outcome)
{
    const struct queue *queue = &plc->queue;

    return queue->command.kind == COMMAND_STOP && outcome == OUTCOME_UNCONFIRMED &&
           !link_report(queue->active_link)->up && route_check(plc, COMMAND_STOP) == OUTCOME_OK;
}

void dispatch_finish_command(struct plc *plc, enum outcome outcome)
{
    struct queue *queue = &plc->queue;
    struct request *request = queue->active;

    request->is_in_doubt = other_link_can_try(plc, outcome);
    queue->active = NULL;
    queue->active_link = NULL;
    note_effects(plc, &queue->command, outcome);
    if (outcome == OUTCOME_OK) {
        request_complete_command(request, &queue->command);
        request->expires_at = clock_now() + QUEUE_PATIENCE;
        request->abandoned_at = NEVER;
    }
    if (outcome == OUTCOME_PENDING)
        put_back(queue, request);
    else if (outcome == OUTCOME_OK ? request->done == request->count : !request->is_in_doubt)
        queue_end(request, outcome);
    queue_wake(queue);
}
