/* A write as people give it: by name, in the units of the map, and answered in words. */
#pragma once

#include "plc/requester.h"
#include "serve/json/selection.h"

#include <jansson.h>

/* Zeroed, it is empty. */
struct typed_write {
    struct selection selection;
    size_t count;
    struct point_value values[REQUEST_MAX_VALUES];
    int64_t before[REQUEST_MAX_VALUES]; /* what the points read as it was asked for */
};

/* After a failure the write is only good for freeing. The text is that of written_parse(). */
bool typed_write_add_text(struct typed_write *write, const struct plc *plc, const char *name,
                          const char *text, struct error *error);

/* Takes such a text, a boolean, or a number on the scale of the point's "value". */
bool typed_write_add_json(struct typed_write *write, const struct plc *plc, const char *name,
                          const json_t *value, struct error *error);

/* Hands at least one value to the gate. */
enum outcome typed_write_submit(struct typed_write *write, struct plc *plc,
                                struct requester *requester);

/* The points as they were written, after scaling and rounding. Only as the write ends. */
json_t *view_typed_write(const struct typed_write *write, const struct requester *requester);

/* Names the permission or the limit that is in the way. */
json_t *typed_write_problem(const struct typed_write *write, const struct plc *plc,
                            enum outcome outcome);

void typed_write_free(struct typed_write *write);
