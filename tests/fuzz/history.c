/*
 * A sound history.db in which the input changes cells, deletes rows and flips bits. The store then
 * does what it does in a run of logod: it reads the totals, searches, and saves.
 */
#include "base/text.h"
#include "base/wall_clock.h"
#include "fuzz.h"
#include "history/store.h"
#include "serve/json/events.h"

#include <math.h>
#include <sqlite3.h>
#include <stdlib.h>

#define MOST_EDITS 6
#define EVENTS 3 /* in each batch */
#define MINUTE 29000000
#define FAR_BACK (INT64_MIN / 2)

/* An edit is a byte each for its table, column, row and kind, and then a value. */
enum edit {
    SMALL,
    INTEGER,
    REAL,
    TEXT,
    BLOB,
    NOTHING,
    DELETE_ROW,
    FLIP_BITS,
    EDIT_KINDS,
};

static const struct table {
    const char *name;
    const char *key;
} tables[] = {{"plcs", "id"},   {"totals", "point"},   {"sources", "id"}, {"chunks", "id"},
              {"events", "id"}, {"minutes", "minute"}, {"state", "rowid"}};

static struct scratch_path path;
static sqlite3 *edited; /* a copy in memory, to compare the answers with */
static bool has_flips;  /* then no comparison is possible */

/* The first column of the first row, or 0. The format is SQLite's. */
static int64_t ask(const char *format, ...)
{
    sqlite3_stmt *statement = NULL;
    va_list arguments;

    va_start(arguments, format);
    char *sql = sqlite3_vmprintf(format, arguments);
    va_end(arguments);
    require(sqlite3_prepare_v2(edited, sql, -1, &statement, NULL) == SQLITE_OK);

    int64_t first = sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    sqlite3_finalize(statement);
    sqlite3_free(sql);
    return first;
}

/* Batch 0 reads the totals. Each later one is an hour on, and has a minute and a few events. */
static const struct batch *save(int64_t number, bool is_last)
{
    static const struct counters owner;
    static char device[] = "pg";
    static struct batch_plc plc;
    static struct batch batch;
    struct record drafts[EVENTS];
    struct record *records[EVENTS];
    struct minute minute = {drafts, 1, 0, MINUTE + number, -5, 20, 900, 300};

    plc = (struct batch_plc){.name = "boiler", .devices = {device}, .wants_totals = number == 0};
    for (int i = 0; i < EVENTS && number > 0; i++) {
        drafts[i] = (struct record){(number - 1) * EVENTS + i + 1,
                                    (MINUTE + number) * MINUTE_MS,
                                    .value = i,
                                    .owner = &owner,
                                    .point = i ? "I1" : "AI1",
                                    .name = "Level",
                                    .text = "cm"};
        records[i] = &drafts[i];
        plc.totals[i] = (struct total){true, true, 7, SECONDS(9)};
    }
    batch = (struct batch){
        .settings = {path.text, .keep_days = 1, .max_mb = 8},
        .time = (MINUTE + number) * MINUTE_MS,
        .elapsed = number > 0 ? SECONDS(3600) : 0,
        .is_last = is_last,
        .records = records,
        .record_count = number > 0 ? EVENTS : 0,
        .minutes = {.items = &minute, .count = number > 0},
        .plcs = &plc,
        .plc_count = 1,
    };
    sqlite_store.save(&batch);
    require(batch.is_saved || *batch.failure.text);
    return &batch;
}

/* As an earlier run has left it, but without the constraints that would keep NULL out. */
static struct input make_sound_file(void)
{
    sqlite3_int64 size = 0;

    scratch_begin();
    path = scratch_path("history.db");
    for (int number = 1; number <= 3; number++)
        require(save(number, number == 3)->is_saved);
    require(sqlite3_open(path.text, &edited) == SQLITE_OK);
    require(sqlite3_exec(edited,
                         "PRAGMA journal_mode = DELETE; UPDATE state SET run = 2;"
                         "PRAGMA writable_schema = ON;"
                         "UPDATE sqlite_master SET sql = replace(sql, ' NOT NULL', '')",
                         NULL, NULL, NULL) == SQLITE_OK);

    const uint8_t *bytes = sqlite3_serialize(edited, "main", &size, 0);
    sqlite3_close(edited);
    scratch_end();
    return (struct input){bytes, (size_t)size};
}

/* As SQL, to be freed by SQLite. */
static char *take_value(enum edit kind, struct input *input)
{
    uint64_t bits = 0;

    if (kind == SMALL)
        return sqlite3_mprintf("%d", (int8_t)input_byte(input));
    if (kind == TEXT || kind == BLOB) {
        struct input text = input_part(input, input_byte(input));

        return sqlite3_mprintf("CAST('%.*q' AS %s)", (int)text.size, text.size ? text.bytes : NULL,
                               kind == TEXT ? "TEXT" : "BLOB");
    }
    if (kind != INTEGER && kind != REAL)
        return sqlite3_mprintf("NULL");
    for (size_t i = 0; i < sizeof bits; i++)
        bits = bits << 8 | input_byte(input);
    return sqlite3_mprintf(kind == REAL ? "%lld * 1.5" : "%lld", (long long)bits);
}

/* An edit that breaks a key does nothing. */
static void edit_row(const struct table *table, int column, int row, enum edit kind,
                     struct input *input)
{
    char *value = take_value(kind, input);
    char *all = sqlite3_mprintf("SELECT * FROM %s", table->name);
    char *where = sqlite3_mprintf("%s = (SELECT %s FROM %s ORDER BY 1 LIMIT 1 OFFSET %d)",
                                  table->key, table->key, table->name, row);
    sqlite3_stmt *columns = NULL;

    require(sqlite3_prepare_v2(edited, all, -1, &columns, NULL) == SQLITE_OK);
    if (kind == DELETE_ROW)
        ask("DELETE FROM %s WHERE %s", table->name, where);
    else
        ask("UPDATE %s SET \"%w\" = %s WHERE %s", table->name,
            sqlite3_column_name(columns, column % sqlite3_column_count(columns)), value, where);
    sqlite3_finalize(columns);
    sqlite3_free(where);
    sqlite3_free(all);
    sqlite3_free(value);
}

static void write_edited(struct input sound, struct input input)
{
    uint8_t *bytes = memcpy(sqlite3_malloc64(sound.size), sound.bytes, sound.size);
    sqlite3_int64 size = (sqlite3_int64)sound.size;

    require(sqlite3_open(":memory:", &edited) == SQLITE_OK);
    sqlite3_deserialize(edited, "main", bytes, size, size, SQLITE_DESERIALIZE_FREEONCLOSE);
    has_flips = false;
    for (int i = 0; i < MOST_EDITS && input.size > 0; i++) {
        uint8_t table = input_byte(&input);
        uint8_t column = input_byte(&input);
        uint8_t row = input_byte(&input);
        enum edit kind = input_byte(&input) % EDIT_KINDS;

        /* No edit follows a flip, as the tables may be gone. */
        has_flips |= kind == FLIP_BITS;
        if (has_flips)
            bytes[(size_t)(table << 8 | column) % sound.size] ^= row;
        else
            edit_row(&tables[table % LENGTH(tables)], column, row % (3 * EVENTS), kind, &input);
    }
    write_file(path.text, (struct input){bytes, sound.size});
}

/* A total is one that the file holds as a whole number, or none. */
static void check_totals(const struct batch_plc *plc)
{
    for (const struct total *total = plc->additions; total < plc->additions + IMAGE_BITS; total++) {
        require(total->on_time >= 0 && total->on_time <= SECONDS(UINT32_MAX));
        if (total->rises > 0 && !has_flips)
            require(ask("SELECT 1 FROM totals WHERE rises = %u", total->rises));
        if (total->on_time > 0 && total->on_time < SECONDS(UINT32_MAX) && !has_flips)
            require(ask("SELECT 1 FROM totals WHERE on_us = %lld", total->on_time));
    }
}

static void check_record(const struct record *record)
{
    struct capture capture;
    json_t *view = view_record(record);

    require(view && json_dumpf(view, capture_begin(&capture), 0) == 0);
    capture_end(&capture);
    json_decref(view);
    if (record->serial <= 0 && record->value == 0 && !has_flips)
        require(ask("SELECT 1 FROM events WHERE value = 0 AND time = %lld", record->time));
}

/* A search ends, and gives no event twice. The result is how many are this run's, or -1. */
static int search(int64_t from, int64_t to, size_t source_count)
{
    struct record_filter filter = {INT64_MIN, INT64_MAX, ~0U, &(struct source_name){0},
                                   source_count};
    int64_t step = to < from ? -1 : 1;
    int64_t next = from;
    int ours = 0;

    while (from != to && ours >= 0) {
        struct record_query query = {&filter, from, to, NULL, 0};
        struct error error = {""};
        bool is_read = sqlite_store.read_records(&query, &error);

        require(is_read ? step * query.from > step * from : *error.text);
        for (size_t i = 0; i < query.count; i++) {
            const struct record *record = query.records[i];

            require(!is_read || has_flips || step * record->serial >= step * next);
            if (is_read)
                check_record(record);
            next = record->serial + step;
            ours += record->serial > 0;
            record_release(query.records[i]);
        }
        free((void *)query.records);
        from = query.from;
        ours = is_read ? ours : -1;
    }
    return ours;
}

static void check_trend(void)
{
    struct trend_step steps[5] = {{0}};
    struct trend_step whole = {0};
    struct trend_query query = {{0, "AI1"}, MINUTE, LENGTH(steps), steps};
    struct error error;

    if (!sqlite_store.read_trend(&query, &error))
        return;
    for (size_t i = 0; i < LENGTH(steps); i++) {
        require(steps[i].samples >= 0 && steps[i].lowest <= steps[i].highest);
        require(isfinite(steps[i].sum));
        trend_step_add(&whole, steps[i]);
    }
}

void fuzz_run(struct input input)
{
    static struct input sound;

    if (!sound.bytes)
        sound = make_sound_file();
    scratch_begin();
    path = scratch_path("history.db");
    write_edited(sound, input);
    check_totals(save(0, false)->plcs);
    check_trend();
    search(0, FAR_BACK, 1);

    /* What is said to be saved is found again, unless the search says that it has failed. */
    bool is_saved = save(1, false)->is_saved;
    int ours = search(FAR_BACK, EVENTS + 1, 0);
    require(!is_saved || has_flips || ours == EVENTS || ours < 0);
    save(2, true);
    sqlite3_close(edited);
    scratch_end();
}

/* Each column of each table gets a value that does not fit it. */
void fuzz_make_seeds(void)
{
    for (uint8_t table = 0; table < (uint8_t)LENGTH(tables); table++) {
        uint8_t row = table == 0 || table == LENGTH(tables) - 1 ? 0 : 2;

        for (uint8_t column = 0; column < 8; column++) {
            SEED(table, column, row, INTEGER, 0x7F, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF);
            SEED(table, column, row, TEXT, 3, 'a', 0x1B, 0xFF);
            SEED(table, column, row, SMALL, 0xFF);
        }
        SEED(table, 1, row, NOTHING, table, 0, 0, DELETE_ROW);
    }
    SEED(0, 71, 1, FLIP_BITS);
}
