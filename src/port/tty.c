#include "port/tty.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/major.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define NOT_SERIAL "not a serial port; look for the adapter in /dev/serial/by-id"

/* Lower minor numbers of TTY_MAJOR are virtual consoles. */
#define FIRST_SERIAL_MINOR 64

/* From the file, because getgrgid() may wait for a directory server. */
static void name_group(gid_t id, char *name, size_t size)
{
    FILE *file = fopen("/etc/group", "re");

    snprintf(name, size, "%u", id);
    if (!file)
        return;
    for (const struct group *group; (group = fgetgrent(file));) {
        if (group->gr_gid == id) {
            snprintf(name, size, "%s", group->gr_name);
            break;
        }
    }
    fclose(file);
}

static void explain_denial(const char *path, struct error *error)
{
    const mode_t group_access = S_IRGRP | S_IWGRP;
    struct stat node;
    char group[LOGIN_NAME_MAX];

    if (stat(path, &node) < 0) {
        error_format(error, "permission denied; let this user into the directories on its path");
        return;
    }
    name_group(node.st_gid, group, sizeof group);
    if ((node.st_mode & group_access) == group_access)
        error_format(error, "permission denied; add this user to the group %s", group);
    else
        error_format(error,
                     "permission denied, also to its group %s; run as its owner, or let a group "
                     "of this user read and write it",
                     group);
}

static void explain(int number, const char *path, struct error *error)
{
    switch (number) {
    case ENOENT:
    case ENOTDIR:
        error_format(error, "does not exist; is it plugged in? Look in /dev/serial/by-id");
        break;
    case EACCES:
        explain_denial(path, error);
        break;
    case EPERM:
        error_format(error, "not permitted; allow it in the unit (DeviceAllow=) or the container");
        break;
    case EBUSY:
    case EWOULDBLOCK:
        error_format(error, TTY_HELD);
        break;
    case EIO:
    case ENODEV:
    case ENXIO:
        error_format(error, "has no hardware behind it; is it plugged in, and the right port?");
        break;
    case ENOTTY:
        error_format(error, NOT_SERIAL);
        break;
    default:
        error_format(error, "cannot be opened: %s", strerror(number));
    }
}

static bool is_pseudo_terminal(dev_t id)
{
    return major(id) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(id) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

static bool may_be_serial_port(dev_t id)
{
    char link[sizeof "/sys/dev/char/4294967295:4294967295/subsystem"];
    char target[PATH_MAX] = "";

    if (major(id) == TTYAUX_MAJOR || (major(id) == TTY_MAJOR && minor(id) < FIRST_SERIAL_MINOR))
        return false;

    /* Without sysfs, only opening it can tell. */
    snprintf(link, sizeof link, "/sys/dev/char/%u:%u/subsystem", major(id), minor(id));
    return readlink(link, target, sizeof target - 1) < 0 || strcmp(basename(target), "tty") == 0;
}

bool tty_find(const char *device, char path[PATH_MAX], enum tty_kind *kind, struct error *error)
{
    struct stat node;

    if (!realpath(device, path) || stat(path, &node) < 0) {
        explain(errno, device, error);
        return false;
    }
    if (!S_ISCHR(node.st_mode))
        return error_set(error, NOT_SERIAL);

    *kind = is_pseudo_terminal(node.st_rdev) ? TTY_PSEUDO : TTY_SERIAL;
    if (*kind == TTY_SERIAL && !may_be_serial_port(node.st_rdev))
        return error_set(error, NOT_SERIAL);
    return true;
}

int tty_open(const char *path, struct error *error)
{
    struct termios settings;
    int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);

    if (fd >= 0 && tcgetattr(fd, &settings) == 0 && flock(fd, LOCK_EX | LOCK_NB) == 0)
        return fd;

    explain(errno, path, error);
    if (fd >= 0)
        close(fd);
    return -1;
}

bool tty_set_raw(int fd, unsigned baud, tcflag_t parity)
{
    struct termios settings;

    if (tcgetattr(fd, &settings) < 0)
        return false;

    /* Whole words, so that no flag of the port's last user survives. */
    settings.c_iflag = parity ? INPCK | PARMRK : 0;
    settings.c_oflag = 0;
    settings.c_lflag = 0;
    settings.c_cflag = CS8 | CREAD | CLOCAL | HUPCL | parity;

    /* With a minimum of one byte, "no data" is EAGAIN, and a read of 0 is a hang-up. */
    settings.c_cc[VMIN] = 1;
    settings.c_cc[VTIME] = 0;
    return cfsetspeed(&settings, baud) == 0 && tcsetattr(fd, TCSANOW, &settings) == 0;
}

bool tty_discard(const struct channel *channel)
{
    return tcflush(channel->fd, TCOFLUSH) == 0;
}

void tty_close(struct channel *channel)
{
    if (channel->fd < 0)
        return;

    /* Closing would wait for the output to drain. */
    tty_discard(channel);
    close(channel->fd);
}
