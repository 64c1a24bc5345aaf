/* Reads the store on the worker, with a timeout. Its owner may leave at any time. */
#pragma once

#include "history/history.h"

/* The first member of its owner, which sets the three functions. */
struct store_reader {
    struct worker_job job;
    bool (*read)(struct store_reader *reader, struct error *error); /* on the worker's thread */

    /* From the loop. After a failure, what read() works on must be left alone. */
    void (*done)(struct store_reader *reader, const char *failure);
    void (*destroy)(struct store_reader *reader);

    const struct store *store;
    struct timer timer;
    bool is_under_way; /* the worker has the job */
    bool is_wanted;    /* done() is still to be called */
    bool is_released;
    bool has_succeeded;
    struct error error;
};

/* point is NULL for all. */
struct source_name source_name_create(const struct counters *plc, const struct point *point);

/* Starts one read. There must be a history. A reader that has failed cannot begin again. */
void store_reader_begin(struct store_reader *reader);

/* done() is no longer called, and destroy() is as soon as the worker has let go. */
void store_reader_release(struct store_reader *reader);
