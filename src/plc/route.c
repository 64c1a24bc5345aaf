#include "plc/route.h"

#include "plc/gate.h"
#include "plc/plc.h"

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

enum outcome route_check(const struct plc *plc, enum command_kind kind)
{
    struct link *link = NULL;

    return choose_link(plc, kind, will_run(plc), &link);
}

enum outcome route_check_permission(const struct plc *plc, const struct request *request)
{
    bool is_permitted =
        request->transfer
            ? plc->settings->writable & PERMISSION_BIT(PERMISSION_MEMORY)
            : write_is_permitted_whole(plc->settings, request->values, request->count);

    if (request->is_forbidden)
        return OUTCOME_CLIENT_DENIED;
    return is_permitted ? OUTCOME_OK : OUTCOME_NOT_PERMITTED;
}

/* Somebody may start half a program at the keypad. Stopping it is also the way to a new restore. */
static bool passes_restore_lock(const struct plc *plc, const struct request *request)
{
    if (!request->is_write || request->transfer)
        return true;
    return request->count == 1 && request->values->point.kind == POINT_RUN &&
           request->values->value == 0 && mode_is_running(plc->mode);
}

static enum outcome check_way_is_clear(const struct plc *plc, const struct request *request)
{
    const struct queue *queue = &plc->queue;
    enum outcome outcome = request->is_write ? route_check_permission(plc, request) : OUTCOME_OK;

    if (outcome != OUTCOME_OK)
        return outcome;
    if (plc->restore_lock.is_held && !passes_restore_lock(plc, request))
        return OUTCOME_RESTORING;

    /* Over PG it takes longer than anybody would wait. */
    if (queue->active && queue->active->transfer && queue->active_link->kind == LINK_PG)
        return OUTCOME_TRANSFER;
    return OUTCOME_OK;
}

enum outcome route_request(const struct plc *plc, struct request *request, struct link **first)
{
    enum outcome outcome = check_way_is_clear(plc, request);
    bool running = will_run(plc);

    *first = NULL;
    for (size_t at = request->done; at < request->count && outcome == OUTCOME_OK;) {
        struct command command = request_command(request, at);
        struct link *link = NULL;

        outcome = choose_link(plc, command.kind, running, &link);
        if (command.kind == COMMAND_START && !running && plc_report(plc, LINK_TD)->downloading)
            return OUTCOME_PROGRAMMING; /* it would run half a program */
        if (command.kind == COMMAND_START || command.kind == COMMAND_STOP)
            running = command.kind == COMMAND_START;
        if (!*first)
            *first = link;
        at += command.count;
    }
    return outcome;
}
