/* The values of selected points: for each a fresh one, or the reason why there is none. */
#pragma once

#include "serve/json/selection.h"
#include "serve/json/values.h"

/*
 * Reads every item, once. False means that something is being fetched: requester->done() must then
 * call points_resume(). Without a requester nothing is fetched, and the result is always true.
 */
bool points_read(struct selection *selection, struct plc *plc, struct requester *requester);
bool points_resume(struct selection *selection, struct plc *plc, struct requester *requester,
                   enum outcome outcome);

/* Reads every item anew, from what is known now. Nothing is fetched. */
void points_read_known(struct selection *selection, struct plc *plc);

/* Reads again those that never need fetching, and returns whether any has changed. */
bool points_refresh(struct selection *selection, const struct plc *plc);
bool points_are_equal(const struct selection *a, const struct selection *b);

/* raw * gain + offset, of an item that has a value. */
double selected_value(const struct selected *item);

/* The entry's, or else those of a raw time. NULL if there are none. */
const char *selected_units(const struct selected *item);

/* One item, or an array of them all. They must have been read. */
json_t *view_point(const struct selected *item);
json_t *view_points(const struct selection *selection);
