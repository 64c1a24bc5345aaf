#include "fake_adapter.h"

#include "rig.h"

#include <errno.h>
#include <fcntl.h>
#include <libserialport.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

#define USB_SERIAL_MAJOR 188

struct fake_adapter adapter;

void fake_adapter_start(void)
{
    adapter = (struct fake_adapter){
        .active = true,
        .number = makedev(USB_SERIAL_MAJOR, 0),
        .subsystem = "tty",
        .last_fd = -1,
    };
}

static bool is_faked(const char *path, const char *prefix)
{
    return adapter.active && strncmp(path, prefix, strlen(prefix)) == 0;
}

static int refuse(int number)
{
    errno = number;
    return -1;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved */

int stat(const char *path, struct stat *node)
{
    int result = fstatat(AT_FDCWD, path, node, 0);

    if (result == 0 && is_faked(path, "/dev/pts/")) {
        node->st_rdev = adapter.number;
        node->st_gid = adapter.group;
    }
    return result;
}

int lstat(const char *path, struct stat *node)
{
    const char *any_symlink = "/proc/self";

    return fstatat(AT_FDCWD, is_faked(path, "/sys/class/tty/pts/") ? any_symlink : path, node,
                   AT_SYMLINK_NOFOLLOW);
}

/* What a library that was built before glibc 2.33 calls for lstat(); the second on 32 bits. */
int old_lstat(int version, const char *path, struct stat *node) __asm__("__lxstat");
int old_lstat(int version, const char *path, struct stat *node)
{
    (void)version;
    return lstat(path, node);
}
int old_lstat64(int version, const char *path, struct stat *node) __asm__("__lxstat64")
    __attribute__((alias("__lxstat")));

static const char *sysfs_entry(const char *path)
{
    const char *entry = strchr(path + strlen("/sys/dev/char/"), '/');

    if (!entry)
        return "ttyFAKE0";
    if (strcmp(path, "/sys/dev/char/5:1/active") == 0)
        return adapter.active_consoles;
    if (strcmp(entry, "/console") == 0)
        return adapter.console;
    if (strcmp(entry, "/device/driver") == 0)
        return adapter.driver;
    if (strcmp(entry, "/device/../../driver") == 0)
        return adapter.parent_driver;
    return strcmp(entry, "/subsystem") == 0 ? adapter.subsystem : NULL;
}

FILE *fopen(const char *path, const char *mode)
{
    if (!is_faked(path, "/sys/dev/char/"))
        return REAL(fopen)(path, mode);

    const char *text = sysfs_entry(path);
    FILE *file = text ? tmpfile() : NULL;

    if (file) {
        fprintf(file, "%s\n", text);
        rewind(file);
    }
    return file;
}

int close(int fd)
{
    if (adapter.active && fd == adapter.last_fd) {
        adapter.last_fd = -1;
        if (adapter.stuck_output)
            pause();
        adapter.stuck_output = 0;
        while (adapter.is_deaf)
            poll(NULL, 0, 1);
    }
    return (int)syscall(SYS_close, fd);
}

ssize_t readlink(const char *path, char *target, size_t size)
{
    if (is_faked(path, "/sys/class/tty/pts/"))
        return snprintf(target, size, "../../devices/platform/fake/tty/ttyFAKE0");
    if (is_faked(path, "/sys/dev/char/"))
        return sysfs_entry(path) ? snprintf(target, size, "../../%s", sysfs_entry(path))
                                 : refuse(ENOENT);
    return readlinkat(AT_FDCWD, path, target, size);
}

static int modem_ioctl(unsigned long request, int *lines)
{
    if (adapter.lacks_modem_lines)
        return refuse(ENOTTY);
    if (request == TIOCMGET)
        *lines = adapter.modem_lines;
    else if (request == TIOCMBIS)
        adapter.modem_lines |= *lines;
    else
        adapter.modem_lines &= ~*lines;
    return 0;
}

static int serial_ioctl(unsigned long request, struct serial_struct *driver)
{
    if (adapter.lacks_low_latency)
        return refuse(ENOTTY);
    if (request == TIOCGSERIAL)
        *driver = (struct serial_struct){.flags = adapter.serial_flags};
    else
        adapter.serial_flags = driver->flags;
    return 0;
}

static int rs485_ioctl(unsigned long request, struct serial_rs485 *mode)
{
    if (adapter.lacks_rs485)
        return refuse(ENOTTY);
    if (request == TIOCSRS485) {
        adapter.rs485 = *mode;
        adapter.rs485.flags &= ~adapter.unsupported_rs485_flags;
    }
    *mode = adapter.rs485;
    return 0;
}

static int counters_ioctl(struct serial_icounter_struct *counters)
{
    *counters = adapter.counters;
    return adapter.lacks_counters ? refuse(ENOTTY) : 0;
}

/* qemu-user passes on the two calls that set the mode, but not the one that asks for it. */
static int exclusive_ioctl(int fd, unsigned long request, int *exclusive)
{
    static bool is_set;
    int result = (int)syscall(SYS_ioctl, fd, request, exclusive);

    if (request != TIOCGEXCL)
        is_set = request == TIOCEXCL;
    if (request != TIOCGEXCL || result == 0 || (errno != ENOSYS && errno != ENOTTY))
        return result;
    *exclusive = is_set;
    return 0;
}

int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;

    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    if (adapter.active && (request == TIOCMGET || request == TIOCMBIS || request == TIOCMBIC))
        return modem_ioctl(request, argument);
    if (adapter.active && (request == TIOCGSERIAL || request == TIOCSSERIAL))
        return serial_ioctl(request, argument);
    if (adapter.active && (request == TIOCGRS485 || request == TIOCSRS485))
        return rs485_ioctl(request, argument);
    if (adapter.active && request == TIOCGICOUNT)
        return counters_ioctl(argument);
    if (adapter.active && request == TIOCOUTQ) {
        *(int *)argument = adapter.stuck_output;
        return 0;
    }
    if (request == TIOCEXCL)
        adapter.last_fd = fd;
    if (request == TIOCEXCL || request == TIOCNXCL || request == TIOCGEXCL)
        return exclusive_ioctl(fd, request, argument);
    return (int)syscall(SYS_ioctl, fd, request, argument);
}

int tcsetattr(int fd, int when, const struct termios *settings)
{
    struct termios passed = *settings;

    if (adapter.active) {
        adapter.parity = (passed.c_cflag & PARENB) && !adapter.lacks_parity;
        passed.c_cflag &= ~PARENB;
    }
    if (adapter.passes_marks)
        passed.c_iflag &= ~PARMRK;
    return REAL(tcsetattr)(fd, when, &passed);
}

int tcgetattr(int fd, struct termios *settings)
{
    int result = REAL(tcgetattr)(fd, settings);

    if (result == 0 && adapter.parity)
        settings->c_cflag |= PARENB;
    if (result == 0 && adapter.passes_marks)
        settings->c_iflag |= PARMRK;
    return result;
}

/* A pseudo-terminal has no output queue in which to see the effect. */
int tcflush(int fd, int queue)
{
    adapter.output_flushes += queue == TCOFLUSH;
    return REAL(tcflush)(fd, queue);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

enum sp_return sp_open(struct sp_port *port, enum sp_mode flags)
{
    enum sp_return result = REAL(sp_open)(port, flags);

    if (result != SP_OK)
        return result;
    sp_get_port_handle(port, &adapter.library_fd);
    if (adapter.library_locks && flock(adapter.library_fd, LOCK_EX | LOCK_NB) < 0)
        return SP_ERR_FAIL;
    adapter.library_opens++;
    return SP_OK;
}
