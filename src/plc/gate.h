/*
 * The one gate for every write from every front end. It alone judges who may write what, and it
 * publishes how each write has ended.
 */
#pragma once

#include "plc/requester.h"
#include "plc/settings.h"

/*
 * Checks the write whole before anything is sent. It succeeds only through OUTCOME_PENDING, when
 * the PLC has confirmed it. A key that it may release is released even if it fails.
 */
enum outcome write_points(struct plc *plc, const struct point_value *values, size_t count,
                          struct requester *requester);

/*
 * Sets logod's own counters, all or none, and at once. No PLC is involved, so `writable` is not
 * either. `previous` gets their old values.
 */
enum outcome write_counters(struct plc *plc, const struct point_value *values, size_t count,
                            int64_t *previous, const struct requester *requester);

/* For a write that is dropped because its requester has gone: only its keys are released. */
void write_abandon(struct plc *plc, const struct point_value *values, size_t count,
                   const struct requester *requester);

/*
 * The KEY_BIT()s of the keys that are down for a requester, or that a waiting write is to press.
 * It leaves out those that will be released without another write.
 */
unsigned write_keys_down(const struct plc *plc);

/* Whether the PLC's own `writable` permits it. */
bool write_is_permitted(const struct plc_settings *settings, struct point point);

/* Whether to offer a control: the rights, the links and the program allow some write of it. */
bool write_is_possible(const struct plc *plc, struct point point,
                       const struct requester *requester);

/* Whether the requester may write anything at all. One that may not is told nothing else. */
enum outcome write_check_requester(const struct requester *requester);

/* Publishes a write that has failed before it became points, and returns the outcome. The plc is
 * NULL if there is none. */
enum outcome write_refuse(const struct plc *plc, const struct requester *requester,
                          const char *subject, enum outcome outcome);

/* The rest is for plc/. */

enum outcome gate_check_restore(const struct plc *plc, const struct program *program,
                                const struct requester *requester);

/* The checks whose answer can change while a request, a read too, is in the queue. */
enum outcome gate_check_request(const struct plc *plc, const struct request *request);

void gate_note_end(struct plc *plc, const struct request *request);
