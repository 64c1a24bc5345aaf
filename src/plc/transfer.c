#include "plc/transfer.h"

#include "plc/gate.h"
#include "plc/route.h"

static enum outcome submit(struct plc *plc, enum command_kind kind, const struct program *program,
                           struct requester *requester)
{
    if (plc->queue.has_transfer)
        return OUTCOME_TRANSFER;
    if (!plc->transfer)
        plc->transfer = xcalloc(1, sizeof *plc->transfer);

    *plc->transfer = (struct transfer){.kind = kind};
    if (program)
        plc->transfer->program = *program;
    return queue_submit_transfer(plc, requester);
}

enum outcome transfer_read(struct plc *plc, struct requester *requester)
{
    return submit(plc, COMMAND_READ_PROGRAM, NULL, requester);
}

enum outcome transfer_back_up(struct plc *plc, struct requester *requester)
{
    return submit(plc, COMMAND_BACK_UP, NULL, requester);
}

static enum outcome check_restore(const struct plc *plc, const struct program *program)
{
    const struct link_report *pg = plc_report(plc, LINK_PG);
    unsigned parts = parts_over_pg(program->model);

    if (!(plc->settings->writable & PERMISSION_BIT(PERMISSION_MEMORY)))
        return OUTCOME_NOT_PERMITTED;
    if (!program_can_be_loaded(program, pg->up ? pg->model : program->model))
        return OUTCOME_WRONG_MODEL;
    if ((program->parts & parts) != parts)
        return OUTCOME_BAD_PROGRAM;
    return plc->queue.has_transfer ? OUTCOME_TRANSFER : route_check(plc, COMMAND_RESTORE);
}

enum outcome transfer_check_restore(struct plc *plc, const struct program *program,
                                    const struct requester *requester)
{
    enum outcome outcome = check_restore(plc, program);

    if (outcome != OUTCOME_OK)
        write_log(plc, requester->name, "restore", outcome);
    return outcome;
}

enum outcome transfer_restore(struct plc *plc, const struct program *program,
                              struct requester *requester)
{
    enum outcome outcome = check_restore(plc, program);

    if (outcome == OUTCOME_OK)
        outcome = submit(plc, COMMAND_RESTORE, program, requester);
    if (outcome != OUTCOME_PENDING)
        write_log(plc, requester->name, "restore", outcome);
    return outcome;
}
