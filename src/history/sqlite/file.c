/* history.db as a file: who has it, how large it may grow, and what becomes of a damaged one. */
#include "history/sqlite/internal.h"

#include "base/date.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <unistd.h>

#define PAGE_SIZE_BYTES 4096
#define CACHE_KIB 512
#define FILE_MODE 0640 /* the daemon's group may query it */
#define MOST_SET_ASIDE_AT_ONCE 100

struct path {
    char text[PATH_MAX + 64];
};

struct db_file db_file;

/* Holds the flock. Closing it drops SQLite's own locks too, so it outlives the connection. */
static int lock_fd = -1;

static struct path path_with(const char *path, const char *ending)
{
    struct path whole;

    snprintf(whole.text, sizeof whole.text, "%s%s", path, ending);
    return whole;
}

static int64_t size_of(const char *path, const char *ending)
{
    struct stat status;

    return stat(path_with(path, ending).text, &status) == 0 && S_ISREG(status.st_mode)
               ? status.st_size
               : 0;
}

int64_t file_bytes(const char *path)
{
    return size_of(path, "") + size_of(path, "-wal");
}

/* A file that cannot even be looked at may well be there. */
bool file_is_absent(const char *path)
{
    struct stat status;

    if (lstat(path, &status) != 0)
        return errno == ENOENT || errno == ENOTDIR;
    return status.st_size == 0 || S_ISDIR(status.st_mode);
}

bool file_is_in_memory(const char *path)
{
    struct statfs status;

    return statfs(path, &status) == 0 && status.f_type == TMPFS_MAGIC;
}

/* The size at which the write-ahead log (WAL) is copied into the file. It can reach twice that. */
static int64_t wal_bytes(const struct history_settings *settings)
{
    return MIN(settings->max_mb * MEGABYTE / 8, 4 * MEGABYTE);
}

int64_t file_budget(const struct history_settings *settings)
{
    return settings->max_mb * MEGABYTE - 3 * wal_bytes(settings);
}

void file_close(void)
{
    db_disconnect();
    if (lock_fd >= 0)
        close(lock_fd);
    lock_fd = -1;
    free(db_file.plc_ids);
    db_file = (struct db_file){0};
}

static bool fail_with_errno(const char *what)
{
    char buffer[128];

    db_fail(SQLITE_CANTOPEN, "%s: %s", what, strerror_r(errno, buffer, sizeof buffer));
    return false;
}

/* SQLite would follow a link, and keep the WAL where its size is not seen from here. */
static bool take_lock(const char *path)
{
    struct stat status;

    lock_fd = open(path, O_RDONLY | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
    if (lock_fd >= 0)
        fchmod(lock_fd, FILE_MODE);
    else if (errno == EEXIST)
        lock_fd = open(path, O_RDONLY | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC);
    if (lock_fd < 0 && errno == ELOOP)
        db_fail(SQLITE_CANTOPEN, "it is a symbolic link; set state_directory instead");
    if (lock_fd < 0 || fstat(lock_fd, &status) != 0)
        return fail_with_errno("cannot open it");
    if (!S_ISREG(status.st_mode))
        db_fail(SQLITE_CANTOPEN, "it is not a regular file");
    else if (flock(lock_fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        db_fail(SQLITE_BUSY, "another logod has it; give each its own state_directory");
    return db_is_ok();
}

/* Somebody may have deleted or replaced the file, or mounted another disk over it. */
static bool is_still_open(const char *path)
{
    struct stat ours;
    struct stat named;

    return lock_fd >= 0 && fstat(lock_fd, &ours) == 0 && stat(path, &named) == 0 &&
           ours.st_dev == named.st_dev && ours.st_ino == named.st_ino;
}

/* A file that is open read-only can seem damaged just because another program has changed it. */
bool file_is_damaged(const char *path)
{
    return db_file.is_damaged && !db_file.is_read_only && is_still_open(path);
}

/* False if a reader is in the way. */
static bool empty_wal(void)
{
    return db_run("PRAGMA wal_checkpoint(TRUNCATE)", NULL) == 0;
}

/* The WAL of a file that has been moved away must not be applied to the one in its place. */
static bool leave_file(void)
{
    struct error ignored;

    if (!db_file.is_read_only && !empty_wal()) {
        db_file.is_damaged = false;
        db_fail(SQLITE_BUSY, "another program is reading the file before it; end that query");
        return false;
    }
    db_finish(&ignored);
    file_close();
    return true;
}

/* While a reader keeps an old state open, the WAL cannot be emptied, and would fill the disk. */
static void check_wal(const struct history_settings *settings)
{
    if (size_of(settings->path, "-wal") > 2 * wal_bytes(settings) && !empty_wal())
        db_fail(SQLITE_BUSY, "another program has been reading it for too long; end that query");
}

/* The file shrinks only at a checkpoint. If that fails, the commit still stands. */
void file_shrink(const struct history_settings *settings)
{
    struct error ignored;

    if (file_bytes(settings->path) > settings->max_mb * MEGABYTE)
        empty_wal();
    db_finish(&ignored);
}

void file_open(const struct history_settings *settings)
{
    if (db_file.is_read_only || !is_still_open(settings->path)) {
        if (!leave_file() || !take_lock(settings->path))
            return;
        db_connect(settings->path, SQLITE_OPEN_READWRITE);
    }
    schema_check();
    if (!db_file.has_schema)
        db_script("PRAGMA page_size = %d; PRAGMA auto_vacuum = INCREMENTAL", PAGE_SIZE_BYTES);
    db_script("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY;"
              "PRAGMA cache_size = -%d; PRAGMA wal_autocheckpoint = %d;"
              "PRAGMA journal_size_limit = %d",
              CACHE_KIB, (int)(wal_bytes(settings) / PAGE_SIZE_BYTES),
              (int)(2 * wal_bytes(settings)));

    /* Debian's SQLite would otherwise write each page that expires twice more, as zeros. */
    db_script("PRAGMA secure_delete = FAST");
    check_wal(settings);
}

/* The index of a WAL takes room on the disk, unless SQLite believes that it is the only user. */
bool file_open_read_only(const char *path)
{
    char uri[3 * PATH_MAX + 32] = "file:";

    file_close();
    if (file_bytes(path) == 0 || !take_lock(path))
        return false;
    for (const char *at = path; *at; at++)
        text_append(uri, "%%%02X", (unsigned char)*at);
    text_append(uri, size_of(path, "-wal") == 0 ? "?immutable=1" : "?vfs=unix-none");
    db_file.is_read_only = true;
    db_connect(uri, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI);
    db_script("PRAGMA locking_mode = EXCLUSIVE; PRAGMA temp_store = MEMORY;"
              "PRAGMA cache_size = -%d",
              CACHE_KIB);
    schema_check();
    return db_is_ok();
}

static struct path unused_name(const char *path, int64_t now)
{
    struct date_text date = date_format(now);
    struct path name = {""};

    for (int number = 1; number <= MOST_SET_ASIDE_AT_ONCE; number++) {
        snprintf(name.text, sizeof name.text, "%s.damaged-%.10s-%d", path, date.text, number);
        if (access(name.text, F_OK) != 0)
            return name;
    }
    errno = EEXIST;
    return (struct path){""};
}

/* The WAL goes first: beside a new file it would be lost, as SQLite would start it anew. */
bool file_set_aside(const char *path, int64_t now, struct error *words)
{
    struct path name = unused_name(path, now);
    struct error cause = *words;
    char buffer[128];

    file_close();
    if (!*name.text ||
        (rename(path_with(path, "-wal").text, path_with(name.text, "-wal").text) != 0 &&
         errno != ENOENT) ||
        rename(path, name.text) != 0)
        return error_set(words, "%.200s, and it cannot be set aside: %s", cause.text,
                         strerror_r(errno, buffer, sizeof buffer));
    unlink(path_with(path, "-shm").text);
    error_format(words, "the history was damaged (%.100s); it is kept as %.300s, and begins anew",
                 cause.text, name.text);
    return true;
}
