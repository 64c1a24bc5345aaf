/*
 * Saves a batch in one transaction, and removes what is too old or too much.
 *
 * Rows are kept in chunks of a few thousand or an hour. A chunk is what expires, and what a search
 * for a time skips. Its age is the time for which logod has run since, so no clock can change it.
 */
#include "history/sqlite/internal.h"

#include "base/wall_clock.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#define HOUR_MS (INT64_C(60) * MINUTE_MS)
#define MOST_ROWS_IN_CHUNK 4096
#define ROWS_IN_CHUNK_PER_MB 512 /* so that a small file loses only a part of itself at a time */
#define MOST_REMOVED_AT_ONCE 16

struct chunk {
    int64_t id;
    int64_t first_event;
    int64_t last_event;
    int64_t earliest;
    int64_t latest;
    int64_t size;
    int64_t first_age;
};

struct saving {
    struct batch *batch;
    int64_t age; /* ms for which logod has run with this file */
    struct chunk chunk;
    bool chunk_has_grown;
};

/* The last commit. The path is emptied once a deleted or replaced file has been reported. */
static struct {
    char path[PATH_MAX];
    int64_t age;
} saved;

const struct store sqlite_store = {sqlite_save, sqlite_read_records, sqlite_read_trend};

static void read_last_chunk(struct chunk *chunk)
{
    sqlite3_stmt *row = db_query("SELECT id, first_event, last_event, earliest, latest, size,"
                                 " first_age FROM chunks ORDER BY id DESC LIMIT 1",
                                 NULL);

    if (db_next(row)) {
        chunk->id = db_integer(row, 0, 1, DB_LARGEST);
        chunk->first_event = db_integer(row, 1, 1, DB_LARGEST);
        chunk->last_event = db_integer(row, 2, chunk->first_event - 1, DB_LARGEST);
        chunk->earliest = db_integer(row, 3, -DB_LARGEST, DB_LARGEST);
        chunk->latest = db_integer(row, 4, chunk->earliest, DB_LARGEST);
        chunk->size = db_integer(row, 5, 0, DB_LARGEST);
        chunk->first_age = db_integer(row, 6, 0, DB_LARGEST);
    }
    sqlite3_reset(row);
}

static void write_chunk(const struct saving *saving)
{
    const struct chunk *chunk = &saving->chunk;

    if (saving->chunk_has_grown)
        db_run("INSERT OR REPLACE INTO chunks VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
               WITH(INT(chunk->id), INT(chunk->first_event), INT(chunk->last_event),
                    INT(chunk->earliest), INT(chunk->latest), INT(chunk->size),
                    INT(chunk->first_age), INT(saving->age)));
}

/* Gives the id of the chunk for one more row of that time. */
static int64_t add_to_chunk(struct saving *saving, int64_t time)
{
    struct chunk *chunk = &saving->chunk;
    int64_t most =
        MIN((int64_t)saving->batch->settings.max_mb * ROWS_IN_CHUNK_PER_MB, MOST_ROWS_IN_CHUNK);

    if (chunk->id == 0 || chunk->size >= most || saving->age - chunk->first_age >= HOUR_MS) {
        write_chunk(saving);
        *chunk = (struct chunk){
            .id = chunk->id + 1,
            .first_event = chunk->last_event + 1,
            .last_event = chunk->last_event,
            .earliest = time,
            .latest = time,
            .first_age = saving->age,
        };
    }
    chunk->earliest = MIN(chunk->earliest, time);
    chunk->latest = MAX(chunk->latest, time);
    chunk->size++;
    saving->chunk_has_grown = true;
    return chunk->id;
}

static int64_t source_of(const struct batch *batch, const struct record *record, const char *units,
                         double gain, double offset)
{
    const struct db_value *key =
        WITH(INT(batch->plcs[record->owner->number].id), TEXT(record->point), TEXT(record->name),
             TEXT(units), REAL(gain), REAL(offset));
    int64_t id = db_run("SELECT id FROM sources WHERE plc = ? AND point = ? AND name = ?"
                        " AND units = ? AND gain = ? AND offset = ?",
                        key);

    if (id != 0)
        return id;
    db_run("INSERT INTO sources VALUES (NULL, ?, ?, ?, ?, ?, ?)", key);
    return db_run("SELECT last_insert_rowid()", NULL);
}

/* A commit that has reported a failure can have taken effect, and its events then come again. */
static void write_record(struct saving *saving, const struct record *record)
{
    int64_t id = db_file.base + record->serial;

    if (id <= saving->chunk.last_event)
        return;

    int64_t chunk = add_to_chunk(saving, record->time);
    int64_t source = source_of(saving->batch, record, "", 1, 0);
    db_run("INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?, nullif(?, ''))",
           WITH(INT(id), INT(chunk), INT(record->time), INT(source),
                TEXT(record_kind_names[record->kind]), REAL(record->value), TEXT(record->text)));
    saving->chunk.last_event = id;
}

/* A restart or a reload brings a minute in two parts. */
static void write_minute(struct saving *saving, const struct minute *minute)
{
    int64_t chunk = add_to_chunk(saving, minute->minute * MINUTE_MS);
    int64_t source = source_of(saving->batch, minute->source, minute->source->text, minute->gain,
                               minute->offset);

    db_run("INSERT INTO minutes VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (minute, source)"
           " DO UPDATE SET chunk = ?3, lowest = min(lowest, ?4), highest = max(highest, ?5),"
           " sum = sum + ?6, samples = samples + ?7",
           WITH(INT(minute->minute), INT(source), INT(chunk), INT(minute->lowest),
                INT(minute->highest), INT(minute->sum), INT(minute->samples)));
}

static void remove_chunk(int64_t id)
{
    db_run("DELETE FROM events WHERE id BETWEEN (SELECT first_event FROM chunks WHERE id = ?1)"
           " AND (SELECT last_event FROM chunks WHERE id = ?1)",
           WITH(INT(id)));
    db_run("DELETE FROM minutes WHERE chunk = ?1"
           " AND minute BETWEEN (SELECT earliest / 60000 FROM chunks WHERE id = ?1)"
           " AND (SELECT latest / 60000 FROM chunks WHERE id = ?1)",
           WITH(INT(id)));
    db_run("DELETE FROM chunks WHERE id = ?", WITH(INT(id)));
}

static int64_t pages_beyond(int64_t bytes)
{
    return db_run("PRAGMA page_count", NULL) - bytes / MAX(db_run("PRAGMA page_size", NULL), 1);
}

/* The newest chunk stays, as the ids of events go on from it. */
static void remove_old(const struct saving *saving)
{
    const struct history_settings *settings = &saving->batch->settings;
    int64_t oldest_age = saving->age - (int64_t)settings->keep_days * 24 * HOUR_MS;
    int64_t most =
        MOST_REMOVED_AT_ONCE + (int64_t)saving->batch->record_count / ROWS_IN_CHUNK_PER_MB;

    for (int64_t i = 1; i <= most && db_is_ok(); i++) {
        int64_t id = db_run("SELECT min(id) FROM chunks", NULL);
        bool is_old =
            db_run("SELECT last_age FROM chunks WHERE id = ?", WITH(INT(id))) < oldest_age;
        bool is_full = pages_beyond(file_budget(settings)) > db_run("PRAGMA freelist_count", NULL);

        if (id == saving->chunk.id || !(is_old || is_full))
            break;
        remove_chunk(id);
        saving->batch->has_more_to_remove = i == most;
    }
    if (pages_beyond(file_budget(settings)) > 0)
        db_script("PRAGMA incremental_vacuum(%" PRId64 ")", pages_beyond(file_budget(settings)));
}

/* Gives the file's new age. */
static int64_t write_all(struct batch *batch)
{
    struct saving saving = {.batch = batch};

    db_run("BEGIN IMMEDIATE", NULL);
    if (!db_file.has_schema)
        schema_create();
    saving.age = db_count("SELECT age FROM state") + batch->elapsed / MSEC(1);
    totals_write(batch);
    read_last_chunk(&saving.chunk);
    for (size_t i = 0; i < batch->record_count && db_is_ok(); i++)
        write_record(&saving, batch->records[i]);
    for (size_t i = 0; i < batch->minutes.count && db_is_ok(); i++)
        write_minute(&saving, &batch->minutes.items[i]);
    write_chunk(&saving);
    remove_old(&saving);
    db_run("UPDATE state SET run = ?, base = ?, age = ?, saved_at = ?, is_closed = ?",
           WITH(INT(schema_run_id()), INT(db_file.base), INT(saving.age), INT(batch->time),
                INT(batch->is_last)));
    db_run("COMMIT", NULL);
    db_file.has_schema |= db_is_ok();
    totals_keep_ids(batch);
    return saving.age;
}

static void read_earlier(struct batch *batch)
{
    totals_read(batch);
    if (!db_file.has_schema || db_file.has_our_run)
        return;
    batch->earlier_run_ended = db_count("SELECT saved_at FROM state");
    batch->earlier_run_crashed = !db_run("SELECT is_closed FROM state", NULL);
}

/* A copy that was made during this run has our run's id too, but a lower age. */
static void notice_other_file(struct batch *batch)
{
    bool is_same = db_file.has_our_run && db_run("SELECT age FROM state", NULL) >= saved.age;

    if (is_same || !db_is_ok() || strcmp(saved.path, batch->settings.path) != 0)
        return;
    error_format(&batch->damage, "%.300s has been %s, so earlier events and trends are missing",
                 saved.path, db_file.has_schema ? "replaced" : "deleted");
    saved.path[0] = '\0';
}

static int try_to_save(struct batch *batch)
{
    file_open(&batch->settings);
    notice_other_file(batch);
    read_earlier(batch);

    int64_t age = write_all(batch);
    int code = db_finish(&batch->failure);
    if (code != SQLITE_OK)
        return code;
    snprintf(saved.path, sizeof saved.path, "%s", batch->settings.path);
    saved.age = age;
    file_shrink(&batch->settings);
    return code;
}

static bool lacks_totals(const struct batch *batch)
{
    for (size_t i = 0; i < batch->plc_count; i++) {
        if (batch->plcs[i].wants_totals && !batch->plcs[i].has_read_totals)
            return true;
    }
    return false;
}

/* Counters and old events are served from a disk that is full or read-only, too. */
static void fall_back_to_reading(struct batch *batch)
{
    struct error ignored;

    batch->has_no_file = file_is_absent(batch->settings.path);
    if (file_open_read_only(batch->settings.path)) {
        batch->has_no_file = !db_file.has_schema;
        read_earlier(batch);
    }
    if (db_finish(&ignored) != SQLITE_OK)
        file_close();
}

/* A full disk or a lock passes by itself. Other faults may need a new connection. */
static bool can_stay_open(int code)
{
    return db_file.has_schema && (code == SQLITE_FULL || code == SQLITE_BUSY);
}

static void add_path_to_failure(struct batch *batch)
{
    struct error cause = batch->failure;

    error_format(&batch->failure, "%.200s: %.300s", batch->settings.path, cause.text);
}

/* Rescues the totals first, as the damage may be in another table. */
static bool set_aside(struct batch *batch)
{
    struct error ignored;

    if (lacks_totals(batch))
        totals_read(batch);
    db_finish(&ignored);
    return file_set_aside(batch->settings.path, batch->time, &batch->failure);
}

/* If a read has already found damage, the first attempt is skipped. */
void sqlite_save(struct batch *batch)
{
    int code = SQLITE_CORRUPT;

    if (file_is_damaged(batch->settings.path))
        error_format(&batch->failure, "%s", sqlite3_errstr(code));
    else
        code = try_to_save(batch);
    if (file_is_damaged(batch->settings.path) && set_aside(batch)) {
        batch->damage = batch->failure;
        saved.path[0] = '\0';
        code = try_to_save(batch);
    }
    batch->is_saved = code == SQLITE_OK;
    for (size_t i = 0; i < batch->plc_count && batch->is_saved; i++)
        batch->plcs[i].has_read_totals = batch->plcs[i].wants_totals;
    if (!batch->is_saved)
        add_path_to_failure(batch);

    if (!batch->is_saved && (lacks_totals(batch) || !can_stay_open(code)))
        fall_back_to_reading(batch);
    if (batch->is_last)
        file_close();
    batch->bytes = file_bytes(batch->settings.path);
    batch->is_in_memory = file_is_in_memory(batch->settings.path);
}
