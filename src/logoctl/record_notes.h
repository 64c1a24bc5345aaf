/* The parts of a recording that are for people. They leave out device paths and addresses. */
#pragma once

#include "link/record/recording.h"

#include <jansson.h>

/* What a recording reveals, line by line, ending in NULL. */
extern const char *const notes_disclosure[];

/* The first takes the daemon's first event, the second a PLC's status, the third facts_judge(). */
void notes_write_head(struct recording_writer *writer, const json_t *start);
void notes_write_status(struct recording_writer *writer, const char *when, const json_t *plc);
void notes_write_facts(struct recording_writer *writer, const json_t *facts);
