#include "plc/transfer.h"

#include "plc/gate.h"
#include "plc/internal.h"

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
    return queue_submit_transfer(&plc->queue, plc->transfer, requester);
}

enum outcome transfer_read(struct plc *plc, struct requester *requester)
{
    return submit(plc, COMMAND_READ_PROGRAM, NULL, requester);
}

enum outcome transfer_back_up(struct plc *plc, struct requester *requester)
{
    return submit(plc, COMMAND_BACK_UP, NULL, requester);
}

enum outcome transfer_check_restore(struct plc *plc, const struct program *program,
                                    const struct requester *requester)
{
    enum outcome outcome = gate_check_restore(plc, program, requester);

    if (outcome == OUTCOME_OK)
        outcome = plc->queue.has_transfer ? OUTCOME_TRANSFER
                                          : queue_check_route(&plc->queue, COMMAND_RESTORE);
    return outcome == OUTCOME_OK ? outcome : write_refuse(plc, requester, "restore", outcome);
}

enum outcome transfer_restore(struct plc *plc, const struct program *program,
                              struct requester *requester)
{
    enum outcome outcome = transfer_check_restore(plc, program, requester);

    if (outcome != OUTCOME_OK)
        return outcome;
    outcome = submit(plc, COMMAND_RESTORE, program, requester);
    return outcome == OUTCOME_PENDING ? outcome : write_refuse(plc, requester, "restore", outcome);
}

const struct transfer *transfer_latest(const struct plc *plc)
{
    return plc->transfer;
}

/* What a listing or a backup has left behind, if it got to its end. */
static const struct program *transferred(const struct plc *plc)
{
    const struct transfer *transfer = plc->transfer;

    if (!transfer || plc->queue.has_transfer || transfer->kind == COMMAND_RESTORE ||
        transfer->total == 0 || transfer->done != transfer->total)
        return NULL;
    return &transfer->program;
}

static bool is_present(const struct plc_state *state, const struct program *program)
{
    return program && state->has_checksum && get_be16(program->checksum) == state->checksum &&
           state_check_pairing(state) == OUTCOME_OK;
}

/* TD's copy comes first, as it follows the parameters. */
const struct program *transfer_known_program(const struct plc *plc)
{
    const struct program *program = state_report(&plc->state, LINK_TD)->program;

    if (!is_present(&plc->state, program))
        program = transferred(plc);
    return is_present(&plc->state, program) ? program : NULL;
}
