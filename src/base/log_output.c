/*
 * Standard error as a non-blocking file. O_NONBLOCK cannot simply be set, because the shell and its
 * other children share the flag. Nor is poll() enough: a terminal with room for one byte is
 * writable, and then blocks on the second.
 */
#include "base/log_output.h"

#include "base/alarm.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define LONGEST_WRITE MSEC(1)

typedef ssize_t writer(int fd, const void *text, size_t size);

static writer *chosen_writer;
static int output = STDERR_FILENO;

static ssize_t write_to_socket(int fd, const void *text, size_t size)
{
    return send(fd, text, size, MSG_DONTWAIT | MSG_NOSIGNAL);
}

static ssize_t write_until_alarm(int fd, const void *text, size_t size)
{
    struct pollfd room = {.fd = fd, .events = POLLOUT};

    if (poll(&room, 1, 0) != 1) {
        errno = EAGAIN;
        return -1;
    }
    alarm_start(LONGEST_WRITE);

    ssize_t written = write(fd, text, size);
    alarm_stop();
    return written;
}

/* Opening the file again gives flags of our own. Another user's terminal or pipe refuses that. */
static bool open_again(const struct stat *file)
{
    unsigned number = 0;

    /* The master of a pseudo-terminal would open as a new one. */
    bool is_terminal = isatty(STDERR_FILENO) && ioctl(STDERR_FILENO, TIOCGPTN, &number) != 0;
    if (!is_terminal && !S_ISFIFO(file->st_mode))
        return false;

    int fd = open("/proc/self/fd/2", O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd >= 0)
        output = fd;
    return fd >= 0;
}

static writer *choose_writer(void)
{
    struct stat file;

    /* With "stty tostop", a background job that writes is stopped unless it ignores this. */
    signal(SIGTTOU, SIG_IGN);

    /* If standard error is closed, its number may later be a serial port's. */
    if (fstat(STDERR_FILENO, &file) != 0) {
        output = -1;
        return write;
    }
    if (S_ISSOCK(file.st_mode))
        return write_to_socket;
    if (S_ISREG(file.st_mode) || open_again(&file))
        return write;
    return write_until_alarm;
}

ssize_t log_output_write(const char *text, size_t size)
{
    if (!chosen_writer)
        chosen_writer = choose_writer();
    return chosen_writer(output, text, size);
}
