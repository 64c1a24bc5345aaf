#include "plc/blocks.h"

#include "base/log.h"
#include "logo/program/live.h"
#include "logo/program/parameter.h"

/* When a controller works out its checksum anew is unknown. No program is loaded this quickly. */
#define CHECKSUM_LAG SECONDS(3)

void blocks_reload(struct blocks *blocks, const struct plc_settings *old)
{
    uint16_t pinned = blocks->state->settings->program_checksum;

    if (!old || !old->has_program_checksum || old->program_checksum != pinned)
        blocks->checksum = pinned;
}

static bool accepts(const struct blocks *blocks, uint16_t checksum)
{
    return !blocks->state->settings->has_program_checksum || checksum == blocks->checksum ||
           (blocks->writing && blocks->writing->has_written);
}

/* For a report that has records. */
static enum outcome check_records(const struct plc_settings *settings,
                                  const struct link_report *report)
{
    if (report->withholds_list)
        return OUTCOME_TOO_SLOW;
    return report->records_size == settings->watch_list.records_size ? OUTCOME_OK
                                                                     : OUTCOME_BAD_RECORDS;
}

static enum outcome read_live(const struct plc_settings *settings, const struct link_report *report,
                              struct point_value *value)
{
    const struct watched_block *block = plc_settings_watched(settings, value->point);

    if (!block)
        return OUTCOME_NOT_WATCHED;
    if (!report->has_records)
        return OUTCOME_STALE;

    enum outcome outcome = check_records(settings, report);
    if (outcome != OUTCOME_OK)
        return outcome;
    if (!live_get(block->function, report->records + block->at, block->size, value->point,
                  &value->value))
        return OUTCOME_BAD_RECORDS;
    return OUTCOME_OK;
}

enum outcome blocks_read_frame(const struct blocks *blocks, struct point_value *value)
{
    const struct link_report *pg = state_report(blocks->state, LINK_PG);

    if (!accepts(blocks, pg->checksum))
        return OUTCOME_OTHER_PROGRAM;
    if (value->point.kind == POINT_LIVE)
        return read_live(blocks->state->settings, pg, value);
    value->value = image_get(&pg->image, value->point);
    return OUTCOME_OK;
}

static const struct program *fresh_program(const struct plc_state *state, usec_t now)
{
    const struct link_report *td = state_report(state, LINK_TD);

    return state_is_fresh(state, FACT_PARAMETER, td->program_at, now) ? td->program : NULL;
}

enum outcome blocks_check_program(const struct blocks *blocks)
{
    const struct link_report *td = state_report(blocks->state, LINK_TD);

    return td->has_checksum && !accepts(blocks, td->checksum) ? OUTCOME_OTHER_PROGRAM : OUTCOME_OK;
}

enum outcome blocks_read_parameter(const struct blocks *blocks, usec_t now,
                                   struct point_value *value)
{
    const struct plc_state *state = blocks->state;
    const struct program *program = fresh_program(state, now);

    if (blocks_check_program(blocks) != OUTCOME_OK)
        return OUTCOME_OTHER_PROGRAM;
    if (!program)
        return OUTCOME_PENDING;

    /* The diagnosis is what would tell of another program. */
    if (!state_is_fresh(state, FACT_STATUS, state_report(state, LINK_TD)->mode_at, now))
        return OUTCOME_STALE;
    return parameter_get(program, value->point, &value->value);
}

enum outcome blocks_check_values(const struct blocks *blocks, const struct point_value *values,
                                 size_t count)
{
    const struct program *program = fresh_program(blocks->state, clock_now());
    enum outcome outcome = OUTCOME_OK;

    for (size_t i = 0; i < count && outcome == OUTCOME_OK; i++) {
        if (values[i].point.kind != POINT_PARAMETER)
            continue;
        if (program)
            outcome = parameter_check(program, values[i].point, values[i].value);
        else if (!parameter_may_allow(values[i].point, values[i].value))
            outcome = OUTCOME_OUT_OF_RANGE;
    }
    return outcome;
}

static bool adopt_checksum(struct blocks *blocks)
{
    const struct link_report *td = state_report(blocks->state, LINK_TD);

    if (!blocks->state->settings->has_program_checksum || !td->has_checksum ||
        td->checksum == blocks->checksum)
        return false;
    blocks->checksum = td->checksum;
    blocks->may_change_until = 0;
    log_warning("%s: the parameter write changed the checksum, which is accepted until logod ends; "
                "set program_checksum = 0x%04X in the configuration",
                blocks->state->settings->name, td->checksum);
    return true;
}

void blocks_begin_write(struct blocks *blocks, const struct command *command)
{
    blocks->writing = command;
}

void blocks_end_write(struct blocks *blocks)
{
    if (blocks->writing->has_written && !adopt_checksum(blocks))
        blocks->may_change_until = clock_now() + CHECKSUM_LAG;
    blocks->writing = NULL;
}

static void await_checksum(struct blocks *blocks)
{
    const struct link_report *td = state_report(blocks->state, LINK_TD);

    /* In any other state, somebody else may be changing the program. */
    if (td->downloading || (td->mode != MODE_RUN && td->mode != MODE_STOP))
        blocks->may_change_until = 0;
    if (clock_now() < blocks->may_change_until)
        adopt_checksum(blocks);
}

static enum outcome judge(const struct blocks *blocks)
{
    const struct link_report *pg = state_report(blocks->state, LINK_PG);

    if (blocks->state->has_checksum && !accepts(blocks, blocks->state->checksum))
        return OUTCOME_OTHER_PROGRAM;
    return pg->has_records ? check_records(blocks->state->settings, pg) : OUTCOME_OK;
}

void blocks_review(struct blocks *blocks)
{
    const char *name = blocks->state->settings->name;

    await_checksum(blocks);

    enum outcome verdict = judge(blocks);
    if (verdict == blocks->verdict)
        return;
    blocks->verdict = verdict;
    if (verdict == OUTCOME_OK)
        log_info("%s: block points are no longer refused", name);
    else if (verdict == OUTCOME_OTHER_PROGRAM)
        log_warning("%s: block points are refused: the program has checksum 0x%04X, not 0x%04X; "
                    "check the block numbers, then change program_checksum",
                    name, blocks->state->checksum, blocks->checksum);
    else if (verdict == OUTCOME_TOO_SLOW)
        log_warning("%s: live block values are refused: the link is too slow to ask a 0BA6 for B23 "
                    "safely; renumber that block, or take it out of \"blocks\"",
                    name);
    else
        log_warning("%s: live block values are refused: the PLC sends %u bytes of records where "
                    "their sizes add up to %u; compare \"blocks\" with \"logoctl program\"",
                    name, state_report(blocks->state, LINK_PG)->records_size,
                    blocks->state->settings->watch_list.records_size);
}
