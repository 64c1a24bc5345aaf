/* Commands that read the program or its parameters, and keeping those up to date. */
#include "link/td/internal.h"

bool td_refresh_program(struct td_master *master)
{
    const struct driver *driver = td_driver(master);

    if (master->phase != PHASE_POLLING || master->job.command)
        return false;

    bool needs_recheck = td_recheck_is_due(master) && driver->recheck.after != NEVER;
    bool is_due = (needs_recheck && master->pass.recheck_after != driver->recheck.after) ||
                  ((needs_recheck || driver->settings.follows_parameters) &&
                   driver->now >= master->refresh_due);
    if (!master->pass.is_active && !master->needs_start_up && (is_due || master->needs_pass))
        td_pass_begin(master, TD_BLOCK_PARTS);
    if (master->pass.is_active)
        master->refresh_due = driver->now + TD_REFRESH_PAUSE;
    return td_reading_advance(master, &master->pass);
}

/* Over a slow link the clock is always due, and must leave the program every second turn. */
bool td_refresh_program_in_turn(struct td_master *master)
{
    return master->is_programs_turn && td_refresh_program(master);
}

/* A pass takes seconds, so the command is handed back meanwhile, and keys or a STOP get through. */
enum outcome td_serve_program(struct td_master *master)
{
    const struct link_report *report = &td_driver(master)->report;
    const struct td_reading *reading = &master->pass;
    struct command *command = master->job.command;
    unsigned parts = command->transfer ? TD_QUICK_PARTS | PART_BIT(PART_TEXTS) : TD_BLOCK_PARTS;

    if (reading->is_active || td_is_starting_up(master))
        return OUTCOME_PENDING;

    bool was_tried = reading->ended_at >= command->asked_at && (reading->parts & parts) == parts;
    if (was_tried && reading->outcome == OUTCOME_OK && report->program) {
        /* The owner takes parameters from the report, which tells how old they are. */
        if (command->transfer)
            command->transfer->program = *report->program;
        return OUTCOME_OK;
    }
    if (was_tried && reading->outcome != OUTCOME_OK)
        return reading->outcome;
    td_pass_begin(master, parts);
    return OUTCOME_PENDING;
}
