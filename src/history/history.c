/*
 * Every ten seconds, all that is new goes to the worker as one batch, and one batch at a time. What
 * a batch fails to save stays in the journal and the list of minutes, and goes with the next.
 */
#include "history/history.h"

#include "base/date.h"
#include "base/log.h"
#include "base/wall_clock.h"
#include "history/batch.h"
#include "history/journal.h"
#include "history/recorder.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define COMMIT_INTERVAL SECONDS(10)
#define IDLE_INTERVAL SECONDS(600) /* even with nothing new, as records age by what is saved */
#define START_PATIENCE SECONDS(2)
#define STOP_PATIENCE SECONDS(10)

static struct {
    const struct store *store;
    struct history_settings settings;
    bool is_on;      /* when it goes off, the settings stay for the last batch */
    bool is_open;    /* the store may be open, so it needs that last batch */
    bool is_hurried; /* the next batch does not wait for the timer */
    bool is_winding_down;
    struct timer timer;

    struct worker worker;
    struct worker_job job;
    struct batch *batch; /* NULL unless the worker has it */
    usec_t batch_at;
    int64_t batch_end; /* the serial after its records */
    uint64_t batch_version;

    int64_t saved_end; /* the serial after the last saved record */
    uint64_t saved_version;
    usec_t saved_at;
    usec_t aged_until; /* the file's age includes the run time up to here */
    bool has_more_to_remove;
    int64_t bytes;
    bool is_in_memory;
    uint64_t dropped_events;
    uint64_t told_minutes; /* the dropped minutes that have been reported */
    struct error failure;
} history;

static void commit(void);

static uint64_t counters_version(void)
{
    uint64_t sum = 0;

    for (const struct counters *each = counters_first(); each; each = each->next)
        sum += each->version;
    return sum;
}

/* Logs each cause once, as the same attempt fails every ten seconds. */
static void fail(const char *why)
{
    if (strcmp(history.failure.text, why) != 0)
        log_warning("history: nothing is saved: %s", why);
    error_format(&history.failure, "%s", why);
}

static void note_gap_for_all(const char *text)
{
    for (const struct counters *each = counters_first(); each; each = each->next) {
        if (each->is_configured)
            recorder_note_gap(each, false, "%s", text);
    }
}

static void note_loss(int64_t events)
{
    uint64_t minutes = minutes_dropped() - history.told_minutes;
    struct error words;

    if (events == 0 && minutes == 0)
        return;
    history.dropped_events += (uint64_t)events;
    history.told_minutes += minutes;
    error_format(&words,
                 "%" PRId64 " events and %" PRIu64 " minutes of trends were dropped, as they could "
                 "not be saved in time",
                 events, minutes);
    log_warning("history: %s", words.text);
    note_gap_for_all(words.text);
}

static void note_saved(const struct batch *batch)
{
    if (*history.failure.text)
        log_info("history: %s is being saved again", batch->settings.path);
    history.failure.text[0] = '\0';
    if (batch->is_in_memory && !history.is_in_memory)
        log_warning("history: %s is in memory (tmpfs), so a reboot loses it; set state_directory",
                    batch->settings.path);
    history.is_in_memory = batch->is_in_memory;
    if (*batch->orphans.text)
        log_warning("history: no PLC has the counters of %s any more, and the file keeps them "
                    "under that name; to give them to a renamed PLC, see history.md",
                    batch->orphans.text);
    note_loss(MAX(history.batch_end - (int64_t)batch->record_count - history.saved_end, 0));
    history.saved_end = MAX(history.saved_end, history.batch_end);
    history.saved_version = history.batch_version;
    history.saved_at = history.aged_until = history.batch_at;
    history.has_more_to_remove = batch->has_more_to_remove;
    history.bytes = batch->bytes;
}

static void note_earlier_run(const struct batch *batch, const struct counters *counters)
{
    if (batch->earlier_run_ended != 0)
        recorder_note_gap(counters, counters->terminals.first_at == 0,
                          batch->earlier_run_crashed
                              ? "no values: logod ended abruptly, and had last saved at %s"
                              : "no values: nothing has been recorded since %s",
                          date_format(batch->earlier_run_ended).text);
}

static void take_totals(const struct batch *batch, struct counters *counters)
{
    const struct batch_plc *plc = &batch->plcs[counters->number];

    if (plc->has_read_totals && *plc->saved_name && counters->is_configured)
        note_earlier_run(batch, counters);
    if (plc->has_read_totals && *plc->saved_name && strcasecmp(plc->saved_name, plc->name) != 0)
        counters_log_rename(plc->name, plc->saved_name);
    batch_apply(batch, counters);

    /* A batch that reads the totals does not save this run's counts, so it cannot be the last. */
    if (plc->has_read_totals && batch->is_last && batch->is_saved)
        history.is_open = history.is_hurried = true;
    if (!history.is_on && counters->totals != TOTALS_WHOLE)
        counters->totals = TOTALS_OWN;
}

static void save(struct worker_job *job)
{
    (void)job;
    history.store->save(history.batch);
}

static void on_saved(struct worker_job *job)
{
    struct batch *batch = history.batch;

    (void)job;
    history.batch = NULL;
    if (*batch->damage.text) {
        log_warning("history: %s", batch->damage.text);
        note_gap_for_all(batch->damage.text);
    }
    for (struct counters *each = counters_first(); each && each->number < batch->plc_count;
         each = each->next)
        take_totals(batch, each);
    if (batch->is_saved)
        note_saved(batch);
    else
        fail(batch->failure.text);
    if (!batch->is_saved && !batch->is_last)
        minutes_give_back(&batch->minutes);
    journal_keep_from(history.is_on || history.is_open ? history.saved_end : INT64_MAX);
    batch_free(batch);
    if (history.is_hurried)
        commit();
}

static bool has_news(const struct batch *batch)
{
    return batch->record_count > 0 || batch->minutes.count > 0 || *history.failure.text ||
           history.has_more_to_remove || counters_version() != history.saved_version ||
           clock_now() - history.saved_at >= IDLE_INTERVAL;
}

static void commit(void)
{
    if (history.batch || (!history.is_on && !history.is_open))
        return;

    struct batch *batch = batch_create(&history.settings, history.saved_end);
    if (!history.is_hurried && !has_news(batch)) {
        batch_free(batch);
        return;
    }
    batch->elapsed = clock_now() - history.aged_until;
    batch->is_last = !history.is_on;
    history.batch = batch;
    history.batch_at = clock_now();
    history.batch_end = journal_end();
    history.batch_version = counters_version();
    history.is_open = history.is_on;
    history.is_hurried = false;
    history.job = (struct worker_job){.work = save, .done = on_saved, .is_urgent = true};
    worker_add(&history.worker, &history.job);
    timer_set(&history.timer, clock_now() + COMMIT_INTERVAL);
}

static void on_timer(void *context)
{
    (void)context;
    timer_set(&history.timer, clock_now() + COMMIT_INTERVAL);
    recorder_review();

    /* A slow disk is given the next batch as soon as it has finished this one. */
    if (history.batch) {
        fail("the disk has not answered for over 10 s");
        history.is_hurried = true;
    }
    commit();
}

static void see(void *context, const struct event *event)
{
    (void)context;
    if (!event->plc || (history.is_winding_down && event->kind != EVENT_WRITE))
        return;
    recorder_see(event);
    if (event->kind == EVENT_IMAGE && event->image.has_terminals)
        minutes_see_image(event->plc);
}

static struct subscriber subscriber = {.kinds = ~EVENT_BIT(EVENT_TRACE), .see = see};

void history_start(const struct store *store)
{
    history.store = store;
    timer_init(&history.timer, on_timer, NULL);
    timer_set(&history.timer, clock_now() + COMMIT_INTERVAL);
    events_subscribe(&subscriber);
}

/* Of the time without a history, only what the journal still has is saved. */
static void skip_time_off(void)
{
    int64_t missed = history.saved_end > 0 ? journal_first() - history.saved_end : 0;
    struct error words;

    history.saved_end = MAX(history.saved_end, journal_first());
    history.aged_until = clock_now();
    journal_keep_from(history.saved_end);
    error_format(&words, "%" PRId64 " events were not saved, as the history was off", missed);
    if (missed > 0)
        note_gap_for_all(words.text);
}

static void turn_on(const struct history_settings *settings)
{
    char *path = xstrdup(settings->path);

    history.is_hurried |= !history.is_on || strcmp(path, history.settings.path) != 0;
    if (!history.is_on && !history.is_open)
        skip_time_off();
    history.has_more_to_remove |= settings->max_mb < history.settings.max_mb ||
                                  settings->keep_days < history.settings.keep_days;
    free(history.settings.path);
    history.settings = *settings;
    history.settings.path = path;
    history.is_on = true;
    journal_keep_from(history.saved_end);
    for (struct counters *each = counters_first(); each; each = each->next) {
        history.is_hurried |=
            each->totals == TOTALS_OWN || strcmp(each->name, each->saved_name) != 0;
        if (each->totals == TOTALS_OWN)
            each->totals = TOTALS_AWAITED;
    }
}

static void turn_off(void)
{
    history.is_hurried = history.is_open;
    history.is_on = false;
    for (struct counters *each = counters_first(); each; each = each->next) {
        if (each->totals != TOTALS_WHOLE)
            each->totals = TOTALS_OWN;
    }
}

void history_configure(const struct history_settings *settings, const struct plc_settings *plcs,
                       size_t count)
{
    counters_assign(plcs, count);
    recorder_configure(plcs, count);
    minutes_configure(plcs, settings->path ? count : 0);
    if (settings->path)
        turn_on(settings);
    else
        turn_off();
    if (history.is_hurried)
        commit();
}

void history_await_totals(void)
{
    worker_wait(&history.worker, START_PATIENCE);
}

void history_wind_down(void)
{
    recorder_stop();
    history.is_winding_down = true;
}

void history_stop(void)
{
    bool was_on = history.is_on;

    events_unsubscribe(&subscriber);
    minutes_configure(NULL, 0);
    turn_off();
    commit();
    if (!worker_wait(&history.worker, STOP_PATIENCE))
        fail("the disk does not answer");
    if (was_on && *history.failure.text)
        log_warning("history: %" PRId64 " events and the latest counts are lost",
                    journal_end() - history.saved_end);
    timer_set(&history.timer, NEVER);
    journal_clear();
}

/* Events that have left the journal unsaved, apart from those in the batch that is being saved. */
static int64_t count_lost(void)
{
    int64_t lost = MAX(journal_first() - history.saved_end, 0);

    if (!history.batch)
        return lost;

    int64_t batch_first = history.batch_end - (int64_t)history.batch->record_count;
    return lost - MAX(MIN(journal_first(), history.batch_end) - batch_first, 0);
}

struct history_status history_status(void)
{
    if (!history.is_on)
        return (struct history_status){0};
    return (struct history_status){
        .path = history.settings.path,
        .failure = *history.failure.text ? history.failure.text : NULL,
        .saved_at = history.saved_at,
        .bytes = history.bytes,
        .waiting = journal_end() - history.saved_end - count_lost(),
        .dropped_events = history.dropped_events + (uint64_t)count_lost(),
        .dropped_minutes = minutes_dropped(),
    };
}

int64_t history_kept_since(void)
{
    return history_store() || journal_first() == 1 ? 0 : journal_at(journal_first())->time;
}

const struct store *history_store(void)
{
    return history.is_on ? history.store : NULL;
}

struct worker *history_worker(void)
{
    return &history.worker;
}
