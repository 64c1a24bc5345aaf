/* Points as somebody asked for them. It holds copies, so it outlasts a reload. */
#pragma once

#include "map/map.h"
#include "plc/plc.h"

struct selected {
    struct point point;

    /* From the entry of the map, if the point was chosen through one. */
    char *name;
    char *range_name; /* the entry's, if `name` adds the point to it */
    char *units;
    double gain;
    double offset;
    double deadband;
    usec_t stretch;
    bool is_alarm;

    /* The result of points_read(). */
    bool is_read;
    enum outcome outcome;
    int64_t raw;
};

/* Zeroed, it is empty. */
struct selection {
    struct selected *items;
    size_t count;
    size_t capacity;
    size_t fetching; /* the first of the items that are being waited for */
};

static inline const char *selected_entry_name(const struct selected *item)
{
    return item->range_name ? item->range_name : item->name;
}

static inline bool selected_is_scaled(const struct selected *item)
{
    return item->gain != 1 || item->offset != 0;
}

/* The item as if this value had been read. The copy shares its texts. */
static inline struct selected selected_with_raw(const struct selected *item, int64_t raw)
{
    struct selected copy = *item;

    copy.outcome = OUTCOME_OK;
    copy.raw = raw;
    return copy;
}

/* A point or a range by its own name, or by one from the configuration, in any letter case. */
bool selection_add(struct selection *selection, const struct plc_settings *settings,
                   const char *text, struct error *error);

/* mapping is NULL for a bare point. */
void selection_add_point(struct selection *selection, struct point point,
                         const struct mapping *mapping);

/* The inputs, outputs, flags and keys that the PLC's model has. */
void selection_add_terminals(struct selection *selection, const struct plc *plc);

/* A walk through the points that a map names, scales or adds. Zeroed, it is before the first. */
struct configured_cursor {
    size_t entry;
    uint32_t offset;
};

/* Gives the next point and its entry. After the last it gives NULL, and then begins again. */
const struct mapping *configured_next(struct configured_cursor *cursor, const struct plc *plc,
                                      struct point *point);

/* The first `most` points of that walk. False if there are more. */
bool selection_add_configured(struct selection *selection, const struct plc *plc, size_t most);

/* The points with these names. With none, the terminals and then the configured points. */
bool selection_add_all(struct selection *selection, const struct plc *plc, const char *const *names,
                       size_t count, struct error *error);

/* The first item for the point, or NULL. */
const struct selected *selection_find(const struct selection *selection, struct point point);

void selection_free(struct selection *selection);
