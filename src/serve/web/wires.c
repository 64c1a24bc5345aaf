/* Reads terminals, block outputs and live fields together, and finds those that have changed. */
#include "serve/web/wires.h"

#include "logo/program/live.h"
#include "plc/read.h"

#include <stdlib.h>

static void add(struct wires *wires, struct point point)
{
    wires->told[wires->count] = VALUE_UNKNOWN;
    wires->values[wires->count++].point = point;
}

static void add_live_fields(struct wires *wires, const struct watched_block *block)
{
    for (unsigned field = 0; field < LIVE_RAW; field++) {
        struct point point = {POINT_LIVE, block->index, (uint8_t)field};

        if (live_has(block->function, block->size, point))
            add(wires, point);
    }
}

void wires_choose(struct wires *wires, const struct plc *plc)
{
    const struct plc_settings *settings = plc_settings(plc);
    struct selection terminals = {0};

    wires_free(wires);
    selection_add_terminals(&terminals, plc);

    size_t most =
        terminals.count + PROGRAM_MAX_BLOCKS + (size_t)LIVE_RAW * settings->watch_list.count;
    wires->values = xcalloc(most, sizeof *wires->values);
    wires->told = xcalloc(most, sizeof *wires->told);
    for (size_t i = 0; i < terminals.count; i++)
        add(wires, terminals.items[i].point);
    wires->terminal_count = wires->count;
    for (uint16_t i = 0; plc_model(plc) && i < plc_model(plc)->blocks; i++)
        add(wires, (struct point){.kind = POINT_B, .index = i});
    wires->frame_count = wires->count;
    for (size_t i = 0; i < settings->watch_list.count; i++)
        add_live_fields(wires, &settings->blocks[i]);
    selection_free(&terminals);
}

void wires_free(struct wires *wires)
{
    free(wires->values);
    free(wires->told);
    *wires = (struct wires){0};
}

/* Read together with the blocks, the terminals are PG's, even if TD has newer ones. */
static size_t read_frame(struct wires *wires, const struct plc *plc)
{
    const size_t counts[] = {wires->count, wires->frame_count, wires->terminal_count};

    for (size_t i = 0; i < LENGTH(counts); i++) {
        if (read_known_points(plc, wires->values, counts[i]) == OUTCOME_OK)
            return counts[i];
    }
    return 0;
}

bool wires_read(struct wires *wires, const struct plc *plc)
{
    bool is_urgent = false;

    for (size_t i = read_frame(wires, plc); i < wires->count; i++)
        wires->values[i].value = VALUE_UNKNOWN;
    for (size_t i = 0; i < wires->count && !is_urgent; i++) {
        const struct point_value *now = &wires->values[i];

        is_urgent = now->value != wires->told[i] &&
                    (point_is_image_bit(now->point) || now->value == VALUE_UNKNOWN ||
                     wires->told[i] == VALUE_UNKNOWN);
    }
    return is_urgent;
}

json_t *wires_take_changes(struct wires *wires)
{
    json_t *changes = NULL;
    char name[POINT_NAME_SIZE];

    for (size_t i = 0; i < wires->count; i++) {
        int64_t value = wires->values[i].value;

        if (value == wires->told[i])
            continue;
        wires->told[i] = value;
        changes = changes ? changes : json_object();
        json_object_set_new(changes, point_name(wires->values[i].point, name),
                            view_integer(value != VALUE_UNKNOWN, value));
    }
    return changes;
}
