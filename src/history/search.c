/*
 * A search walks along the serials. What is older than the journal comes from the store, and the
 * rest from the journal. To find the newest few, it first walks backwards and counts them.
 */
#include "history/search.h"

#include "history/journal.h"
#include "history/store_reader.h"

#include <stdlib.h>
#include <string.h>

#define BEFORE_ALL (INT64_MIN / 2)
#define MOST_LOOKED_AT 1024 /* in one turn of the loop */

struct search {
    struct store_reader reader;
    struct record_filter filter;
    struct record_query query;
    size_t taken; /* of the query's records */
    bool is_waiting;
    bool store_has_failed;

    int64_t after;     /* only later serials are wanted */
    int64_t next;      /* the serial to look at next */
    int64_t end;       /* NEVER to follow */
    size_t still_back; /* records to be counted backwards; 0 once it goes forwards */
    bool has_begun;    /* to go forwards through the journal */
    struct error shortfall;
    int64_t kept_since;

    struct timer timer;
    struct follower follower;
    timer_handler *ready;
    void *context;
};

static void forget_records(struct search *search)
{
    for (size_t i = 0; i < search->query.count; i++)
        record_release(search->query.records[i]);
    free((void *)search->query.records);
    search->query = (struct record_query){0};
    search->taken = 0;
}

static bool read_store(struct store_reader *reader, struct error *error)
{
    return reader->store->read_records(&((struct search *)reader)->query, error);
}

static void on_read(struct store_reader *reader, const char *failure)
{
    struct search *search = (struct search *)reader;

    search->is_waiting = false;
    search->store_has_failed = failure != NULL;
    if (failure)
        error_format(&search->shortfall, "older events could not be read: %.400s", failure);
    else
        search->next = search->query.from;
    search->ready(search->context);
}

static void destroy(struct store_reader *reader)
{
    struct search *search = (struct search *)reader;

    forget_records(search);
    free(search->filter.sources);
    free(search);
}

static void on_timer(void *context)
{
    struct search *search = context;

    journal_unfollow(&search->follower);
    search->ready(search->context);
}

struct search *search_create(timer_handler *ready, void *context)
{
    struct search *search = xcalloc(1, sizeof *search);

    search->reader = (struct store_reader){.read = read_store, .done = on_read, .destroy = destroy};
    search->filter = (struct record_filter){.since = INT64_MIN, .until = INT64_MAX, .kinds = ~0U};
    search->after = search->next = BEFORE_ALL;
    search->end = journal_end();
    search->ready = ready;
    search->context = context;
    timer_init(&search->timer, on_timer, search);
    return search;
}

void search_destroy(struct search *search)
{
    journal_unfollow(&search->follower);
    timer_set(&search->timer, NEVER);
    store_reader_release(&search->reader);
}

void search_set_times(struct search *search, int64_t since, int64_t until)
{
    search->filter.since = since;
    search->filter.until = until;
}

void search_set_kinds(struct search *search, unsigned kinds)
{
    search->filter.kinds = kinds;
}

void search_set_last(struct search *search, size_t count)
{
    search->still_back = count;
    search->next = journal_end() - (count > 0);
}

void search_set_after(struct search *search, int64_t serial)
{
    search->after = serial;
    search->next = MAX(search->next, serial + 1);
}

void search_set_following(struct search *search)
{
    search->end = NEVER;
}

bool search_add_source(struct search *search, const struct counters *plc, const struct point *point)
{
    struct record_filter *filter = &search->filter;
    size_t at = filter->source_count;

    if (at == SEARCH_MOST_SOURCES)
        return false;
    filter->source_count++;
    filter->sources = xreallocarray(filter->sources, at + 1, sizeof *filter->sources);
    filter->sources[at] = source_name_create(plc, point);
    return true;
}

static bool passes(const struct search *search, const struct record *record)
{
    const struct record_filter *filter = &search->filter;

    if (record->time < filter->since || record->time > filter->until ||
        !(filter->kinds & RECORD_BIT(record->kind)))
        return false;
    for (size_t i = 0; i < filter->source_count; i++) {
        const struct source_name *source = &filter->sources[i];

        if (source->plc == record->owner->number &&
            (!*source->point || strcmp(source->point, record->point) == 0))
            return true;
    }
    return filter->source_count == 0;
}

static void turn_forwards(struct search *search, int64_t serial)
{
    if (!search->store_has_failed)
        forget_records(search);
    search->still_back = 0;
    search->next = serial;
}

/* The next serial is older than the journal. Without a store, the search skips to the journal. */
static void go_to_store(struct search *search)
{
    bool is_backwards = search->still_back > 0;
    int64_t kept_since = history_kept_since();

    if (!search->has_begun && kept_since != 0 && kept_since > search->filter.since)
        search->kept_since = kept_since;
    if (history_store() && !search->store_has_failed) {
        forget_records(search);
        search->query = (struct record_query){&search->filter, search->next,
                                              .to = is_backwards ? search->after : journal_first()};
        search->query.to = MIN(search->query.to, search->end);
        search->is_waiting = true;
        store_reader_begin(&search->reader);
    } else if (is_backwards) {
        turn_forwards(search, search->after + 1);
    } else {
        if (search->has_begun && !*search->shortfall.text)
            error_format(&search->shortfall, "events were missed, as they were not read in time");
        search->next = journal_first();
    }
}

/* The next record if it is at hand and passes, else NULL. */
static const struct record *advance(struct search *search)
{
    if (!search->store_has_failed && search->taken < search->query.count)
        return search->query.records[search->taken++];
    if (search->still_back > 0 && search->next <= search->after) {
        turn_forwards(search, search->after + 1);
        return NULL;
    }
    if (search->next < journal_first()) {
        go_to_store(search);
        return NULL;
    }

    const struct record *record = journal_at(search->next);
    search->has_begun = search->still_back == 0;
    search->next += search->still_back > 0 ? -1 : 1;
    return passes(search, record) ? record : NULL;
}

static bool is_at_end(const struct search *search)
{
    bool has_fetched = !search->store_has_failed && search->taken < search->query.count;

    return !has_fetched && search->next >= MIN(search->end, journal_end());
}

enum search_step search_next(struct search *search, const struct record **record)
{
    for (size_t i = 0; i < MOST_LOOKED_AT; i++) {
        if (search->is_waiting)
            return SEARCH_WAIT;
        if (is_at_end(search) && search->end != NEVER)
            return SEARCH_END;
        if (is_at_end(search)) {
            journal_follow(&search->follower, &search->timer);
            return SEARCH_WAIT;
        }
        *record = advance(search);
        if (*record && search->still_back == 0)
            return SEARCH_FOUND;
        if (*record && --search->still_back == 0)
            turn_forwards(search, (*record)->serial);
    }
    timer_set(&search->timer, 0);
    return SEARCH_WAIT;
}

/* Dropped events get a record of their own, but only once saving works again. */
const char *search_shortfall(const struct search *search)
{
    struct history_status status = history_status();

    if (*search->shortfall.text)
        return search->shortfall.text;
    return status.failure && status.dropped_events > 0
               ? "events have been dropped, as they could not be saved"
               : NULL;
}

int64_t search_kept_since(const struct search *search)
{
    return search->kept_since;
}
