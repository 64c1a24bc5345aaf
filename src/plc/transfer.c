#include "plc/transfer.h"

#include "logo/program/alike.h"
#include "plc/gate.h"
#include "plc/internal.h"

#include <string.h>

static enum outcome submit(struct plc *plc, enum command_kind kind, const struct program *program,
                           unsigned unwanted, struct requester *requester)
{
    if (plc->queue.has_transfer)
        return OUTCOME_TRANSFER;
    if (!plc->transfer)
        plc->transfer = xcalloc(1, sizeof *plc->transfer);

    *plc->transfer = (struct transfer){.kind = kind, .unwanted = unwanted};
    if (program)
        plc->transfer->program = *program;
    return queue_submit_transfer(&plc->queue, plc->transfer, requester);
}

enum outcome transfer_read(struct plc *plc, struct requester *requester)
{
    return submit(plc, COMMAND_READ_PROGRAM, NULL, 0, requester);
}

enum outcome transfer_read_without_texts(struct plc *plc, struct requester *requester)
{
    unsigned texts = PART_BIT(PART_TEXT_INDEX) | PART_BIT(PART_TEXTS) | SIDE_TABLES;

    return submit(plc, COMMAND_READ_PROGRAM, NULL, texts, requester);
}

enum outcome transfer_read_over_td(struct plc *plc, struct requester *requester)
{
    return submit(plc, COMMAND_READ_TD_PROGRAM, NULL, 0, requester);
}

enum outcome transfer_back_up(struct plc *plc, struct requester *requester)
{
    return submit(plc, COMMAND_BACK_UP, NULL, 0, requester);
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
    outcome = submit(plc, COMMAND_RESTORE, program, 0, requester);
    return outcome == OUTCOME_PENDING ? outcome : write_refuse(plc, requester, "restore", outcome);
}

const struct transfer *transfer_latest(const struct plc *plc)
{
    return plc->transfer;
}

struct known_program transfer_known_program(const struct plc *plc)
{
    return plc_known_program(plc);
}

/* The title is in no checksum, so the one that PG has told since the link came up goes first. */
unsigned transfer_add_known_parts(const struct plc *plc, struct program *program)
{
    const struct program *last = remembered_last(&plc->remembered);

    if (plc->identity.has_title && !program_has_part(program, PART_TITLE)) {
        memcpy(program->title, plc->identity.title, sizeof program->title);
        program->parts |= PART_BIT(PART_TITLE);
    }
    if (!last || !program_has_blocks(program) || !programs_run_alike(last, program))
        return 0;
    return program_complete(program, last);
}
