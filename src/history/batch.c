/* Copies what is to be saved, so that the worker shares nothing with the loop but the batch. */
#include "history/batch.h"

#include "base/wall_clock.h"
#include "history/journal.h"

#include <stdlib.h>
#include <string.h>

static void copy_plc(struct batch_plc *plc, const struct counters *counters)
{
    memcpy(plc->name, counters->name, sizeof plc->name);
    memcpy(plc->saved_name, counters->saved_name, sizeof plc->saved_name);
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++)
        plc->devices[kind] = counters->devices[kind] ? xstrdup(counters->devices[kind]) : NULL;
    plc->wants_totals = counters->totals != TOTALS_WHOLE;
    if (plc->wants_totals)
        return;
    plc->saw_terminals = counters->terminals.first_at != 0 || counters->terminals.is_recalled;
    plc->saw_blocks = counters->blocks.first_at != 0 || counters->blocks.is_recalled;
    for (size_t bit = 0; bit < IMAGE_BITS; bit++) {
        const struct bit_count *count = counters->bits[bit];

        if (count)
            plc->totals[bit] = (struct total){true, get_bit((const uint8_t *)&counters->last, bit),
                                              count->rises, count->on_time};
    }
}

struct batch *batch_create(const struct history_settings *settings, int64_t first_serial)
{
    struct batch *batch = xcalloc(1, sizeof *batch);
    int64_t first = MAX(first_serial, journal_first());

    batch->settings = *settings;
    batch->settings.path = xstrdup(settings->path);
    batch->time = wall_clock_now();
    batch->minutes = minutes_take();
    batch->records =
        (struct record **)xcalloc((size_t)(journal_end() - first), sizeof(struct record *));
    for (int64_t serial = first; serial < journal_end(); serial++)
        batch->records[batch->record_count++] = record_hold(journal_at(serial));

    for (const struct counters *each = counters_first(); each; each = each->next)
        batch->plc_count++;
    batch->plcs = xcalloc(batch->plc_count, sizeof *batch->plcs);
    for (const struct counters *each = counters_first(); each; each = each->next)
        copy_plc(&batch->plcs[each->number], each);
    return batch;
}

void batch_apply(const struct batch *batch, struct counters *counters)
{
    const struct batch_plc *plc = &batch->plcs[counters->number];

    for (size_t bit = 0; bit < IMAGE_BITS; bit++) {
        if (plc->additions[bit].is_used)
            counters_add(counters, bit, plc->additions[bit].rises, plc->additions[bit].on_time);
        if (plc->has_read_totals &&
            (bit < IMAGE_FIRST_BLOCK_BIT ? plc->saw_terminals : plc->saw_blocks))
            counters_recall(counters, bit, plc->additions[bit].value);
    }
    if (plc->has_read_totals) {
        memcpy(counters->saved_name, plc->saved_name, sizeof plc->saved_name);
        counters->totals = TOTALS_WHOLE;
        counters->version++;
    } else if (plc->wants_totals) {
        counters->totals = batch->has_no_file ? TOTALS_ASSUMED : TOTALS_AWAITED;
    }
    if (batch->is_saved)
        memcpy(counters->saved_name, plc->name, sizeof plc->name);
}

void batch_free(struct batch *batch)
{
    for (size_t i = 0; i < batch->record_count; i++)
        record_release(batch->records[i]);
    for (struct batch_plc *plc = batch->plcs; plc < batch->plcs + batch->plc_count; plc++) {
        for (enum link_kind kind = 0; kind < LINK_KINDS; kind++)
            free(plc->devices[kind]);
    }
    minutes_free(&batch->minutes);
    free((void *)batch->records);
    free(batch->plcs);
    free(batch->settings.path);
    free(batch);
}
