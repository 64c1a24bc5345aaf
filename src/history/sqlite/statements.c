/* Statements on the one connection, and the first error among them. */
#include "history/sqlite/internal.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define MOST_STATEMENTS 48
#define BUSY_PATIENCE_MS 1000

static struct {
    sqlite3 *connection;
    int code;
    struct error error;
    struct {
        const char *sql;
        sqlite3_stmt *statement;
    } kept[MOST_STATEMENTS];
} db;

void db_fail(int code, const char *format, ...)
{
    va_list arguments;

    if (!db_is_ok())
        return;
    db.code = code;
    db_file.is_damaged |= code == SQLITE_CORRUPT || code == SQLITE_NOTADB;
    va_start(arguments, format);
    vsnprintf(db.error.text, sizeof db.error.text, format, arguments);
    va_end(arguments);
}

bool db_is_ok(void)
{
    return db.code == SQLITE_OK;
}

static bool check(int code)
{
    bool is_of_system = code == SQLITE_IOERR || code == SQLITE_CANTOPEN;
    int cause = is_of_system ? sqlite3_system_errno(db.connection) : 0;
    char buffer[128];

    if (code != SQLITE_OK && code != SQLITE_ROW && code != SQLITE_DONE)
        db_fail(code, "%s%s%s", sqlite3_errmsg(db.connection), cause ? ": " : "",
                cause ? strerror_r(cause, buffer, sizeof buffer) : "");
    return db_is_ok();
}

static bool is_ready(void)
{
    if (!db.connection)
        db_fail(SQLITE_CANTOPEN, "the database is not open");
    return db_is_ok();
}

static sqlite3_stmt *prepare(const char *sql)
{
    size_t at = 0;

    while (at + 1 < MOST_STATEMENTS && db.kept[at].sql && db.kept[at].sql != sql)
        at++;
    if (db.kept[at].sql != sql) {
        sqlite3_finalize(db.kept[at].statement);
        bool is_prepared =
            check(sqlite3_prepare_v2(db.connection, sql, -1, &db.kept[at].statement, NULL));
        db.kept[at].sql = is_prepared ? sql : NULL;
    }
    sqlite3_reset(db.kept[at].statement);
    return db.kept[at].statement;
}

static int bind(sqlite3_stmt *statement, int place, const struct db_value *value)
{
    if (value->type == SQLITE_INTEGER)
        return sqlite3_bind_int64(statement, place, value->integer);
    if (value->type == SQLITE_FLOAT)
        return sqlite3_bind_double(statement, place, value->real);
    return sqlite3_bind_text(statement, place, value->text, -1, NULL);
}

sqlite3_stmt *db_query(const char *sql, const struct db_value *values)
{
    sqlite3_stmt *statement = is_ready() ? prepare(sql) : NULL;

    for (int i = 0; statement && values && values[i].type; i++)
        check(bind(statement, i + 1, &values[i]));
    return statement;
}

bool db_next(sqlite3_stmt *rows)
{
    int code = db_is_ok() ? sqlite3_step(rows) : SQLITE_DONE;

    return check(code) && code == SQLITE_ROW;
}

int64_t db_run(const char *sql, const struct db_value *values)
{
    sqlite3_stmt *rows = db_query(sql, values);
    int64_t first = db_next(rows) ? sqlite3_column_int64(rows, 0) : 0;

    sqlite3_reset(rows);
    return first;
}

void db_script(const char *format, ...)
{
    char sql[4096];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(sql, sizeof sql, format, arguments);
    va_end(arguments);
    if (is_ready())
        check(sqlite3_exec(db.connection, sql, NULL, NULL, NULL));
}

bool db_has_integer(sqlite3_stmt *rows, int column, int64_t lowest, int64_t highest)
{
    return sqlite3_column_type(rows, column) == SQLITE_INTEGER &&
           sqlite3_column_int64(rows, column) >= lowest &&
           sqlite3_column_int64(rows, column) <= highest;
}

int64_t db_integer(sqlite3_stmt *rows, int column, int64_t lowest, int64_t highest)
{
    if (db_has_integer(rows, column, lowest, highest))
        return sqlite3_column_int64(rows, column);
    db_fail_on_cell();
    return lowest;
}

void db_fail_on_cell(void)
{
    db_fail(SQLITE_CORRUPT, "a number in the file is missing or impossible");
}

int64_t db_count(const char *sql)
{
    sqlite3_stmt *rows = db_query(sql, NULL);
    int64_t count = 0;

    if (db_next(rows))
        count = db_integer(rows, 0, 0, DB_LARGEST);
    else
        db_fail_on_cell();
    sqlite3_reset(rows);
    return count;
}

const char *db_text(sqlite3_stmt *rows, int column)
{
    const char *text = (const char *)sqlite3_column_text(rows, column);

    return text ? text : "";
}

int db_finish(struct error *error)
{
    int code = db.code;

    for (size_t i = 0; i < MOST_STATEMENTS; i++)
        sqlite3_reset(db.kept[i].statement);
    if (db.connection && !sqlite3_get_autocommit(db.connection))
        sqlite3_exec(db.connection, "ROLLBACK", NULL, NULL, NULL);
    if (code != SQLITE_OK)
        *error = db.error;
    db.code = SQLITE_OK;
    return code;
}

/* The WAL's files stay after closing, so that a reader needs no right to write in the directory. */
void db_connect(const char *name, int flags)
{
    int keeps_wal = 1;

    if (!check(sqlite3_open_v2(name, &db.connection, flags, NULL)))
        return;
    sqlite3_busy_timeout(db.connection, BUSY_PATIENCE_MS);
    sqlite3_file_control(db.connection, "main", SQLITE_FCNTL_PERSIST_WAL, &keeps_wal);
}

/* Closing normally copies the WAL into the file. A damaged or read-only file must not change. */
void db_disconnect(void)
{
    for (size_t i = 0; i < MOST_STATEMENTS; i++)
        sqlite3_finalize(db.kept[i].statement);
    memset(db.kept, 0, sizeof db.kept);
    if (db.connection && (db_file.is_damaged || db_file.is_read_only))
        sqlite3_db_config(db.connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sqlite3_close(db.connection);
    db.connection = NULL;
}
