#include "plc/route.h"

static enum outcome check_link(const struct link *link, enum command_kind kind, bool running)
{
    if (!link_can(link, kind))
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
enum outcome route_command(const struct plc_state *state, enum command_kind kind, bool running,
                           struct link **chosen)
{
    struct link *first = state->links[kind == COMMAND_READ_CLOCK ? LINK_TD : LINK_PG];
    struct link *second = state->links[kind == COMMAND_READ_CLOCK ? LINK_PG : LINK_TD];
    enum outcome first_outcome = check_link(first, kind, running);
    enum outcome second_outcome = check_link(second, kind, running);

    *chosen = first_outcome == OUTCOME_OK ? first : second;
    if (first_outcome == OUTCOME_OK || second_outcome == OUTCOME_NO_LINK)
        return first_outcome;
    return first_outcome == OUTCOME_LINK_DOWN && second_outcome != OUTCOME_OK ? first_outcome
                                                                              : second_outcome;
}

enum outcome route_request(const struct plc_state *state, struct request *request, bool running,
                           struct link **first)
{
    enum outcome outcome = OUTCOME_OK;

    *first = NULL;
    for (size_t at = request->done; at < request->count && outcome == OUTCOME_OK;) {
        struct command command = request_command(request, at);
        struct link *link = NULL;

        outcome = route_command(state, command.kind, running, &link);
        if (command.kind == COMMAND_START && !running &&
            report_shows_programming(state_report(state, LINK_TD)))
            return OUTCOME_PROGRAMMING; /* it would run half a program */
        if (command.kind == COMMAND_START || command.kind == COMMAND_STOP)
            running = command.kind == COMMAND_START;
        if (!*first)
            *first = link;
        at += command.count;
    }
    return outcome;
}
