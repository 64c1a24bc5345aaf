/* The daemon's events about the traffic on a link, which trace and record both receive. */
#pragma once

#include "link/record/recording.h"

#include <jansson.h>

#define TRACE_EVENT_MAX_SIZE UINT16_MAX

/* Fills the entry, with the event's own time, and the bytes. False if it is no such event. */
bool trace_event_parse(const json_t *event, struct entry *entry,
                       uint8_t bytes[TRACE_EVENT_MAX_SIZE]);
