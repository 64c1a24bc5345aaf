/*
 * Follows the journal, and publishes each record as an event, a few at a time. When too many wait,
 * the oldest are dropped, and a gap event for their PLC tells of that.
 */
#include "serve/mqtt/backlog.h"

#include "base/date.h"
#include "base/log.h"
#include "history/journal.h"
#include "serve/json/events.h"
#include "serve/mqtt/connection.h"
#include "serve/mqtt/topics.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <sys/queue.h>

/* Less than the broker's window, so that a status never waits behind events. */
#define MOST_UNDER_WAY 10

/* Enough for what every PLC's links say when they close. */
#define MOST_AT_THE_END 1000

struct entry {
    struct record *record;
    int number; /* of its message; 0 while it has not been sent */
    TAILQ_ENTRY(entry) link;
};

/* The events of one PLC that did not fit, since that was last reported. */
struct loss {
    const struct counters *plc;
    uint64_t count;
    int64_t first_time;
    int64_t last_time;
    SLIST_ENTRY(loss) link;
};

static const struct mqtt_settings *settings; /* NULL while it is not collecting */
static struct broker_state *state;
static TAILQ_HEAD(, entry) entries = TAILQ_HEAD_INITIALIZER(entries); /* those sent come first */
static SLIST_HEAD(, loss) losses;
static size_t under_way;
static int64_t next_serial;
static struct follower follower;
static struct timer timer;

static struct entry *entry_for(struct record *record)
{
    struct entry *entry = xcalloc(1, sizeof *entry);

    entry->record = record;
    state->waiting_events++;
    return entry;
}

static void drop(struct entry *entry)
{
    under_way -= entry->number != 0;
    state->waiting_events--;
    TAILQ_REMOVE(&entries, entry, link);
    record_release(entry->record);
    free(entry);
}

static struct entry *first_unsent(void)
{
    struct entry *entry = TAILQ_FIRST(&entries);

    while (entry && entry->number)
        entry = TAILQ_NEXT(entry, link);
    return entry;
}

/* Losses */

static struct loss *loss_of(const struct record *record)
{
    struct loss *loss;

    SLIST_FOREACH (loss, &losses, link) {
        if (loss->plc == record->owner)
            return loss;
    }
    if (SLIST_EMPTY(&losses))
        log_warning("mqtt: %d events are waiting for the broker, so the oldest are dropped",
                    BACKLOG_MOST);
    loss = xcalloc(1, sizeof *loss);
    *loss = (struct loss){.plc = record->owner, .first_time = record->time};
    SLIST_INSERT_HEAD(&losses, loss, link);
    return loss;
}

/* Reports of losses have no serial, and stay. */
static void drop_oldest(void)
{
    struct entry *entry = first_unsent();

    while (entry->record->serial == 0)
        entry = TAILQ_NEXT(entry, link);

    struct loss *loss = loss_of(entry->record);
    loss->count++;
    loss->last_time = entry->record->time;
    state->dropped_events++;
    drop(entry);
}

static struct record *report_of(const struct loss *loss)
{
    struct error words;

    error_format(&words, "%" PRIu64 " events from %s until now were lost while the broker was away",
                 loss->count, date_format(loss->first_time).text);
    return record_create(&(struct record){.time = loss->last_time,
                                          .kind = RECORD_GAP,
                                          .value = NAN,
                                          .owner = loss->plc,
                                          .text = words.text});
}

/* A report takes the place of what it reports. */
static void report_losses(void)
{
    for (struct loss *loss; (loss = SLIST_FIRST(&losses)); free(loss)) {
        struct entry *next = first_unsent();
        struct entry *report = entry_for(report_of(loss));

        if (next)
            TAILQ_INSERT_BEFORE(next, report, link);
        else
            TAILQ_INSERT_TAIL(&entries, report, link);
        SLIST_REMOVE_HEAD(&losses, link);
    }
}

/* Sending */

static int publish(const struct record *record)
{
    struct topic plc = topic_of_plc(settings, record_plc(record));

    return connection_publish_json(topic_make("%s/events", plc.text).text, view_record(record),
                                   AS_NOTICE);
}

static void send_up_to(size_t most)
{
    struct entry *entry = NULL;

    if (settings && connection_is_open() && under_way < most)
        report_losses();
    while (connection_is_open() && under_way < most && (entry = first_unsent())) {
        entry->number = publish(entry->record);
        under_way += entry->number != 0;
        if (!entry->number && connection_is_open()) {
            state->dropped_events++;
            drop(entry);
        }
    }
}

void backlog_send(void)
{
    send_up_to(MOST_UNDER_WAY);
}

void backlog_settle(int number, bool is_refused)
{
    for (struct entry *each = TAILQ_FIRST(&entries); each && each->number;
         each = TAILQ_NEXT(each, link)) {
        if (each->number == number) {
            state->dropped_events += is_refused;
            drop(each);
            timer_set(&timer, 0);
            return;
        }
    }
}

void backlog_rewind(void)
{
    for (struct entry *each = TAILQ_FIRST(&entries); each && each->number;
         each = TAILQ_NEXT(each, link))
        each->number = 0;
    under_way = 0;
}

/* Collecting */

static void collect(void *context)
{
    (void)context;
    if (next_serial < journal_first()) {
        log_warning("mqtt: %" PRId64 " events came too quickly to be kept",
                    journal_first() - next_serial);
        state->dropped_events += (uint64_t)(journal_first() - next_serial);
        next_serial = journal_first();
    }
    for (; next_serial < journal_end(); next_serial++) {
        struct entry *entry = entry_for(record_hold(journal_at(next_serial)));

        TAILQ_INSERT_TAIL(&entries, entry, link);
        if (state->waiting_events > BACKLOG_MOST)
            drop_oldest();
    }
    backlog_send();
}

void backlog_flush(void)
{
    if (!settings)
        return;
    collect(NULL);
    send_up_to(MOST_AT_THE_END);
}

void backlog_start(const struct mqtt_settings *next, struct broker_state *counts, int64_t serial)
{
    if (!settings) {
        state = counts;
        next_serial = serial;
        timer_init(&timer, collect, NULL);
        timer_set(&timer, 0);
        journal_follow(&follower, &timer);
    }
    settings = next;
}

void backlog_stop(void)
{
    if (!settings)
        return;
    report_losses();
    if (state->waiting_events > under_way)
        log_warning("mqtt: %zu events have not reached the broker",
                    state->waiting_events - under_way);
    while (!TAILQ_EMPTY(&entries))
        drop(TAILQ_FIRST(&entries));
    journal_unfollow(&follower);
    timer_set(&timer, NEVER);
    settings = NULL;
}
