/* Backups on disk. */
#include "logo/program/backup.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool backup_load(const char *path, struct backup *backup, struct error *error)
{
    uint8_t bytes[BACKUP_MAX_SIZE + 1];
    FILE *file = fopen(path, "rbe");
    struct error cause;

    if (!file)
        return error_set(error, "cannot open %s: %s", path, strerror(errno));

    size_t size = fread(bytes, 1, sizeof bytes, file);
    int failure = ferror(file) ? errno : 0;
    fclose(file);
    if (failure)
        return error_set(error, "cannot read %s: %s", path, strerror(failure));
    return backup_parse(bytes, size, backup, &cause) ||
           error_set(error, "%s: %s", path, cause.text);
}

/* The permissions of the file that is replaced, or those that creating one would give. */
static mode_t permissions_for(const char *path)
{
    struct stat status;
    mode_t mask = umask(0);

    umask(mask);
    return stat(path, &status) == 0 ? status.st_mode & ACCESSPERMS : DEFFILEMODE & ~mask;
}

static bool write_and_close(int fd, const struct backup *backup)
{
    uint8_t bytes[BACKUP_MAX_SIZE];
    size_t size = backup_encode(backup, bytes);
    ssize_t written = 1;

    for (size_t done = 0; done < size && written > 0; done += (size_t)written)
        written = write(fd, bytes + done, size - done);

    int failure = written > 0 && fsync(fd) == 0 ? 0 : errno;
    if (close(fd) != 0 && !failure)
        failure = errno;
    errno = failure;
    return !failure;
}

/* Some file systems, NFS among them, cannot rename without replacing, but can link. */
static bool publish(const char *temporary, const char *path, enum backup_mode mode)
{
    if (mode != BACKUP_NEW)
        return rename(temporary, path) == 0;
    if (renameat2(AT_FDCWD, temporary, AT_FDCWD, path, RENAME_NOREPLACE) == 0)
        return true;
    if ((errno != EINVAL && errno != ENOSYS) || link(temporary, path) != 0)
        return false;
    unlink(temporary);
    return true;
}

/* The new name lasts only once its directory is on disk, where that can be asked for. */
static bool sync_directory_of(char *path)
{
    int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int failure = fd >= 0 && fsync(fd) != 0 && errno != EINVAL ? errno : 0;

    if (fd >= 0)
        close(fd);
    errno = failure;
    return !failure;
}

/* A state file has one writer, so its temporary name is fixed, and a crash leaves no litter. */
static int create_temporary(char *name, enum backup_mode mode)
{
    if (mode != BACKUP_STATE)
        return mkostemp(name, O_CLOEXEC);
    memcpy(strrchr(name, '.'), ".saving", sizeof ".saving");
    unlink(name);
    return open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
}

/* Leaves the reason for a failure in errno. */
static bool save_as(const char *path, const struct backup *backup, enum backup_mode mode)
{
    char temporary[PATH_MAX];

    errno = ENAMETOOLONG;
    if (snprintf(temporary, sizeof temporary, "%s.XXXXXX", path) >= (int)sizeof temporary)
        return false;

    int fd = create_temporary(temporary, mode);
    if (fd < 0)
        return false;
    /* This fails on file systems that have no permissions, which is no reason to stop. */
    fchmod(fd, mode == BACKUP_STATE ? S_IRUSR | S_IWUSR | S_IRGRP : permissions_for(path));
    if (write_and_close(fd, backup) && publish(temporary, path, mode))
        return sync_directory_of(temporary);

    int failure = errno;
    unlink(temporary);
    errno = failure;
    return false;
}

bool backup_save(const char *path, const struct backup *backup, enum backup_mode mode,
                 struct error *error)
{
    char resolved[PATH_MAX];
    struct stat status;

    /* Renaming would put a file in the place of a device, or of a symbolic link. */
    if (mode == BACKUP_REPLACE && stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return error_set(error, "cannot write %s: it is not a regular file", path);
    if (save_as(mode == BACKUP_REPLACE && realpath(path, resolved) ? resolved : path, backup, mode))
        return true;

    int failure = errno;
    error_format(error, "cannot write %s: %s", path, strerror(failure));
    errno = failure;
    return false;
}
