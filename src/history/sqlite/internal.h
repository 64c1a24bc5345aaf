/*
 * The one connection to history.db, for the files of this folder. After the first error, every
 * statement does nothing and gives no rows, so a caller checks once, at the end.
 */
#pragma once

#include "history/store.h"

#include <sqlite3.h>

#define MEGABYTE (INT64_C(1) << 20)

/* No id, time or value of ours comes near it, and sums of such numbers do not overflow. */
#define DB_LARGEST (INT64_C(1) << 53)

struct db_value {
    int type; /* SQLITE_INTEGER and its like; 0 ends a list */
    int64_t integer;
    double real;
    const char *text;
};

#define INT(value)                                                                                 \
    {                                                                                              \
        SQLITE_INTEGER, .integer = (int64_t)(value)                                                \
    }
#define REAL(value)                                                                                \
    {                                                                                              \
        SQLITE_FLOAT, .real = (value)                                                              \
    } /* NULL for NAN */
#define TEXT(value)                                                                                \
    {                                                                                              \
        SQLITE_TEXT, .text = (value)                                                               \
    } /* NULL for NULL */
#define WITH(...) ((const struct db_value[]){__VA_ARGS__, {0}})

/* The SQL must be a literal: its statement is kept, and starts anew with each call. */
sqlite3_stmt *db_query(const char *sql, const struct db_value *values);
bool db_next(sqlite3_stmt *rows);

/* The first column of the first row, or 0. Most statements are run for their effect. */
int64_t db_run(const char *sql, const struct db_value *values);
void db_script(const char *format, ...) PRINTF_LIKE(1, 2);

/*
 * SQLite has no checksums, and turns any cell into a number. So a cell that holds what logod never
 * writes counts as damage. db_integer() then fails, and gives the lowest value.
 */
bool db_has_integer(sqlite3_stmt *rows, int column, int64_t lowest, int64_t highest);
int64_t db_integer(sqlite3_stmt *rows, int column, int64_t lowest, int64_t highest);
void db_fail_on_cell(void);

/* As db_run(), for a row that must be there, with a number from 0 to DB_LARGEST. */
int64_t db_count(const char *sql);

/* Never NULL. */
const char *db_text(sqlite3_stmt *rows, int column);

/* A failure that is not SQLite's. */
void db_fail(int code, const char *format, ...) PRINTF_LIKE(2, 3);
bool db_is_ok(void);

/* Ends a job: rolls back what is open, and forgets the error. It returns that, or SQLITE_OK. */
int db_finish(struct error *error);

/* The flags are those of sqlite3_open_v2(). */
void db_connect(const char *name, int flags);
void db_disconnect(void);

/* file.c: what is known of the open file. */
extern struct db_file {
    bool has_schema;
    bool has_our_run; /* this process has saved to it */
    int64_t base;     /* an event's id is its serial plus this */
    bool is_damaged;
    bool is_read_only;
    int64_t *plc_ids;
    size_t plc_count;
} db_file;

/* Opens the file at the path, unless that is the open one. */
void file_open(const struct history_settings *settings);

/* After a commit. */
void file_shrink(const struct history_settings *settings);

/* After file_open() has failed: opens it just to be read, if that can be done without writing. */
bool file_open_read_only(const char *path);
void file_close(void);

/* Whether damage has been found in the file that is at the path now. */
bool file_is_damaged(const char *path);

/* Closes and renames a damaged file. The words say where it is now. */
bool file_set_aside(const char *path, int64_t now, struct error *words);

/* True only if it is certain that there are no totals at the path. */
bool file_is_absent(const char *path);

/* Whether a reboot empties its file system. */
bool file_is_in_memory(const char *path);

/* With its write-ahead log. */
int64_t file_bytes(const char *path);

/* What max_mb leaves for the file itself. */
int64_t file_budget(const struct history_settings *settings);

/* schema.c. The first refuses a file that is not ours or too new, and fills in db_file. */
void schema_check(void);
void schema_create(void);
int64_t schema_run_id(void);

/* totals.c: which row of plcs is whose, and their counters. */
void totals_read(struct batch *batch);
void totals_write(struct batch *batch);

/* For reads: remembers the rows of a batch's PLCs, and gives one by its number, or 0. */
void totals_keep_ids(const struct batch *batch);
int64_t totals_plc_id(size_t number);

/* save.c and read.c */
void sqlite_save(struct batch *batch);
bool sqlite_read_records(struct record_query *query, struct error *error);
bool sqlite_read_trend(struct trend_query *query, struct error *error);
