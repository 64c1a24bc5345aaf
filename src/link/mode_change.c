#include "link/mode_change.h"

#define STOP_ATTEMPTS 3
#define STOP_LAG MSEC(1200) /* the mode may follow a STOP as slowly as it does a START */

/* START is sent once at most. If its reply is lost, the mode shows whether it arrived. */
static enum outcome judge_start(const struct mode_change *change, enum mode mode, usec_t mode_at,
                                bool *send)
{
    if (mode_is_running(mode) || change->acknowledged)
        return OUTCOME_OK;
    if (change->refused)
        return OUTCOME_REFUSED;
    *send = change->times_sent == 0;
    return *send || mode_at <= change->sent_at + START_SETTLE_TIME ? OUTCOME_PENDING
                                                                   : OUTCOME_UNCONFIRMED;
}

/* A controller that is still starting reads STOP and may ignore one, so that is waited out. */
static enum outcome judge_stop(const struct mode_change *change, const struct command *command,
                               enum mode mode, usec_t mode_at, bool *send)
{
    if (change->times_sent > 0 && !mode_is_running(mode))
        return mode_at >= command->start_settles_at ? OUTCOME_OK : OUTCOME_PENDING;
    if (change->refused)
        return OUTCOME_REFUSED;
    *send = change->times_sent < STOP_ATTEMPTS;
    return *send || mode_at < change->sent_at + STOP_LAG ? OUTCOME_PENDING : OUTCOME_DID_NOT_TAKE;
}

enum outcome mode_change_judge(const struct mode_change *change, const struct command *command,
                               enum mode mode, usec_t mode_at, bool *send)
{
    *send = false;
    if (command->kind == COMMAND_START)
        return judge_start(change, mode, mode_at, send);
    return judge_stop(change, command, mode, mode_at, send);
}

void mode_change_sent(struct mode_change *change, usec_t now)
{
    *change = (struct mode_change){.times_sent = change->times_sent + 1, .sent_at = now};
}
