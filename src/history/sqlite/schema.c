/* The tables. People query them, as docs/history.md describes, so a change needs a migration. */
#include "history/sqlite/internal.h"

#define APPLICATION_ID 0x4C4F474F /* "LOGO" */
#define SCHEMA_VERSION 1

/*
 * An index by point alone would have every commit write a page for each point that changed. This
 * one begins with the chunk, so a commit writes only at its end, as it does in the tables.
 */
static const char tables[] =
    "CREATE TABLE plcs (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE COLLATE NOCASE,\n"
    "  pg TEXT, td TEXT, saw_terminals INTEGER NOT NULL DEFAULT 0,\n"
    "  saw_blocks INTEGER NOT NULL DEFAULT 0);\n"
    "CREATE TABLE totals (plc INTEGER NOT NULL, point TEXT NOT NULL, rises INTEGER NOT NULL,\n"
    "  on_us INTEGER NOT NULL, value INTEGER NOT NULL, PRIMARY KEY (plc, point)) WITHOUT ROWID;\n"
    "CREATE TABLE sources (id INTEGER PRIMARY KEY, plc INTEGER NOT NULL, point TEXT NOT NULL,\n"
    "  name TEXT NOT NULL, units TEXT NOT NULL, gain REAL NOT NULL, offset REAL NOT NULL,\n"
    "  UNIQUE (plc, point, name, units, gain, offset));\n"
    "CREATE TABLE chunks (id INTEGER PRIMARY KEY, first_event INTEGER NOT NULL,\n"
    "  last_event INTEGER NOT NULL, earliest INTEGER NOT NULL, latest INTEGER NOT NULL,\n"
    "  size INTEGER NOT NULL, first_age INTEGER NOT NULL, last_age INTEGER NOT NULL);\n"
    "CREATE TABLE events (id INTEGER PRIMARY KEY, chunk INTEGER NOT NULL, time INTEGER NOT NULL,\n"
    "  source INTEGER NOT NULL, kind TEXT NOT NULL, value NUMERIC, text TEXT);\n"
    "CREATE INDEX events_by_source ON events (chunk, source);\n"
    "CREATE TABLE minutes (minute INTEGER NOT NULL, source INTEGER NOT NULL,\n"
    "  chunk INTEGER NOT NULL, lowest INTEGER NOT NULL, highest INTEGER NOT NULL,\n"
    "  sum INTEGER NOT NULL, samples INTEGER NOT NULL, PRIMARY KEY (minute, source)) WITHOUT ROWID;\n"
    "CREATE TABLE state (run INTEGER NOT NULL, base INTEGER NOT NULL, age INTEGER NOT NULL,\n"
    "  saved_at INTEGER NOT NULL, is_closed INTEGER NOT NULL);\n"
    "INSERT INTO state VALUES (0, 0, 0, 0, 1);\n";

static const char views[] =
    "CREATE VIEW event_log AS SELECT e.id,\n"
    "  strftime('%Y-%m-%dT%H:%M:%fZ', e.time / 1000.0, 'unixepoch') AS time, p.name AS plc, e.kind,\n"
    "  nullif(s.point, '') AS point, nullif(s.name, '') AS name, e.value, e.text\n"
    "  FROM events e JOIN sources s ON s.id = e.source JOIN plcs p ON p.id = s.plc;\n"
    "CREATE VIEW trends AS SELECT\n"
    "  strftime('%Y-%m-%dT%H:%MZ', m.minute * 60, 'unixepoch') AS time, p.name AS plc, s.point,\n"
    "  s.name, nullif(s.units, '') AS units,\n"
    "  min(m.lowest * s.gain, m.highest * s.gain) + s.offset AS minimum,\n"
    "  m.sum * s.gain / m.samples + s.offset AS mean,\n"
    "  max(m.lowest * s.gain, m.highest * s.gain) + s.offset AS maximum, m.samples\n"
    "  FROM minutes m JOIN sources s ON s.id = m.source JOIN plcs p ON p.id = s.plc;\n"
    "CREATE VIEW counters AS SELECT p.name AS plc, t.point, t.rises, t.on_us / 1000000 AS on_time\n"
    "  FROM totals t JOIN plcs p ON p.id = t.plc;\n";

/* Random, as a machine without a clock can boot twice to the same time and process id. */
int64_t schema_run_id(void)
{
    static int64_t id;

    if (id == 0)
        sqlite3_randomness(sizeof id, &id);
    return id;
}

void schema_create(void)
{
    db_script("%s", tables);
    db_script("%s", views);
    db_script("PRAGMA application_id = %d; PRAGMA user_version = %d", APPLICATION_ID,
              SCHEMA_VERSION);
}

void schema_check(void)
{
    int64_t version = db_run("PRAGMA user_version", NULL);

    db_file.has_schema = db_run("SELECT count(*) FROM sqlite_master", NULL) > 0;
    db_file.has_our_run = false;
    db_file.base = 0;
    if (!db_file.has_schema)
        return;
    if (db_run("PRAGMA application_id", NULL) != APPLICATION_ID)
        db_fail(SQLITE_NOTADB, "it is not a history of logod");
    if (version > SCHEMA_VERSION)
        db_fail(SQLITE_MISMATCH,
                "a newer logod has made it, with schema %d; upgrade, or move it away",
                (int)version);
    db_file.has_our_run = db_run("SELECT run FROM state", NULL) == schema_run_id();
    db_file.base =
        db_count(db_file.has_our_run ? "SELECT base FROM state"
                                     : "SELECT coalesce(max(last_event), 0) FROM chunks");
}
