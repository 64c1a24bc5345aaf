/* The newest records, in memory. It is also the bounded queue of those that await the disk. */
#pragma once

#include "history/record.h"

#include <sys/queue.h>

#define JOURNAL_KEPT 1000
#define JOURNAL_MOST 32768

/* Gives the draft its serial and its time, and keeps a copy. */
void journal_add(struct record draft);

/* The journal has the serials from the first up to, but without, the end. They begin at 1. */
int64_t journal_first(void);
int64_t journal_end(void);
struct record *journal_at(int64_t serial);

/* Keeps more than JOURNAL_KEPT: all from this serial on, up to JOURNAL_MOST. INT64_MAX for none. */
void journal_keep_from(int64_t serial);

/* Embedded in its owner. The timer is set to go off at once whenever a record is added. */
struct follower {
    struct timer *timer; /* NULL while it does not follow */
    LIST_ENTRY(follower) entry;
};

void journal_follow(struct follower *follower, struct timer *timer);
void journal_unfollow(struct follower *follower);

void journal_clear(void);
