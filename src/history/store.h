/*
 * What the loop asks of the database. A store's functions block, and run on the worker's thread.
 * They touch nothing but what they are given, and of a record's owner only its number.
 */
#pragma once

#include "history/minutes.h"

struct history_settings {
    char *path; /* NULL while there is no history */
    unsigned keep_days;
    unsigned max_mb;
};

struct total {
    bool is_used;
    bool value; /* of the bit, as it was last seen */
    uint32_t rises;
    usec_t on_time;
};

/* One PLC's counters, at their number. Totals are by bit, as image_point_at() counts them. */
struct batch_plc {
    char name[COUNTERS_NAME_SIZE];
    char saved_name[COUNTERS_NAME_SIZE]; /* the store fills it in if it reads the totals */
    char *devices[LINK_KINDS];
    bool wants_totals; /* those of earlier runs; until they are read, none are saved */
    struct total totals[IMAGE_BITS];

    /* Whether any run has seen these bits; else total.value means nothing. Read with the totals. */
    bool saw_terminals;
    bool saw_blocks;

    /* The result: by how much the saved totals are higher than those above. */
    bool has_read_totals;
    struct total additions[IMAGE_BITS];

    /* The store's own. */
    int64_t id;
    bool has_damaged_total;
};

/* All that is saved in one transaction. */
struct batch {
    struct history_settings settings;
    int64_t time;
    usec_t elapsed; /* since the last batch that was saved */
    bool is_last;   /* the database is closed after it */
    struct record **records;
    size_t record_count;
    struct minute_list minutes;
    struct batch_plc *plcs;
    size_t plc_count;

    /* The result. */
    bool is_saved;
    bool has_no_file;  /* so no totals exist that could have been read */
    bool is_in_memory; /* the file is on a tmpfs, such as /run */
    struct error failure;
    struct error damage;       /* why the file is not the one that was saved to before */
    struct error orphans;      /* the names of saved totals that have just lost their PLC */
    int64_t earlier_run_ended; /* its last commit; set only in our first batch to a file */
    bool earlier_run_crashed;
    bool has_more_to_remove; /* so the next batch should come even if nothing is new */
    int64_t bytes;
};

/* A PLC, and one of its points, or all if that is empty. */
struct source_name {
    size_t plc; /* the number of its counters, as its name may change before the store is asked */
    char point[POINT_NAME_SIZE];
};

struct record_filter {
    int64_t since; /* both count, in ms since 1970 */
    int64_t until;
    unsigned kinds;              /* RECORD_BIT()s */
    struct source_name *sources; /* with none, those of all PLCs pass */
    size_t source_count;
};

/* The next few records from one serial towards another, which is not included. */
struct record_query {
    const struct record_filter *filter;
    int64_t from; /* the store moves it on */
    int64_t to;
    struct record **records;
    size_t count;
};

/* Raw values. Without samples, nothing was seen in that time. */
struct trend_step {
    int64_t lowest;
    int64_t highest;
    double sum;
    int64_t samples;
};

static inline void trend_step_add(struct trend_step *step, struct trend_step part)
{
    step->lowest = step->samples > 0 ? MIN(step->lowest, part.lowest) : part.lowest;
    step->highest = step->samples > 0 ? MAX(step->highest, part.highest) : part.highest;
    step->sum += part.sum;
    step->samples += part.samples;
}

/* A step for each minute. */
struct trend_query {
    struct source_name source;
    int64_t first_minute;
    size_t count;
    struct trend_step *steps;
};

struct store {
    void (*save)(struct batch *batch);
    bool (*read_records)(struct record_query *query, struct error *error);
    bool (*read_trend)(struct trend_query *query, struct error *error);
};

/* It is there only with HAVE_SQLITE. */
extern const struct store sqlite_store;
