/* Turns a span of addresses into points, and their values into words and back. */
#include "map/registers.h"

#include "map/scale.h"
#include "plc/gate.h"
#include "plc/read.h"

#include <stdio.h>
#include <string.h>

/* The cells that a span touches. */
struct selection {
    const struct cell *cells;
    size_t count;
    uint32_t end; /* the address after the last cell */
    bool has_gaps;
};

/* The points of the last selection, cell by cell. Static, as a request must not allocate. */
static struct point_value values[SPAN_MAX_POINTS];

static struct selection select_cells(const struct map *map, struct span span)
{
    struct selection selection = {map_seek(map, span.table, span.address), .end = span.address};
    const struct cell *last = map_end(map, span.table);
    uint32_t span_end = (uint32_t)span.address + span.count;

    for (const struct cell *cell = selection.cells; cell < last && cell->address < span_end;
         cell++) {
        selection.has_gaps |= cell->address > selection.end;
        selection.end = cell->address + value_type_width(cell->mapping->type);
        values[selection.count++].point = cell->point;
    }
    selection.has_gaps |= selection.end < span_end;
    return selection;
}

static void put_value(const struct cell *cell, int64_t value, struct span span, uint16_t *words)
{
    int at = cell->address - span.address;
    uint16_t registers[2];

    if (mapping_holds_bits(cell->mapping)) {
        words[at] |= (uint16_t)((value != 0) << cell->bit);
        return;
    }

    /* A read may begin or end in the middle of a value. */
    scale_to_registers(cell->mapping, value, registers);
    for (int i = 0; i < (int)value_type_width(cell->mapping->type); i++) {
        if (at + i >= 0 && at + i < span.count)
            words[at + i] = registers[i];
    }
}

/* Clients that read bits in whole words may begin before the first that they want. */
static bool is_readable(const struct selection *selection, struct span span, bool gaps_are_errors)
{
    if (selection->count == 0 || (selection->has_gaps && gaps_are_errors))
        return false;
    return selection->cells->address <= span.address || table_holds_bits(span.table);
}

/* Key coils that no link can press read 0, so that they do not spoil a read of their neighbours. */
static void blank_keys(const struct plc *plc, size_t count)
{
    if (link_can(plc_state(plc)->links[LINK_TD], COMMAND_KEY))
        return;
    for (size_t i = 0; i < count; i++) {
        if (values[i].point.kind == POINT_KEY)
            values[i].point.kind = POINT_RESERVED;
    }
}

static enum outcome read_any(struct plc *plc, struct span span, bool gaps_are_errors,
                             uint16_t *words, struct requester *requester)
{
    struct selection selection = select_cells(plc_settings(plc)->map, span);

    if (!is_readable(&selection, span, gaps_are_errors))
        return OUTCOME_UNMAPPED;
    if (span.table == TABLE_COIL)
        blank_keys(plc, selection.count);

    enum outcome outcome =
        read_points(plc, values, selection.count, plc_settings(plc)->on_stale, requester);
    if (outcome != OUTCOME_OK)
        return outcome;

    memset(words, 0, span.count * sizeof *words);
    for (size_t i = 0; i < selection.count; i++) {
        usec_t stretch = selection.cells[i].mapping->stretch;

        if (stretch > 0)
            values[i].value = counters_stretch(plc_counters(plc), values[i], stretch);
        if (values[i].value != VALUE_BLANK)
            put_value(&selection.cells[i], values[i].value, span, words);
    }
    return OUTCOME_OK;
}

/* The end of the cells from `cell` on, if they fill the span with plain terminals; or else NULL. */
static const struct cell *end_of_terminals(const struct map *map, const struct cell *cell,
                                           struct span span)
{
    const struct cell *last = map_end(map, span.table);
    uint32_t span_end = (uint32_t)span.address + span.count;
    uint32_t filled_to = span.address;

    for (; cell < last && cell->address < span_end; cell += cell->run) {
        if (cell->address > filled_to || !point_is_terminal(cell->point) ||
            cell->mapping->stretch > 0)
            return NULL;
        filled_to = cell->address + value_type_width(cell->mapping->type);
    }
    return filled_to >= span_end ? cell : NULL;
}

static void put_terminals(const struct image *image, const struct cell *cell,
                          const struct cell *end, struct span span, uint16_t *words)
{
    for (; cell < end; cell += cell->run) {
        if (cell->run > 1)
            words[cell->address - span.address] |=
                (uint16_t)(image_get_bits(image, cell->point, cell->run) << cell->bit);
        else
            put_value(cell, image_get(image, cell->point), span, words);
    }
}

/* Most reads are of terminals alone. Those go from the image to the words, a register at a time. */
enum outcome registers_read(struct plc *plc, struct span span, bool gaps_are_errors,
                            uint16_t *words, struct requester *requester)
{
    const struct plc_settings *settings = plc_settings(plc);
    const struct cell *first = map_seek(settings->map, span.table, span.address);
    const struct cell *end = end_of_terminals(settings->map, first, span);
    const struct image *image = NULL;

    if (!end)
        return read_any(plc, span, gaps_are_errors, words, requester);

    enum outcome outcome = read_terminals(plc, settings->on_stale, &image);
    memset(words, 0, span.count * sizeof *words);
    if (image)
        put_terminals(image, first, end, span, words);
    return outcome;
}

/* A set bit that no point takes would be confirmed without having been written. */
static bool sets_unmapped_bits(const struct selection *selection, size_t index, uint16_t word)
{
    const struct cell *cell = &selection->cells[index];
    bool is_last = index + 1 == selection->count || cell[1].address != cell->address;

    return is_last && word >> cell->bit > 1;
}

/* What cannot be a value becomes one that the gate finds out of range, after its other checks. */
static int64_t take_value(const struct selection *selection, size_t index, const uint16_t *word)
{
    const struct cell *cell = &selection->cells[index];
    int64_t value = 0;

    if (mapping_holds_bits(cell->mapping))
        return sets_unmapped_bits(selection, index, *word) ? *word : *word >> cell->bit & 1;
    return scale_from_registers(cell->mapping, word, &value) ? value : INT64_MAX;
}

/*
 * Clients write a whole block back to change one value in it. The others have been rounded or
 * clamped on their way out, and must not come back so.
 */
static void take_values(const struct selection *selection, struct span span, const uint16_t *words)
{
    for (size_t i = 0; i < selection->count; i++) {
        const struct cell *cell = &selection->cells[i];
        const uint16_t *word = &words[cell->address - span.address];
        struct point_value *each = &values[i];

        *each = (struct point_value){cell->point, .value = take_value(selection, i, word)};
        if (selection->count > 1 && cell->point.kind == POINT_PARAMETER) {
            each->alike = scale_reading_as(cell->mapping, word);
            each->may_stay = each->alike.lowest <= each->alike.highest;
        }
    }
}

static enum outcome check_addresses(const struct selection *selection, struct span span)
{
    if (selection->count == 0 || selection->has_gaps)
        return OUTCOME_UNMAPPED;
    for (size_t i = 0; i < selection->count; i++) {
        if (!cell_is_writable(&selection->cells[i]))
            return OUTCOME_READ_ONLY;
    }
    if (selection->cells->address != span.address ||
        selection->end != (uint32_t)span.address + span.count)
        return OUTCOME_PARTIAL;
    return OUTCOME_OK;
}

enum outcome registers_write(struct plc *plc, struct span span, const uint16_t *words,
                             struct requester *requester)
{
    struct selection selection = select_cells(plc_settings(plc)->map, span);
    enum outcome outcome = write_check_requester(requester);

    if (outcome == OUTCOME_OK)
        outcome = check_addresses(&selection, span);
    if (outcome != OUTCOME_OK) {
        registers_log_write(plc, span, requester, outcome);
        return outcome;
    }
    take_values(&selection, span, words);
    return write_points(plc, values, selection.count, requester);
}

void registers_abandon_write(struct plc *plc, struct span span, const uint16_t *words,
                             const struct requester *requester)
{
    struct selection selection = select_cells(plc_settings(plc)->map, span);

    if (check_addresses(&selection, span) != OUTCOME_OK)
        return;
    take_values(&selection, span, words);
    write_abandon(plc, values, selection.count, requester);
}

void registers_log_write(const struct plc *plc, struct span span, const struct requester *requester,
                         enum outcome outcome)
{
    char what[32];

    if (span.count > 1)
        snprintf(what, sizeof what, "%s %u-%d", table_names[span.table], span.address,
                 span.address + span.count - 1);
    else
        snprintf(what, sizeof what, "%s %u", table_names[span.table], span.address);
    write_refuse(plc, requester, what, outcome);
}
