/* Finds, opens and sets up terminals, and says in plain words why that fails. */
#include "port/tty.h"

#include "base/alarm.h"
#include "port/sysfs.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/major.h>
#include <linux/tty.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define NOT_SERIAL "not a serial port; look for the adapter in /dev/serial/by-id"

/* Enough for a UART to empty its own buffer. */
#define DRAIN_TIME MSEC(30)
#define DRAIN_ATTEMPTS 3

/* Lower minor numbers of TTY_MAJOR are virtual consoles. */
#define FIRST_SERIAL_MINOR 64

/* From the file, because getgrgid() may wait for a directory server. */
void tty_name_group(gid_t id, char *name, size_t size)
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
    tty_name_group(node.st_gid, group, sizeof group);

    /* Members of tty may write to everybody's terminal, so joining it is never the advice. */
    if (strcmp(group, "tty") == 0)
        error_format(error, "permission denied; run as its owner, or give it to a group of this "
                            "user in place of tty");
    else if ((node.st_mode & group_access) == group_access)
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

bool tty_is_pseudo(const struct stat *node)
{
    return major(node->st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(node->st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

static bool may_be_serial_port(dev_t id)
{
    char subsystem[NAME_MAX];

    if (major(id) == TTYAUX_MAJOR || (major(id) == TTY_MAJOR && minor(id) < FIRST_SERIAL_MINOR))
        return false;

    /* Without sysfs, only opening it can tell. */
    sysfs_link(id, "subsystem", subsystem, sizeof subsystem);
    return !*subsystem || strcmp(subsystem, "tty") == 0;
}

bool tty_find(const char *device, char path[PATH_MAX], struct stat *node, struct error *error)
{
    if (!realpath(device, path) || stat(path, node) < 0) {
        explain(errno, device, error);
        return false;
    }
    if (!S_ISCHR(node->st_mode) || !(tty_is_pseudo(node) || may_be_serial_port(node->st_rdev)))
        return error_set(error, NOT_SERIAL);
    return true;
}

bool tty_has_other_discipline(int fd)
{
    int discipline = N_TTY;

    return ioctl(fd, TIOCGETD, &discipline) == 0 && discipline != N_TTY;
}

/* A discipline such as PPP lasts only while some program keeps the port open for it. */
static bool claim(int fd)
{
    if (tty_has_other_discipline(fd)) {
        errno = EBUSY;
        return false;
    }
    return isatty(fd) && flock(fd, LOCK_EX | LOCK_NB) == 0;
}

int tty_open(const char *path, struct error *error)
{
    int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);

    if (fd >= 0 && claim(fd))
        return fd;

    explain(errno, path, error);
    if (fd >= 0)
        close(fd);
    return -1;
}

/*
 * The kernel first waits for the output to drain, which is for ever if that is stopped and another
 * program has just written. Only a signal ends the wait.
 */
static bool set_discipline(int fd, int discipline)
{
    alarm_start(DRAIN_TIME);

    bool is_set = ioctl(fd, TIOCSETD, &discipline) == 0 || errno != EINTR;
    alarm_stop();
    return is_set;
}

static bool empty_queues(int fd)
{
    for (int attempt = 0; attempt < DRAIN_ATTEMPTS; attempt++) {
        if (tcflush(fd, TCIOFLUSH) == 0 && set_discipline(fd, N_NULL))
            return set_discipline(fd, N_TTY);
    }
    return false;
}

/*
 * Echo that found the output stopped waits inside the line discipline. tcflush() leaves it there,
 * and clearing IXON or the next write() sends it. So the output stays suspended until the
 * discipline has been replaced by a new one, and for good if that fails.
 */
bool tty_reset(int fd, const struct termios *settings)
{
    if (tty_has_other_discipline(fd))
        set_discipline(fd, N_TTY);
    tcflow(fd, TCOOFF);

    bool is_set = tcsetattr(fd, TCSANOW, settings) == 0;
    return empty_queues(fd) && tcflow(fd, TCOON) == 0 && is_set;
}

bool tty_set_raw(int fd, unsigned baud, tcflag_t parity, struct termios *settings)
{
    struct termios taken;

    if (tcgetattr(fd, settings) < 0)
        return false;

    /* Whole words, so that no flag of the port's last user survives. */
    settings->c_iflag = parity ? INPCK | PARMRK : 0;
    settings->c_oflag = 0;
    settings->c_lflag = 0;
    settings->c_cflag = CS8 | CREAD | CLOCAL | HUPCL | parity;
    settings->c_line = N_TTY;

    /* With a minimum of one byte, "no data" is EAGAIN, and a read of 0 is a hang-up. */
    settings->c_cc[VMIN] = 1;
    settings->c_cc[VTIME] = 0;
    if (cfsetspeed(settings, baud) < 0 || !tty_reset(fd, settings) || tcgetattr(fd, &taken) < 0)
        return false;

    /* Drivers adjust only the control flags. Any other difference is another program's doing. */
    taken.c_iflag = settings->c_iflag;
    taken.c_oflag = taken.c_lflag = 0;
    memcpy(taken.c_cc, settings->c_cc, sizeof taken.c_cc);
    *settings = taken;
    return true;
}

bool tty_has_speed(const struct termios *settings, unsigned baud)
{
    struct termios wanted = {0};

    return cfsetspeed(&wanted, baud) == 0 && cfgetospeed(settings) == cfgetospeed(&wanted);
}

/* The drivers of USB adapters accept the flush and do nothing. */
bool tty_discard(const struct channel *channel)
{
    int left = 0;

    return tcflush(channel->fd, TCOFLUSH) == 0 &&
           (ioctl(channel->fd, TIOCOUTQ, &left) < 0 || left == 0);
}
