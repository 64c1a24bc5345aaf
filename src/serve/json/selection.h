/* Points as somebody asked for them. It holds copies, so it outlasts a reload. */
#pragma once

#include "map/map.h"
#include "plc/plc.h"

struct selected {
    struct point point;
    char *name; /* these seven are the configuration's if it was asked for by that name */
    char *units;
    double gain;
    double offset;
    double deadband;
    usec_t stretch;
    bool is_alarm;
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

static inline bool selected_is_scaled(const struct selected *item)
{
    return item->gain != 1 || item->offset != 0;
}

/* A point or a range by its own name, or by one from the configuration, in any letter case. */
bool selection_add(struct selection *selection, const struct plc_settings *settings,
                   const char *text, struct error *error);

/* Its parts, for those who take it a little at a time. mapping is NULL for a bare point. */
void selection_add_terminals(struct selection *selection, const struct plc *plc);
bool mapping_is_in_overview(const struct mapping *mapping);
void selection_add_point(struct selection *selection, struct point point,
                         const struct mapping *mapping);

/* The points with these names, or the overview if there are none. */
bool selection_add_all(struct selection *selection, const struct plc *plc, const char *const *names,
                       size_t count, struct error *error);

/* The first item for the point, or NULL. */
const struct selected *selection_find(const struct selection *selection, struct point point);

void selection_free(struct selection *selection);
