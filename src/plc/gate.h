/* The one gate for every write from every front end, and the log of what was asked of it. */
#pragma once

#include "plc/plc.h"

/*
 * Checks the write whole before anything is sent. It succeeds only through OUTCOME_PENDING, when
 * the PLC has confirmed it.
 */
enum outcome write_points(struct plc *plc, const struct point_value *values, size_t count,
                          struct requester *requester);

bool write_is_permitted(const struct plc_settings *settings, struct point point);
bool write_is_permitted_whole(const struct plc_settings *settings, const struct point_value *values,
                              size_t count);

/* For writes that are turned away before they reach the gate. plc is NULL if there is none. */
void write_log(const struct plc *plc, const char *who, const char *what, enum outcome outcome);

/* `done` is how many of the values the PLC had confirmed when the write ended. */
void write_log_values(const struct plc *plc, const char *who, const struct point_value *values,
                      size_t count, size_t done, enum outcome outcome);
