/*
 * The event log, the saved counters and the trends; docs/history.md describes them. Nothing here
 * waits for the disk, except at the daemon's start and end. search.h reads them back.
 */
#pragma once

#include "base/worker.h"
#include "history/store.h"

struct history_status {
    const char *path;    /* NULL while there is no history */
    const char *failure; /* why nothing is being saved, or NULL */
    usec_t saved_at;     /* 0 before the first time */
    int64_t bytes;
    int64_t waiting; /* events */
    uint64_t dropped_events;
    uint64_t dropped_minutes;
};

/* Events are recorded from now on. The store is NULL in a build without one. */
void history_start(const struct store *store);

/* Before the gateway takes these PLCs. Their settings must last until the next call. */
void history_configure(const struct history_settings *settings, const struct plc_settings *plcs,
                       size_t count);

/* Before anything is served: blocks for a moment, so that the counters are whole from the start. */
void history_await_totals(void);

/* From now on only writes are recorded, as the links are about to be closed on purpose. */
void history_wind_down(void);

/* Saves what is left, and blocks for that, but not for ever. */
void history_stop(void);

struct history_status history_status(void);

/* The time of the oldest event, if there is no history and older ones have been dropped; else 0. */
int64_t history_kept_since(void);

/* For reading. The store is NULL while there is no history. */
const struct store *history_store(void);
struct worker *history_worker(void);
