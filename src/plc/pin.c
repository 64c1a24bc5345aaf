#include "plc/pin.h"

#include "base/log.h"
#include "link/td/wire.h"
#include "logo/program/alike.h"
#include "logo/program/checksum.h"

#include <time.h>

/* Before a recheck that has failed is told of. A full program takes 6 s on a local link. */
#define RECHECK_PATIENCE SECONDS(20)

/* A gap in what is known of the mode could hide a STOP and a download if it is longer than this. */
#define LONGEST_GAP SECONDS(5)

/* After a restart or a power cut, PG delivers before TD has answered. */
#define TD_RECOVERY SECONDS(10)

/* The last frame before a STOP can arrive after TD has told of that STOP. */
#define FRAME_LAG MSEC(500)

static const struct plc_settings *settings_of(const struct pin *pin)
{
    return pin->state->settings;
}

/* NULL until a program with the pinned checksum has been read or configured. */
static const struct program *reference(const struct pin *pin)
{
    const struct backup *backup = pin->file.backup;

    return backup && program_has_part(&backup->program, PART_BLOCKS) ? &backup->program : NULL;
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

/* The first program with an accepted checksum becomes the one that later ones are compared with. */
void pin_see_program(struct pin *pin, const struct program *program)
{
    if (!program || !settings_of(pin)->has_program_checksum)
        return;

    const struct program *old = reference(pin);
    uint16_t checksum = checksum_of(program);
    if (!accepts_sum(pin, checksum))
        return;
    pin->impostor.checksum = checksum;
    pin->impostor.exists =
        old && !programs_are_wired_alike(old, program, &pin->impostor.difference);
    if (!pin->impostor.exists && (!old || program->parts & ~old->parts & LOGIC_PARTS))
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
            .state = pin->state,
            .writing = pin->writing,
            .written_under = pin->written_under,
            .running = pin->running,
        };
    }
    if (!pin->state->links[LINK_TD])
        pin->td_up_at = clock_now(); /* one that is about to be made gets its time to come up */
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

/* Each gets a telegram of its own. */
static size_t count_blocks(const struct command *command)
{
    bool is_counted[PROGRAM_MAX_BLOCKS] = {false};
    size_t count = 0;

    for (size_t i = 0; i < command->count; i++) {
        count += !is_counted[command->values[i].point.index];
        is_counted[command->values[i].point.index] = true;
    }
    return count;
}

void pin_end_write(struct pin *pin)
{
    const struct command *command = pin->writing;

    pin->writing = NULL;
    if (!settings_of(pin)->has_program_checksum || !command->has_written)
        return;
    pin->changes_due =
        count_blocks(command) + (clock_now() < pin->may_change_until ? pin->changes_due : 0);
    pin->may_change_until = clock_now() + CHECKSUM_LAG;
    adopt_reported(pin);
}

/* Reading it again */

/* A slow link has its diagnosis wait for another exchange, and a third may be repeated. */
static void follow_mode(struct pin *pin)
{
    const struct plc_state *state = pin->state;
    struct run_watch *running = &pin->running;
    usec_t oldest = clock_now() - LONGEST_GAP - 3 * settings_of(pin)->links[LINK_TD].latency;

    if (!mode_is_running(state->mode) || state->mode_at < oldest)
        running->since = NEVER;
    else if (running->since == NEVER || running->seen_at < oldest)
        running->since = state->mode_at;
    running->seen_at = state->mode_at;
}

struct recheck pin_recheck(const struct pin *pin)
{
    struct recheck recheck = {settings_of(pin)->has_program_checksum, 0, pin->running.since};

    if (recheck.is_wanted && reference(pin))
        recheck.parts = reference(pin)->parts & LOGIC_PARTS;
    return recheck;
}

static bool lacks_reading(const struct pin *pin)
{
    const struct link_report *td = state_report(pin->state, LINK_TD);

    return link_can(pin->state->links[LINK_TD], COMMAND_READ_TD_PROGRAM) && !td->has_yielded &&
           report_lacks_recheck(td, pin_recheck(pin));
}

bool pin_awaits_reading(const struct pin *pin)
{
    return lacks_reading(pin) &&
           (state_report(pin->state, LINK_TD)->up ||
            clock_now() - TD_RECOVERY < MAX(pin->running.since, pin->td_up_at));
}

bool pin_doubts_frame(const struct pin *pin, usec_t at)
{
    return at > pin->trusted_at + FRAME_LAG && pin_awaits_reading(pin);
}

static void follow_recheck(struct pin *pin)
{
    bool awaits = pin_awaits_reading(pin);
    bool is_unchecked = !awaits && lacks_reading(pin);

    if (is_unchecked && !pin->is_unchecked)
        log_warning("%s: TD is down, so block outputs are served with only the checksum compared",
                    settings_of(pin)->name);
    pin->is_unchecked = is_unchecked;
    if (state_report(pin->state, LINK_TD)->up)
        pin->td_up_at = clock_now();
    if (!awaits)
        pin->trusted_at = clock_now();
    if (!awaits || pin->running.since == NEVER)
        pin->awaits_since = 0;
    else if (pin->awaits_since == 0)
        pin->awaits_since = clock_now();
}

/* A reading that is only slow is no failure. A lost link cuts one off. */
static void follow_failures(struct pin *pin)
{
    const struct link_report *td = state_report(pin->state, LINK_TD);
    usec_t failed_at = td->up ? td->recheck_failed_at : clock_now();

    pin->waits_in_vain = pin->awaits_since != 0 &&
                         (pin->waits_in_vain || failed_at > pin->awaits_since + RECHECK_PATIENCE);
}

static void follow_extras(struct pin *pin)
{
    bool is_incomplete = settings_of(pin)->has_program_checksum &&
                         state_report(pin->state, LINK_TD)->failed_extras > 0;

    if (is_incomplete && !pin->is_incomplete)
        log_warning("%s: TD has not given all of the program; until it does, the pin can miss "
                    "blocks that swap numbers",
                    settings_of(pin)->name);
    pin->is_incomplete = is_incomplete;
}

void pin_review(struct pin *pin)
{
    const struct link_report *td = state_report(pin->state, LINK_TD);

    /* In any other state, somebody else may be changing the program. */
    if (td->downloading || (td->mode != MODE_RUN && td->mode != MODE_STOP))
        pin->may_change_until = 0;
    if (clock_now() < pin->may_change_until)
        adopt_reported(pin);
    follow_mode(pin);
    follow_recheck(pin);
    follow_failures(pin);
    follow_extras(pin);
}

/* The verdict */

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

    if (pin->waits_in_vain) {
        error_format(why, "TD has not given the program to compare; check that line, or take "
                          "out program_checksum if the PLC refuses");
        return true;
    }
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
