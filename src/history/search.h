/* Reads the history back, a little at a time and without waiting for the disk. */
#pragma once

#include "history/store.h"

#define SEARCH_MOST_SOURCES 1024

struct search;

/* A new search finds every record. ready() is called from the loop, after SEARCH_WAIT. */
struct search *search_create(timer_handler *ready, void *context);
void search_destroy(struct search *search);

/* These come before the first search_next(). Kinds are RECORD_BIT()s, and both times count. */
void search_set_times(struct search *search, int64_t since, int64_t until);
void search_set_kinds(struct search *search, unsigned kinds);

/* Only the newest so many of those that are there now. */
void search_set_last(struct search *search, size_t count);

/* Only those with a later serial. The store is not read while the journal has them all. */
void search_set_after(struct search *search, int64_t serial);

/* In the place of SEARCH_END it then waits for new records. */
void search_set_following(struct search *search);

/* With sources, only their records are found. point is NULL for all of a PLC. False if too many. */
bool search_add_source(struct search *search, const struct counters *plc,
                       const struct point *point);

enum search_step {
    SEARCH_FOUND,
    SEARCH_WAIT,
    SEARCH_END,
};

/* Oldest first. The record lasts until the next call, or until the loop runs on. */
enum search_step search_next(struct search *search, const struct record **record);

/* Why records may be missing from what it has found so far, or NULL. */
const char *search_shortfall(const struct search *search);

/* history_kept_since() if the search reaches back beyond that time, else 0. */
int64_t search_kept_since(const struct search *search);
