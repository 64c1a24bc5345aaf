/* Reads events and trends. Each read is short, as the next commit has to wait for it. */
#include "history/sqlite/internal.h"

#include "base/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#define ENOUGH_RECORDS 1000
#define MOST_CHUNKS_SCANNED 64
#define MOST_CHUNKS_LOOKED_UP 4096

#define CHUNKS                                                                                     \
    "SELECT id, max(first_event, ?1), min(last_event, ?2) FROM chunks"                             \
    " WHERE last_event >= ?1 AND first_event <= ?2 AND latest >= ?3 AND earliest <= ?4 ORDER BY id"

#define EVENTS(index, condition)                                                                   \
    "SELECT e.id, e.time, e.kind, e.value, e.text, p.name, s.point, s.name FROM events e " index   \
    " CROSS JOIN sources s ON s.id = e.source CROSS JOIN plcs p ON p.id = s.plc"                   \
    " WHERE e.id BETWEEN ?1 AND ?2 AND e.time BETWEEN ?3 AND ?4 AND instr(?5, e.kind)" condition   \
    " ORDER BY e.id"

struct reading {
    struct record_query *query;
    char *sources; /* their ids as a JSON array, or NULL for all */
    char kinds[80];
    size_t capacity;
};

/* Their ids as a JSON array, to be freed. */
static char *find_sources(const struct source_name *names, size_t count)
{
    char *list = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&list, &size);

    if (!out)
        return xstrdup("[]");
    fputs("[0", out);
    for (const struct source_name *name = names; name < names + count; name++) {
        sqlite3_stmt *rows =
            db_query("SELECT id FROM sources WHERE plc = ?1 AND (?2 = '' OR point = ?2)",
                     WITH(INT(totals_plc_id(name->plc)), TEXT(name->point)));

        while (db_next(rows))
            fprintf(out, ",%" PRId64, (int64_t)sqlite3_column_int64(rows, 0));
    }
    fputc(']', out);
    fclose(out);
    return list;
}

static double take_value(sqlite3_stmt *row, int column)
{
    int type = sqlite3_column_type(row, column);

    if (type == SQLITE_INTEGER || type == SQLITE_FLOAT)
        return sqlite3_column_double(row, column);
    if (type != SQLITE_NULL)
        db_fail_on_cell();
    return NAN;
}

static void take_row(struct reading *reading, sqlite3_stmt *row)
{
    struct record_query *query = reading->query;
    int kind = text_find(db_text(row, 2), record_kind_names, RECORD_KINDS);
    struct record draft = {
        .serial = sqlite3_column_int64(row, 0) - db_file.base,
        .time = db_integer(row, 1, -DB_LARGEST, DB_LARGEST),
        .kind = (enum record_kind)kind,
        .value = take_value(row, 3),
        .text = db_text(row, 4),
        .plc = db_text(row, 5),
        .point = db_text(row, 6),
        .name = db_text(row, 7),
    };

    if (kind < 0)
        return;
    if (query->count == reading->capacity) {
        reading->capacity = 2 * reading->capacity + 64;
        query->records = (struct record **)xreallocarray((void *)query->records, reading->capacity,
                                                         sizeof(struct record *));
    }
    query->records[query->count++] = record_create(&draft);
}

static void reverse(struct record **records, size_t first, size_t end)
{
    for (; first + 1 < end; first++, end--) {
        struct record *kept = records[first];

        records[first] = records[end - 1];
        records[end - 1] = kept;
    }
}

static sqlite3_stmt *select_events(const struct reading *reading, int64_t chunk, int64_t first,
                                   int64_t last)
{
    const struct record_filter *filter = reading->query->filter;

    if (!reading->sources)
        return db_query(EVENTS("NOT INDEXED", ""), WITH(INT(first), INT(last), INT(filter->since),
                                                        INT(filter->until), TEXT(reading->kinds)));
    return db_query(EVENTS("INDEXED BY events_by_source",
                           " AND e.chunk = ?6 AND e.source IN (SELECT value FROM json_each(?7))"),
                    WITH(INT(first), INT(last), INT(filter->since), INT(filter->until),
                         TEXT(reading->kinds), INT(chunk), TEXT(reading->sources)));
}

/* A chunk that reached back into the one before would give events twice. */
static void read_chunk(struct reading *reading, sqlite3_stmt *chunk)
{
    struct record_query *query = reading->query;
    bool is_backwards = query->to < query->from;
    int64_t next = db_file.base + query->from;
    int64_t first = db_integer(chunk, 1, is_backwards ? 1 : MAX(next, 1), DB_LARGEST);
    int64_t last = db_integer(chunk, 2, first - 1, is_backwards ? next : DB_LARGEST);
    sqlite3_stmt *rows = select_events(reading, sqlite3_column_int64(chunk, 0), first, last);
    size_t before = query->count;

    while (db_next(rows))
        take_row(reading, rows);
    if (is_backwards)
        reverse(query->records, before, query->count);
    query->from = (is_backwards ? first - 1 : last + 1) - db_file.base;
}

static void read_chunks(struct reading *reading)
{
    struct record_query *query = reading->query;
    bool is_backwards = query->to < query->from;
    int64_t first = db_file.base + (is_backwards ? query->to + 1 : query->from);
    int64_t last = db_file.base + (is_backwards ? query->from : query->to - 1);
    sqlite3_stmt *chunks =
        db_query(is_backwards ? CHUNKS " DESC" : CHUNKS,
                 WITH(INT(first), INT(last), INT(query->filter->since), INT(query->filter->until)));
    size_t most = reading->sources ? MOST_CHUNKS_LOOKED_UP : MOST_CHUNKS_SCANNED;

    for (size_t i = 0; i < most && query->count < ENOUGH_RECORDS && query->from != query->to; i++) {
        if (db_next(chunks))
            read_chunk(reading, chunks);
        else
            query->from = query->to;
    }
}

static void check_is_open(void)
{
    if (!db_file.has_schema)
        db_fail(SQLITE_CANTOPEN, "the history cannot be used at present");
}

bool sqlite_read_records(struct record_query *query, struct error *error)
{
    const struct record_filter *filter = query->filter;
    struct reading reading = {.query = query};

    check_is_open();
    for (enum record_kind kind = 0; kind < RECORD_KINDS; kind++)
        text_append(reading.kinds, "%s ",
                    filter->kinds & RECORD_BIT(kind) ? record_kind_names[kind] : "");
    if (filter->source_count > 0)
        reading.sources = find_sources(filter->sources, filter->source_count);
    read_chunks(&reading);

    int code = db_finish(error);
    free(reading.sources);
    return code == SQLITE_OK;
}

/* A point that was renamed or scaled anew within a minute has two rows for it. */
static void add_minute(struct trend_step *step, sqlite3_stmt *row)
{
    int64_t lowest = db_integer(row, 0, -DB_LARGEST, DB_LARGEST);

    trend_step_add(step, (struct trend_step){
                             .lowest = lowest,
                             .highest = db_integer(row, 1, lowest, DB_LARGEST),
                             .sum = (double)db_integer(row, 2, INT64_MIN, INT64_MAX),
                             .samples = db_integer(row, 3, 1, UINT32_MAX),
                         });
}

/* The table is by minute first, so each minute is looked up, and other points are never read. */
bool sqlite_read_trend(struct trend_query *query, struct error *error)
{
    check_is_open();

    char *sources = find_sources(&query->source, 1);
    sqlite3_stmt *rows = db_query(
        "WITH RECURSIVE place (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM place WHERE n + 1 < ?2)"
        " SELECT m.lowest, m.highest, m.sum, m.samples, n FROM place CROSS JOIN minutes m"
        " WHERE m.minute = ?1 + n AND m.source IN (SELECT value FROM json_each(?3) WHERE value)",
        WITH(INT(query->first_minute), INT(query->count), TEXT(sources)));
    while (db_next(rows))
        add_minute(&query->steps[sqlite3_column_int64(rows, 4)], rows);

    int code = db_finish(error);
    free(sources);
    return code == SQLITE_OK;
}
