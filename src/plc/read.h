/* The present value of points, or the reason why there is none. */
#pragma once

#include "plc/requester.h"
#include "plc/settings.h"

/* In the place of an image point that ON_STALE_ZERO blanks. It is not scaled. */
#define VALUE_BLANK INT64_MIN

/*
 * Fills in the values, with all of the image from one frame. Memory, the PG clock and old
 * parameters have to be fetched: that gives OUTCOME_PENDING, and the same call from
 * requester->done() then gives the values.
 */
enum outcome read_points(struct plc *plc, struct point_value *values, size_t count,
                         enum on_stale on_stale, struct requester *requester);

/*
 * Like read_points() with ON_STALE_EXCEPTION, but it asks nothing of the PLC. OUTCOME_PENDING means
 * that a value would have to be fetched, over a link that is up.
 */
enum outcome read_known_points(const struct plc *plc, struct point_value *values, size_t count);

/* The image from which read_points() would now take terminals; NULL if it would blank them. */
enum outcome read_terminals(const struct plc *plc, enum on_stale on_stale,
                            const struct image **image);

/* These are known whatever the state of the links. */
uint32_t read_status(const struct plc *plc, enum status_field field, usec_t now);
