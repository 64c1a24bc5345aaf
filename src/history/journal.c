/* The journal is a ring of records, which grows as it needs to. */
#include "history/journal.h"

#include "base/wall_clock.h"

#include <stdlib.h>

#define FIRST_CAPACITY 64

/* A record is at its serial modulo the capacity. */
static struct {
    struct record **records;
    size_t capacity;
    int64_t first;
    int64_t end;
    int64_t keep_from;
    LIST_HEAD(, follower) followers;
} journal = {.first = 1, .end = 1, .keep_from = INT64_MAX};

int64_t journal_first(void)
{
    return journal.first;
}

int64_t journal_end(void)
{
    return journal.end;
}

struct record *journal_at(int64_t serial)
{
    return journal.records[(uint64_t)serial % journal.capacity];
}

static void drop_before(int64_t serial)
{
    while (journal.first < serial)
        record_release(journal_at(journal.first++));
}

static void trim(int64_t end)
{
    drop_before(MAX(end - JOURNAL_MOST, MIN(end - JOURNAL_KEPT, journal.keep_from)));
}

static void grow(void)
{
    size_t capacity = MAX(2 * journal.capacity, FIRST_CAPACITY);
    struct record **records = (struct record **)xcalloc(capacity, sizeof(struct record *));

    for (int64_t serial = journal.first; serial < journal.end; serial++)
        records[(uint64_t)serial % capacity] = journal_at(serial);
    free((void *)journal.records);
    journal.records = records;
    journal.capacity = capacity;
}

void journal_add(struct record draft)
{
    struct follower *follower;

    trim(journal.end + 1);
    if ((size_t)(journal.end - journal.first) == journal.capacity)
        grow();
    draft.serial = journal.end++;
    draft.time = wall_clock_now();
    journal.records[(uint64_t)draft.serial % journal.capacity] = record_create(&draft);
    LIST_FOREACH (follower, &journal.followers, entry)
        timer_set(follower->timer, 0);
}

void journal_keep_from(int64_t serial)
{
    journal.keep_from = serial;
    trim(journal.end);
}

void journal_follow(struct follower *follower, struct timer *timer)
{
    if (!follower->timer)
        LIST_INSERT_HEAD(&journal.followers, follower, entry);
    follower->timer = timer;
}

void journal_unfollow(struct follower *follower)
{
    if (follower->timer)
        LIST_REMOVE(follower, entry);
    follower->timer = NULL;
}

void journal_clear(void)
{
    drop_before(journal.end);
}
