#include "plc/remembered.h"

#include "link/td/wire.h"
#include "logo/program/alike.h"
#include "logo/program/checksum.h"

#include <time.h>

static void keep(struct remembered *remembered, const struct backup *backup,
                 enum save_urgency urgency)
{
    state_file_set(&remembered->file, backup, urgency);
    remembered->revision++;
}

/* The checksum cannot choose between two programs that share it, so the later reading counts. */
static bool is_superseded(const struct backup *last, const struct backup *given)
{
    return last && given && given->saved_at >= last->saved_at &&
           checksum_of(&given->program) == checksum_of(&last->program) &&
           !programs_run_alike(&given->program, &last->program);
}

void remembered_reload(struct remembered *remembered)
{
    const struct plc_settings *settings = remembered->state->settings;

    remembered->revision++;
    state_file_move(&remembered->file, settings->remembered_path);
    if (is_superseded(remembered->file.backup, settings->program)) {
        keep(remembered, NULL, SAVE_NOW);
        remembered->td_read_at = 0; /* what TD has is later still */
    }
}

void remembered_close(struct remembered *remembered)
{
    state_file_close(&remembered->file);
}

const struct program *remembered_last(const struct remembered *remembered)
{
    return remembered->file.backup ? &remembered->file.backup->program : NULL;
}

/* Taking a program in */

static bool has_checksum(const struct program *program)
{
    return program_has_part(program, PART_CHECKSUM);
}

/* A sum is blind to order, so the blocks are compared too. */
static bool is_same_program(const struct program *old, const struct program *new)
{
    struct error error;

    if (!old || !program_has_blocks(old))
        return false;
    if (!has_checksum(old) || !has_checksum(new))
        return programs_run_alike(old, new);
    return get_be16(old->checksum) == get_be16(new->checksum) &&
           programs_are_wired_alike(old, new, &error);
}

/* A running program can get other parameters, and so another checksum, but no other texts. */
static bool is_only_adjusted(const struct remembered *remembered, const struct program *new)
{
    const struct program *old = remembered_last(remembered);
    struct error error;

    return remembered->has_run_since && old && program_has_blocks(old) && has_checksum(new) &&
           programs_are_wired_alike(old, new, &error);
}

/* What cannot be listed still shows that the old program has gone. */
static const struct program *take(struct remembered *remembered, const struct program *program,
                                  enum save_urgency urgency)
{
    const struct program *old = remembered_last(remembered);
    struct backup new = {*program, time(NULL)};

    if (!program_has_blocks(program)) {
        keep(remembered, NULL, SAVE_NOW);
        return NULL;
    }

    bool is_same = is_same_program(old, program);
    bool keeps_parts = is_same || is_only_adjusted(remembered, program);
    remembered->older_parts = keeps_parts ? program_complete(&new.program, old) : 0;
    remembered->has_run_since = mode_is_running(remembered->state->mode);
    if (is_same && new.program.model == td_model())
        new.program.model = old->model; /* PG may have told more */
    if (!is_same || old->parts != new.program.parts)
        urgency = SAVE_NOW;
    if (urgency == SAVE_NOW || !programs_have_same_bytes(old, &new.program))
        keep(remembered, &new, urgency);
    else
        remembered->file.backup->saved_at = new.saved_at; /* not worth a write by itself */
    return remembered_last(remembered);
}

const struct program *remembered_take_transfer(struct remembered *remembered,
                                               const struct program *program, enum link_kind link)
{
    const struct plc_state *state = remembered->state;

    remembered->is_of_this_stop |= link == LINK_PG;
    remembered->lacks_checksum = link == LINK_PG && program->model->generation == 6 &&
                                 state->has_checksum && checksum_of(program) != state->checksum;
    remembered->checksum_before = state->checksum;
    remembered->pg_read_at = clock_now();
    return take(remembered, program, SAVE_NOW);
}

/* A 0BA6 may keep its checksum elsewhere. It is the frames' if those before and after agree. */
static const struct program *supply_checksum(struct remembered *remembered)
{
    const struct link_report *pg = state_report(remembered->state, LINK_PG);

    remembered->lacks_checksum &= pg->up && remembered->file.backup;
    if (!remembered->lacks_checksum || !pg->has_checksum ||
        pg->checksum_at < remembered->pg_read_at)
        return NULL;
    remembered->lacks_checksum = false;
    if (pg->checksum != remembered->checksum_before)
        return NULL;

    struct backup backup = *remembered->file.backup;
    put_be16(backup.program.checksum, pg->checksum);
    backup.program.parts |= PART_BIT(PART_CHECKSUM);
    keep(remembered, &backup, SAVE_NOW);
    return remembered_last(remembered);
}

const struct program *remembered_review(struct remembered *remembered)
{
    const struct link_report *td = state_report(remembered->state, LINK_TD);

    remembered->is_of_this_stop &= state_report(remembered->state, LINK_PG)->mode == MODE_STOP;
    remembered->has_run_since &= mode_is_running(remembered->state->mode);
    if (!td->program || td->program_at == remembered->td_read_at ||
        state_check_pairing(remembered->state) != OUTCOME_OK)
        return supply_checksum(remembered);
    remembered->td_read_at = td->program_at;
    remembered->lacks_checksum = false;
    return take(remembered, td->program, SAVE_LATER);
}

/* Forgetting */

static unsigned parts_written(const struct model *model, const struct command *command)
{
    unsigned parts = 0;

    for (size_t i = 0; i < command->count; i++) {
        for (enum program_part part = 0; part < PART_COUNT; part++) {
            struct part_place place = part_place(model, part);

            if ((unsigned)(command->values[i].point.index - place.address) < place.size)
                parts |= PART_BIT(part);
        }
    }
    return parts;
}

/* A write to memory leaves the checksum as it is. */
static void forget_parts(struct remembered *remembered, unsigned parts)
{
    struct backup rest = *remembered->file.backup;

    if (!(parts & rest.program.parts))
        return;
    program_drop_parts(&rest.program, parts);
    keep(remembered, parts & LOGIC_PARTS ? NULL : &rest, SAVE_NOW);
}

void remembered_note_write(struct remembered *remembered, const struct command *command)
{
    const struct program *last = remembered_last(remembered);

    if (command->kind == COMMAND_SET_PARAMETERS)
        remembered->td_read_at = 0; /* TD's copy has changed, and kept its date */
    else if (last && command->kind == COMMAND_RESTORE)
        forget_parts(remembered, LOGIC_PARTS);
    else if (last && command->kind == COMMAND_WRITE_MEMORY)
        forget_parts(remembered, parts_written(last->model, command));
}

/* Giving it out */

/*
 * PG tells no checksum in STOP, where the keypad can change the program. So the last frame's does
 * not count there, and only a reading in this STOP does.
 */
static bool is_checksum_reported(const struct remembered *remembered, usec_t now)
{
    const struct plc_state *state = remembered->state;

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        const struct link_report *report = state_report(state, kind);

        if (report->has_checksum && report->checksum == state->checksum &&
            !report_shows_programming(report) &&
            state_is_fresh(state, kind == LINK_PG ? FACT_IMAGE : FACT_STATUS, report->checksum_at,
                           now))
            return true;
    }
    return false;
}

static bool was_read_in_this_stop(const struct remembered *remembered)
{
    return remembered->is_of_this_stop && !state_report(remembered->state, LINK_TD)->has_checksum;
}

static bool fits(const struct plc_state *state, const struct backup *backup)
{
    return backup && backup->program.model->generation == state_model(state)->generation &&
           checksum_of(&backup->program) == state->checksum;
}

struct known_program remembered_present(const struct remembered *remembered)
{
    const struct plc_state *state = remembered->state;
    struct known_program last = {remembered->file.backup, NULL, remembered->older_parts,
                                 was_read_in_this_stop(remembered) ||
                                     state_report(state, LINK_TD)->program};

    if (state_check_pairing(state) != OUTCOME_OK)
        return (struct known_program){0};
    if (was_read_in_this_stop(remembered))
        return last;
    if (!is_checksum_reported(remembered, clock_now()))
        return (struct known_program){0};
    if (fits(state, last.backup))
        return last;
    if (fits(state, state->settings->program))
        return (struct known_program){state->settings->program, state->settings->program_path, 0,
                                      false};
    return (struct known_program){0};
}
