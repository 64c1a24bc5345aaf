#include "plc/pin.h"

#include "base/log.h"
#include "link/td/wire.h"
#include "logo/program/alike.h"
#include "logo/program/checksum.h"

#include <time.h>

static const struct plc_settings *settings_of(const struct pin *pin)
{
    return pin->state->settings;
}

/* NULL until a program with the pinned checksum has been read or configured. */
static const struct program *reference(const struct pin *pin)
{
    const struct backup *backup = pin->file.backup;

    return backup && backup->program.parts & PART_BIT(PART_BLOCKS) ? &backup->program : NULL;
}

static bool accepts_sum(const struct pin *pin, uint16_t checksum)
{
    return checksum == pin->checksum || checksum == settings_of(pin)->program_checksum;
}

/* Keeping it */

/* With no program, only the checksum is kept. */
static void keep(struct pin *pin, const struct program *program)
{
    struct backup backup = {.saved_at = time(NULL)};

    if (program)
        backup.program = *program;
    else
        program_init(&backup.program, td_model());
    put_be16(backup.program.checksum, pin->checksum);
    backup.program.parts |= PART_BIT(PART_CHECKSUM);
    state_file_set(&pin->file, &backup, SAVE_NOW);
}

/* Comparing programs */

/* One that does not add up may be damaged, and gives way to one that does. */
static bool is_better_reference(const struct program *old, const struct program *program)
{
    return !old || (checksum_fails(old) && !checksum_fails(program));
}

/* The first program with an accepted checksum becomes the one that later ones are compared with. */
void pin_see_program(struct pin *pin, const struct program *program)
{
    if (!program || !settings_of(pin)->has_program_checksum)
        return;

    const struct program *old = reference(pin);
    pin->impostor.checksum = checksum_of(program);
    pin->impostor.exists = false;
    if (!accepts_sum(pin, pin->impostor.checksum))
        return;
    if (is_better_reference(old, program))
        keep(pin, program);
    else if (!programs_are_wired_alike(old, program, &pin->impostor.difference))
        pin->impostor.exists = true;
    else if (program->parts & ~old->parts & LOGIC_PARTS)
        keep(pin, program);
}

/* The configuration's program says what the user has in mind, and so overrules what was kept. */
static void heed_configured_program(struct pin *pin)
{
    const struct backup *given = settings_of(pin)->program;
    struct error difference;

    if (!given || checksum_of(&given->program) != settings_of(pin)->program_checksum)
        return;
    if (reference(pin) && programs_are_wired_alike(reference(pin), &given->program, &difference))
        return;
    if (reference(pin))
        pin->checksum = settings_of(pin)->program_checksum;
    pin->impostor.exists = false;
    keep(pin, &given->program);
}

void pin_reload(struct pin *pin, const struct plc_settings *old, const struct program *last)
{
    const struct plc_settings *settings = settings_of(pin);
    bool is_same = old && old->has_program_checksum && settings->has_program_checksum &&
                   old->program_checksum == settings->program_checksum;

    if (is_same && state_file_was_deleted(&pin->file))
        state_file_set(&pin->file, NULL, SAVE_NOW);
    if (!is_same) {
        state_file_close(&pin->file);
        *pin = (struct pin){
            .state = pin->state, .writing = pin->writing, .written_under = pin->written_under};
    }
    state_file_move(&pin->file, settings->pinned_path);
    pin->checksum = pin->file.backup ? get_be16(pin->file.backup->program.checksum)
                                     : settings->program_checksum;
    pin->impostor.exists &= reference(pin) != NULL;
    if (!settings->has_program_checksum)
        return;
    heed_configured_program(pin);
    if (last && program_has_blocks(last))
        pin_see_program(pin, last);
}

void pin_close(struct pin *pin)
{
    state_file_close(&pin->file);
}

/* Our own writes */

static void adopt_reported(struct pin *pin)
{
    const struct link_report *td = state_report(pin->state, LINK_TD);

    if (!td->has_checksum || td->checksum == pin->written_under)
        return;
    log_info("%s: the parameter write has made the checksum 0x%04X, which the pin accepts",
             settings_of(pin)->name, td->checksum);
    pin->former_checksum = pin->written_under;
    pin->former_until = clock_now() + settings_of(pin)->stale_after;
    pin->checksum = pin->written_under = td->checksum;
    if (--pin->changes_due == 0)
        pin->may_change_until = 0;
    keep(pin, reference(pin));
}

void pin_begin_write(struct pin *pin, const struct command *command)
{
    pin->writing = command;
    pin->written_under = state_report(pin->state, LINK_TD)->checksum;
}

void pin_end_write(struct pin *pin)
{
    const struct command *command = pin->writing;

    pin->writing = NULL;
    if (!settings_of(pin)->has_program_checksum || !command->has_written)
        return;
    pin->changes_due =
        command->count + (clock_now() < pin->may_change_until ? pin->changes_due : 0);
    pin->may_change_until = clock_now() + CHECKSUM_LAG;
    adopt_reported(pin);
}

void pin_review(struct pin *pin)
{
    const struct link_report *td = state_report(pin->state, LINK_TD);

    /* In any other state, somebody else may be changing the program. */
    if (td->downloading || (td->mode != MODE_RUN && td->mode != MODE_STOP))
        pin->may_change_until = 0;
    if (clock_now() < pin->may_change_until)
        adopt_reported(pin);
}

/* The verdict */

bool pin_awaits_reading(const struct pin *pin)
{
    const struct link_report *td = state_report(pin->state, LINK_TD);

    return reference(pin) && td->awaits_recheck && td->up && !td->has_yielded;
}

enum outcome pin_check(const struct pin *pin, uint16_t checksum)
{
    if (!settings_of(pin)->has_program_checksum)
        return OUTCOME_OK;
    if (pin->impostor.exists && checksum == pin->impostor.checksum)
        return OUTCOME_OTHER_PROGRAM;
    if (accepts_sum(pin, checksum) || (pin->writing && pin->writing->has_written))
        return OUTCOME_OK;
    return checksum == pin->former_checksum && clock_now() < pin->former_until
               ? OUTCOME_OK
               : OUTCOME_OTHER_PROGRAM;
}

bool pin_has_failed(const struct pin *pin, struct error *why)
{
    uint16_t checksum = pin->state->checksum;

    if (!pin->state->has_checksum || pin_check(pin, checksum) == OUTCOME_OK)
        return false;
    if (!accepts_sum(pin, checksum))
        error_format(why,
                     "the program has checksum 0x%04X, not 0x%04X; check the block numbers, then "
                     "change program_checksum",
                     checksum, pin->checksum);
    else
        error_format(why,
                     "the checksum is still 0x%04X, but %.80s; check the block numbers, then name "
                     "a new backup under \"program\", or delete %.240s, and reload",
                     checksum, pin->impostor.difference.text,
                     pin->file.path ? pin->file.path : "the pin's file");
    return true;
}
