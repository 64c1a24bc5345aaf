/* A PLC's events, as /api/plcs/UNIT/events gives them. */
#pragma once

#include "serve/json/events.h"
#include "serve/web/document.h"

#define EVENTS_USUAL_LIMIT 1000
#define EVENTS_HIGHEST_LIMIT 100000

/* Finds the newest document.limit events that are wanted. `after` is a cursor, or NULL. */
bool events_document_start(struct document *document, const struct event_request *wanted,
                           const char *after, struct error *error);

piece_writer events_document_write;

/* Marks the newest event so far. A cursor is valid until the daemon ends. */
int64_t events_cursor(void);
