/*
 * The kernel's console, a getty and programs such as minicom heed neither flock() nor TIOCEXCL.
 * They write text, and a space is the byte that erases a 0BA6, so their ports are left alone.
 */
#include "port/owner.h"

#include "base/text.h"
#include "port/sysfs.h"
#include "port/tty.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define DANGER "can erase a PLC's program; unplug the PLC, then "

/* /dev/console, whose entry in sysfs lists the ports that it writes to. */
#define CONSOLE_DEVICE makedev(TTYAUX_MAJOR, 1)

static bool is_listed_as_console(const char *name)
{
    char list[256];
    char *rest = list;

    sysfs_line(CONSOLE_DEVICE, "active", list, sizeof list);
    for (const char *word; *name && (word = strsep(&rest, " "));) {
        if (strcmp(word, name) == 0)
            return true;
    }
    return false;
}

/* Only UARTs have the console attribute. A USB adapter that is a console is in the list alone. */
static bool check_console(dev_t device, struct error *error)
{
    char name[NAME_MAX];
    char flag[sizeof "Y\n"];

    sysfs_link(device, "", name, sizeof name);
    sysfs_line(device, "console", flag, sizeof flag);
    if (*flag == 'Y' || is_listed_as_console(name))
        return error_set(error, "is a kernel console, whose messages " DANGER "use another port, "
                                "or take this one out of console= on the kernel's command line "
                                "and reboot");
    return true;
}

/* A getty hands its port to the group tty, where it stays after a login and after the getty. */
static bool check_group(const struct stat *node, struct error *error)
{
    char group[LOGIN_NAME_MAX];

    tty_name_group(node->st_gid, group, sizeof group);
    if (strcmp(group, "tty") == 0)
        return error_set(error, "has the group tty, the sign of a getty, whose login prompt " DANGER
                                "use another port, or mask the port's serial-getty@ service and "
                                "reboot; see docs/adapters.md");
    return true;
}

static FILE *open_process_file(pid_t process, const char *name)
{
    char path[sizeof "/proc/4294967295/mountinfo"];

    snprintf(path, sizeof path, "/proc/%d/%s", process, name);
    return fopen(path, "re");
}

/* The start of the field that comes so many spaces later, or "". */
static const char *skip_fields(const char *text, int count)
{
    while (text && count-- > 0) {
        text = strchr(text, ' ');
        text = text ? text + 1 : NULL;
    }
    return text ? text : "";
}

/* The file begins "pid (name) state parent group session terminal"; a name may hold anything. */
static dev_t controlling_terminal(pid_t process)
{
    char line[256] = "";
    FILE *file = open_process_file(process, "stat");

    if (!file)
        return 0;
    line[fread(line, 1, sizeof line - 1, file)] = '\0';
    fclose(file);
    return (uint32_t)strtol(skip_fields(strrchr(line, ')'), 5), NULL, 10);
}

static bool has_mounted(pid_t process, dev_t filesystem)
{
    char number[sizeof "4294967295:4294967295 "];
    char line[PATH_MAX];
    bool found = false;
    FILE *file = open_process_file(process, "mountinfo");

    if (!file)
        return false;
    snprintf(number, sizeof number, "%u:%u ", major(filesystem), minor(filesystem));
    while (!found && fgets(line, sizeof line, file))
        found = strncmp(skip_fields(line, 2), number, strlen(number)) == 0;
    fclose(file);
    return found;
}

/* Every container numbers its pseudo-terminals from 0, in a filesystem of its own. */
static bool leads_session_on(pid_t process, const struct stat *node)
{
    return getsid(process) == process && controlling_terminal(process) == node->st_rdev &&
           (!tty_is_pseudo(node) || has_mounted(process, node->st_dev));
}

/* TIOCGSID answers only the session's own members, so this has to search /proc. */
static bool check_sessions(const struct stat *node, struct error *error)
{
    DIR *processes = opendir("/proc");
    bool found = false;

    if (!processes)
        return true;
    for (const struct dirent *entry; !found && (entry = readdir(processes));) {
        pid_t process = (pid_t)strtol(entry->d_name, NULL, 10);

        found = process > 0 && leads_session_on(process, node);
    }
    closedir(processes);
    if (found)
        return error_set(error, "is the terminal of a getty or a login session, whose text " DANGER
                                "use another port, or end that session for good (ps -t names it)");
    return true;
}

/* Old programs write the number in binary. Its highest byte is then zero, which no text has. */
static pid_t read_lock_holder(int fd)
{
    char text[32] = "";
    ssize_t size = read(fd, text, sizeof text - 1);
    int32_t binary = 0;

    if (size == sizeof binary && strlen(text) < sizeof binary) {
        memcpy(&binary, text, sizeof binary);
        return binary;
    }
    return (pid_t)strtol(text, NULL, 10);
}

/* EPERM is the answer for a live process of another user. */
static bool is_alive(pid_t process)
{
    return process > 0 && (kill(process, 0) == 0 || errno == EPERM);
}

static bool check_lock_file(const char *name, struct error *error)
{
    char path[PATH_MAX];
    int prefix = snprintf(path, sizeof path, "/run/lock/LCK..");

    snprintf(path + prefix, sizeof path - (size_t)prefix, "%.200s", name);
    for (char *slash = path + prefix; (slash = strchr(slash, '/'));)
        *slash = '_';

    /* Anybody may create files there, also a FIFO or a symlink to a device. */
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOFOLLOW | O_CLOEXEC);

    if (fd < 0 && errno == EACCES && access(path, F_OK) == 0)
        return error_set(error,
                         "locked by %.220s, which this user cannot read; quit the program that "
                         "uses the port (fuser -v names it), or remove the file if there is none",
                         path);
    if (fd < 0)
        return true;

    pid_t holder = read_lock_holder(fd);

    close(fd);
    if (is_alive(holder))
        return error_set(error, "locked by process %d (%.220s); quit that program", holder, path);
    return true;
}

/* Programs disagree on the lock for /dev/pts/3: it is LCK..3 or LCK..pts_3. */
static bool check_locks(const char *name, struct error *error)
{
    return check_lock_file(basename(name), error) &&
           (!text_take_prefix(&name, "/dev/") || check_lock_file(name, error));
}

bool owner_check(const char *device, const char *path, struct error *error)
{
    struct stat node;

    /* A node that is gone has no owner, and the next use of it says what is wrong. */
    if (stat(path, &node) < 0)
        return true;

    /* Pseudo-terminals are all of the group tty. */
    if (!tty_is_pseudo(&node) && !(check_console(node.st_rdev, error) && check_group(&node, error)))
        return false;
    return check_locks(path, error) && check_locks(device, error) && check_sessions(&node, error);
}
