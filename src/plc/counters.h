/*
 * What logod has seen each bit do: its rises, its time at 1, and when it last changed. A set of
 * counters belongs to a PLC's name, and lasts as long as the process, whatever reloads do.
 */
#pragma once

#include "plc/events.h"

#define COUNTERS_NAME_SIZE (4 * PLC_LONGEST_NAME + 1)

/* How the counts stand to those of earlier runs. */
enum totals_state {
    TOTALS_OWN,     /* there is no history, so they begin at 0 */
    TOTALS_AWAITED, /* those are still to be added, so they are not served */
    TOTALS_ASSUMED, /* there is no file to read, but one may yet appear */
    TOTALS_WHOLE,
};

struct bit_count {
    uint32_t rises;
    bool rises_were_set; /* by a user, in this run */
    bool time_was_set;
    usec_t on_time;
    usec_t counted_until;
    usec_t rose_at; /* this and the next are 0 until it has */
    usec_t changed_at;
};

/* Terminals and block outputs are each seen at times of their own. */
struct sight {
    usec_t first_at;  /* 0 before the first image */
    usec_t last_at;   /* when the last one arrived */
    usec_t taken_at;  /* and when it was true */
    bool is_broken;   /* since then, the values may be those of another run or another controller */
    bool is_recalled; /* before the first image, `last` has the bits as an earlier run saw them */
};

/* Others may read this, and history/ also keeps `totals` and `saved_name`. */
struct counters {
    size_t number; /* counts the sets from 0, in the order of `next` */
    struct counters *next;
    char name[COUNTERS_NAME_SIZE];
    char saved_name[COUNTERS_NAME_SIZE]; /* under which the history has them; empty if unknown */
    char *devices[LINK_KINDS];
    bool is_configured;
    enum totals_state totals;
    uint64_t version; /* it changes whenever a count does */

    struct sight terminals;
    struct sight blocks;
    struct image last;
    uint8_t wiped[IMAGE_BITS / 8];      /* the bits that were 1 before a doubtful image of zeros */
    struct bit_count *bits[IMAGE_BITS]; /* NULL for one that has always been 0 */
};

/*
 * Before PLCs get new settings. A name keeps its counters. A new name takes over those of one that
 * has gone, if they share a device.
 */
void counters_assign(const struct plc_settings *plcs, size_t count);
void counters_log_rename(const char *name, const char *former);

/* New ones if the name has none. */
struct counters *counters_of(const char *name);
struct counters *counters_first(void);

/* Counts an image that is about to be published, and adds to the event what has changed. */
void counters_take_image(struct counters *counters, const struct plc_settings *settings,
                         struct image_event *news, bool may_count_blocks);

/* What follows is not compared with what came before. */
void counters_break(struct counters *counters);

/* These take a counter's point. A value must pass the check before it is set. */
enum outcome counters_read(const struct counters *counters, struct point_value *value);
enum outcome counters_check(const struct counters *counters, const struct point_value *value);
void counters_set(struct counters *counters, const struct point_value *value);

/* The totals of earlier runs. */
void counters_add(struct counters *counters, size_t bit, uint32_t rises, usec_t on_time);

/* The value that an earlier run last saw. It counts only before the first image. */
void counters_recall(struct counters *counters, size_t bit, bool value);

/* Of a digital point of the image. It is all zeros if the bit has always been 0. */
const struct bit_count *counters_of_bit(const struct counters *counters, struct point point);

/* What a bit with this value reads under stretch_ms. */
int64_t counters_stretch(const struct counters *counters, struct point_value bit, usec_t stretch);
