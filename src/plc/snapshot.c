#include "plc/snapshot.h"

#include "logo/program/checksum.h"

/* After a setpoint, PG's frames show the former checksum for a moment. */
static enum outcome check_blocks(const struct snapshot *snapshot, usec_t now)
{
    const struct backup *backup = snapshot->known.backup;
    enum outcome outcome = state_check_image(snapshot->state, LINK_BIT(LINK_PG), now);

    if (outcome == OUTCOME_OK)
        outcome = blocks_check_frame(snapshot->records);
    if (outcome == OUTCOME_OK && backup &&
        checksum_of(&backup->program) != state_report(snapshot->state, LINK_PG)->checksum)
        return OUTCOME_LINKS_DISAGREE;
    return outcome;
}

struct snapshot snapshot_take(const struct plc *plc, const struct blocks *blocks,
                              struct known_program known)
{
    const struct plc_state *state = blocks->state;
    usec_t now = clock_now();
    struct snapshot snapshot = {
        .plc = plc,
        .state = state,
        .known = known,
        .mode = state_fresh_mode(state, now),
        .terminals = state_check_image(state, ALL_LINKS, now),
        .records = blocks,
    };

    /* Beside block outputs, the terminals are PG's too, even if TD has newer ones. */
    snapshot.blocks = check_blocks(&snapshot, now);
    if (snapshot.blocks == OUTCOME_OK) {
        snapshot.terminals = OUTCOME_OK;
        snapshot.image = state_last_image(state, LINK_BIT(LINK_PG));
        snapshot.taken_at = state_report(state, LINK_PG)->image_at;
    } else if (snapshot.terminals == OUTCOME_OK) {
        snapshot.image = state_last_image(state, ALL_LINKS);
        snapshot.taken_at = state->terminals.at;
    }
    return snapshot;
}

/* The configuration says how to read a record, and may have the block's function wrong. */
static bool is_watched_as_stored(const struct snapshot *snapshot, struct point point)
{
    const struct watched_block *watched = plc_settings_watched(snapshot->state->settings, point);
    const struct backup *backup = snapshot->known.backup;
    struct block_place place;

    return watched && watched->function && backup &&
           program_find_block(&backup->program, point.index + 1U, &place) &&
           *program_block_bytes(&backup->program, place) == watched->function->code;
}

int64_t snapshot_value(const struct snapshot *snapshot, struct point point)
{
    struct point_value live = {.point = point};

    if (!snapshot->image)
        return VALUE_UNKNOWN;
    if (point.kind != POINT_B && point.kind != POINT_LIVE)
        return image_get(snapshot->image, point);
    if (snapshot->blocks != OUTCOME_OK)
        return VALUE_UNKNOWN;
    if (point.kind == POINT_LIVE && !is_watched_as_stored(snapshot, point))
        return VALUE_UNKNOWN;
    return blocks_read_frame(snapshot->records, &live) == OUTCOME_OK ? live.value : VALUE_UNKNOWN;
}

const char *snapshot_explain_blocks(const struct snapshot *snapshot)
{
    switch (snapshot->blocks) {
    case OUTCOME_NO_LINK:
        return "TD does not tell block outputs";
    case OUTCOME_LINK_DOWN:
        return "the PG link is down, and TD does not tell block outputs";
    case OUTCOME_STALE:
        return "there are no fresh block outputs";
    case OUTCOME_OTHER_PROGRAM:
        return "block outputs are refused, as the program is not the one in program_checksum";
    default:
        return outcome_text(snapshot->blocks);
    }
}

const char *snapshot_explain_program(const struct snapshot *snapshot)
{
    if (state_report(snapshot->state, LINK_TD)->up)
        return "the PLC's present program has not been read yet";
    if (snapshot->state->links[LINK_TD])
        return "the PLC's present program has not been read, and the TD link is not up";
    if (snapshot->mode == MODE_STOP)
        return "the PLC's program has not been read in this STOP; \"logoctl program\" reads it";
    return "the PLC's present program has not been read; PG gives it only in STOP, to \"logoctl "
           "program\", or name a backup under \"program\" in the configuration";
}
