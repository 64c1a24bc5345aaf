#include "plc/blocks.h"

#include "base/log.h"
#include "logo/program/live.h"
#include "logo/program/parameter.h"

/* When a controller works out its checksum anew is unknown. No program is loaded this quickly. */
#define CHECKSUM_LAG SECONDS(3)

bool blocks_accept_checksum(const struct plc *plc, uint16_t checksum)
{
    const struct queue *queue = &plc->queue;
    bool is_changing_it = queue->active && queue->command.has_written;

    return !plc->settings->has_program_checksum || checksum == plc->blocks.checksum ||
           is_changing_it;
}

static enum outcome read_live(const struct plc *plc, const struct link_report *report,
                              struct point_value *value)
{
    const struct watched_block *block = plc_settings_watched(plc->settings, value->point);

    if (!block)
        return OUTCOME_NOT_WATCHED;
    if (!report->has_records)
        return OUTCOME_STALE;
    if (report->records_size != plc->settings->watch_list.records_size ||
        !live_get(block->function, report->records + block->at, block->size, value->point,
                  &value->value))
        return OUTCOME_BAD_RECORDS;
    return OUTCOME_OK;
}

enum outcome blocks_read_frame(const struct plc *plc, const struct link_report *report,
                               struct point_value *value)
{
    if (!blocks_accept_checksum(plc, report->checksum))
        return OUTCOME_OTHER_PROGRAM;
    if (value->point.kind == POINT_LIVE)
        return read_live(plc, report, value);
    value->value = image_get(&report->image, value->point);
    return OUTCOME_OK;
}

static const struct program *fresh_program(const struct plc *plc, usec_t now)
{
    const struct link_report *td = plc_report(plc, LINK_TD);

    return now - td->program_at <= PARAMETER_MAX_AGE ? td->program : NULL;
}

static bool td_has_other_program(const struct plc *plc)
{
    const struct link_report *td = plc_report(plc, LINK_TD);

    return td->has_checksum && !blocks_accept_checksum(plc, td->checksum);
}

enum outcome blocks_read_parameter(const struct plc *plc, usec_t now, struct point_value *value)
{
    const struct program *program = fresh_program(plc, now);

    if (td_has_other_program(plc))
        return OUTCOME_OTHER_PROGRAM;
    if (!program)
        return OUTCOME_PENDING;

    /* The diagnosis is what would tell of another program. */
    if (now - plc_report(plc, LINK_TD)->mode_at > plc->settings->stale_after)
        return OUTCOME_STALE;
    return parameter_get(program, value->point, &value->value);
}

enum outcome blocks_check_write(const struct plc *plc, const struct point_value *values,
                                size_t count)
{
    static struct program trial;
    const struct program *program = fresh_program(plc, clock_now());
    enum outcome outcome = OUTCOME_OK;

    if (program)
        trial = *program;
    for (size_t i = 0; i < count && outcome == OUTCOME_OK; i++) {
        if (values[i].point.kind != POINT_PARAMETER)
            continue;
        if (td_has_other_program(plc))
            outcome = OUTCOME_OTHER_PROGRAM;
        else if (program)
            outcome = parameter_set(&trial, values[i].point, values[i].value);
        else if (!parameter_may_allow(values[i].point, values[i].value))
            outcome = OUTCOME_OUT_OF_RANGE;
    }
    return outcome;
}

static bool adopt_checksum(struct plc *plc)
{
    const struct link_report *td = plc_report(plc, LINK_TD);

    if (!plc->settings->has_program_checksum || !td->has_checksum ||
        td->checksum == plc->blocks.checksum)
        return false;
    plc->blocks.checksum = td->checksum;
    plc->blocks.may_change_until = 0;
    log_warning("%s: the parameter write changed the checksum, which is accepted until logod ends; "
                "set program_checksum = 0x%04X in the configuration",
                plc->settings->name, td->checksum);
    return true;
}

void blocks_note_write(struct plc *plc)
{
    if (!adopt_checksum(plc))
        plc->blocks.may_change_until = clock_now() + CHECKSUM_LAG;
}

static void await_checksum(struct plc *plc)
{
    const struct link_report *td = plc_report(plc, LINK_TD);

    /* In any other state, somebody else may be changing the program. */
    if (td->downloading || (td->mode != MODE_RUN && td->mode != MODE_STOP))
        plc->blocks.may_change_until = 0;
    if (clock_now() < plc->blocks.may_change_until)
        adopt_checksum(plc);
}

static enum outcome judge(const struct plc *plc)
{
    const struct link_report *pg = plc_report(plc, LINK_PG);

    if (plc->has_checksum && !blocks_accept_checksum(plc, plc->checksum))
        return OUTCOME_OTHER_PROGRAM;
    if (pg->has_records && pg->records_size != plc->settings->watch_list.records_size)
        return OUTCOME_BAD_RECORDS;
    return OUTCOME_OK;
}

void blocks_review(struct plc *plc)
{
    const char *name = plc->settings->name;

    await_checksum(plc);

    enum outcome verdict = judge(plc);
    if (verdict == plc->blocks.verdict)
        return;
    plc->blocks.verdict = verdict;
    if (verdict == OUTCOME_OK)
        log_info("%s: block points are no longer refused", name);
    else if (verdict == OUTCOME_OTHER_PROGRAM)
        log_warning("%s: block points are refused: the program has checksum 0x%04X, not 0x%04X; "
                    "check the block numbers, then change program_checksum",
                    name, plc->checksum, plc->blocks.checksum);
    else
        log_warning("%s: live block values are refused: the PLC sends %u bytes of records where "
                    "their sizes add up to %u; compare \"blocks\" with \"logoctl program\"",
                    name, plc_report(plc, LINK_PG)->records_size,
                    plc->settings->watch_list.records_size);
}
