/* The file is named after the PLC, and holds its unit and PG device, a line each. */
#include "plc/restore_lock.h"

#include "base/log.h"
#include "base/util.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct marker {
    char path[PATH_MAX + NAME_MAX + 1];
    unsigned long unit; /* 0 if the file is empty, as those of version 0.1.0 are */
    char device[PATH_MAX + 1];
    bool has_owner;
};

/* Which of the configured PLCs the files have turned out to lock. */
struct sorting {
    const struct plc_settings *settings;
    size_t count;
    bool is_locked[PLC_MAX_UNIT];
};

static bool exists(const char *path)
{
    return path && access(path, F_OK) == 0;
}

static const char *pg_device(const struct plc_settings *settings)
{
    return settings->links[LINK_PG].device ? settings->links[LINK_PG].device : "";
}

static int create(const char *path)
{
    return open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, S_IRUSR | S_IWUSR);
}

static void take(struct restore_lock *lock, const struct plc_settings *settings)
{
    const char *path = settings->restore_marker;
    int fd = path ? create(path) : -1;

    lock->is_held = true;
    lock->has_file = fd >= 0;
    if (fd >= 0) {
        dprintf(fd, "%u\n%s\n", settings->unit, pg_device(settings));

        /* The power cut that ends the restore may take this machine too. */
        fsync(fd);
        close(fd);
    } else if (path) {
        log_warning(
            "%s: cannot create %s: %s; a restart of logod would forget an unfinished restore",
            settings->name, path, strerror(errno));
    }
}

static void explain(const struct restore_lock *lock, const struct plc_settings *settings)
{
    bool has_file = lock->has_file;

    log_warning("%s: a restore did not verify, so the PLC may hold half a program and writes are "
                "refused; restore again, or load a program another way and then %s%s%s",
                settings->name, has_file ? "delete " : "restart logod",
                has_file ? settings->restore_marker : "", has_file ? " and reload" : "");
}

void restore_lock_begin(struct restore_lock *lock, const struct plc_settings *settings)
{
    lock->was_held = lock->is_held;
    lock->is_restoring = true;
    take(lock, settings);
}

void restore_lock_end(struct restore_lock *lock, const struct plc_settings *settings,
                      bool is_verified, bool has_written)
{
    lock->is_restoring = false;
    if (!is_verified && (has_written || lock->was_held)) {
        explain(lock, settings);
        return;
    }
    if (lock->has_file)
        unlink(settings->restore_marker);
    *lock = (struct restore_lock){0};
}

void restore_lock_reload(struct restore_lock *lock, const struct plc_settings *settings,
                         const struct plc_settings *old)
{
    const char *path = settings->restore_marker;
    bool was_deleted = old && lock->has_file && !exists(old->restore_marker);
    bool stays_locked = lock->is_restoring || exists(path) || (lock->is_held && !was_deleted);

    if (!stays_locked) {
        *lock = (struct restore_lock){0};
        return;
    }
    if (lock->has_file && old && path && strcmp(old->restore_marker, path) != 0 && !exists(path))
        unlink(old->restore_marker);
    take(lock, settings);
    if (!lock->is_restoring)
        explain(lock, settings);
}

static void read_marker(struct marker *marker)
{
    FILE *file = fopen(marker->path, "re");
    char unit[8];

    if (!file)
        return;
    if (fgets(unit, sizeof unit, file) && fgets(marker->device, sizeof marker->device, file)) {
        marker->unit = strtoul(unit, NULL, 10);
        marker->device[strcspn(marker->device, "\n")] = '\0';
    }
    fclose(file);
}

/*
 * The lock goes with the PG device. If another PLC has the name, either may have been swapped, so
 * both are locked unless the PLC with the device also has the unit. A unit alone is no sign: by
 * default it is the place in the list. Returns whether the marker fits any PLC.
 */
static bool find_owners(const struct marker *marker, struct sorting *sorting)
{
    bool *by_name = NULL;
    bool *by_device = NULL;
    bool device_has_unit = false;

    for (size_t i = 0; i < sorting->count; i++) {
        const struct plc_settings *settings = &sorting->settings[i];

        if (strcmp(marker->path, settings->restore_marker) == 0)
            by_name = &sorting->is_locked[i];
        if (*marker->device && strcmp(marker->device, pg_device(settings)) == 0) {
            by_device = &sorting->is_locked[i];
            device_has_unit = marker->unit == settings->unit;
        }
    }
    if (by_device)
        *by_device = true;
    if (by_name && !device_has_unit)
        *by_name = true;
    return by_name || by_device;
}

/* The new files are empty until take() fills them in. Returns whether all could be made. */
static bool create_files(const struct sorting *sorting)
{
    bool has_all = true;

    for (size_t i = 0; i < sorting->count; i++) {
        const struct plc_settings *settings = &sorting->settings[i];

        if (!sorting->is_locked[i] || exists(settings->restore_marker))
            continue;

        int fd = create(settings->restore_marker);
        if (fd >= 0)
            close(fd);
        else
            log_warning(
                "%s: cannot create %s: %s; the PLC may hold half a program, and is not locked",
                settings->name, settings->restore_marker, strerror(errno));
        has_all &= fd >= 0;
    }
    return has_all;
}

static bool is_needed(const struct marker *marker, const struct sorting *sorting)
{
    for (size_t i = 0; i < sorting->count; i++) {
        if (sorting->is_locked[i] && strcmp(marker->path, sorting->settings[i].restore_marker) == 0)
            return true;
    }
    return !marker->has_owner;
}

/* All are read before any is changed, because one PLC may have taken another's name. */
static void sort_markers(struct marker *markers, size_t count, struct sorting *sorting)
{
    for (size_t i = 0; i < count; i++) {
        read_marker(&markers[i]);
        markers[i].has_owner = find_owners(&markers[i], sorting);
        if (!markers[i].has_owner)
            log_warning("%s tells of a restore that did not verify, but fits no configured PLC; "
                        "load a whole program into that controller, and delete the file",
                        markers[i].path);
    }
    if (!create_files(sorting))
        return;
    for (size_t i = 0; i < count; i++) {
        if (!is_needed(&markers[i], sorting))
            unlink(markers[i].path);
    }
}

static int is_marker(const struct dirent *entry)
{
    return strncmp(entry->d_name, RESTORE_MARKER_PREFIX, strlen(RESTORE_MARKER_PREFIX)) == 0;
}

void restore_lock_sort_files(const struct plc_settings *settings, size_t count)
{
    const char *sample = count > 0 ? settings->restore_marker : NULL;
    char directory[PATH_MAX];
    struct dirent **entries = NULL;

    if (!sample)
        return;
    snprintf(directory, sizeof directory, "%.*s", (int)(basename(sample) - sample), sample);

    int found = scandir(directory, &entries, is_marker, alphasort);
    if (found > 0) {
        struct marker *markers = xcalloc((size_t)found, sizeof *markers);

        for (int i = 0; i < found; i++) {
            snprintf(markers[i].path, sizeof markers[i].path, "%s%s", directory,
                     entries[i]->d_name);
            free(entries[i]);
        }
        sort_markers(markers, (size_t)found, &(struct sorting){settings, count, {false}});
        free(markers);
    }
    free(entries);
}
