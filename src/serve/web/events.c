/* Writes what a search finds, and sleeps while the search waits for the store. */
#include "serve/web/events.h"

#include "base/date.h"
#include "base/text.h"
#include "history/history.h"
#include "history/journal.h"

#include <inttypes.h>
#include <stdlib.h>

struct events_job {
    struct document *document;
    struct search *search;
    int64_t cursor; /* of the moment at which the search began */
};

int64_t events_cursor(void)
{
    return journal_end() - 1;
}

static void end_job(void *context)
{
    struct events_job *job = context;

    search_destroy(job->search);
    free(job);
}

static void on_ready(void *context)
{
    struct events_job *job = context;

    document_wake(job->document);
}

static bool read_cursor(struct events_job *job, const char *text)
{
    uint32_t after = 0;

    if (!text_parse_number(text, UINT32_MAX, &after) || after > job->cursor)
        return false;
    search_set_after(job->search, after);
    return true;
}

bool events_document_start(struct document *document, const struct event_request *wanted,
                           const char *after, struct error *error)
{
    struct events_job *job = xcalloc(1, sizeof *job);

    *job = (struct events_job){.search = search_create(on_ready, job), .cursor = events_cursor()};
    document->job = job;
    document->end_job = end_job;
    if (document->limit > EVENTS_HIGHEST_LIMIT)
        return error_set(error, "limit can be at most %d", EVENTS_HIGHEST_LIMIT);
    if (after && !read_cursor(job, after))
        return error_set(error,
                         "after must be the cursor of an earlier answer since logod started");
    search_set_last(job->search, document->limit);
    return events_select(job->search, document->daemon->gateway, wanted, error);
}

static json_t *view_kept_since(void)
{
    int64_t since = history_kept_since();

    return view_text(since ? date_format(since).text : NULL);
}

static void put_end(const struct events_job *job, FILE *out)
{
    document_put_member(out, "],\"shortfall\":", view_text(search_shortfall(job->search)));
    document_put_member(out, ",\"kept_since\":", view_kept_since());
    fprintf(out, ",\"history\":%s,\"cursor\":%" PRId64 "}", history_store() ? "true" : "false",
            job->cursor);
}

bool events_document_write(struct document *document, FILE *out)
{
    struct events_job *job = document->job;
    enum search_step step = SEARCH_FOUND;
    const struct record *record = NULL;

    job->document = document;
    if (document->pieces == 0)
        fputs("{\"events\":[", out);
    for (size_t i = 0; i < PIECE_ITEMS && step == SEARCH_FOUND; i++) {
        step = search_next(job->search, &record);
        if (step == SEARCH_FOUND)
            document_put_item(document, out, view_record(record));
    }
    if (step == SEARCH_END)
        put_end(job, out);

    /* Only sending tells that the browser has left, which ends a long search that finds nothing. */
    if (step == SEARCH_WAIT)
        fputc(' ', out);
    document->is_asleep = step == SEARCH_WAIT;
    return step != SEARCH_END;
}
