/* Creating, finding and removing the control socket's file. */
#include "serve/control/socket.h"

#include <errno.h>
#include <libgen.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define BACKLOG 16

static bool make_address(const char *path, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    if (!*path || strlen(path) >= sizeof address->sun_path) {
        errno = *path ? ENAMETOOLONG : ENOENT;
        return false;
    }
    memcpy(address->sun_path, path, strlen(path));
    return true;
}

static int close_keeping_errno(int fd)
{
    int cause = errno;

    if (fd >= 0)
        close(fd);
    errno = cause;
    return -1;
}

int control_socket_connect(const char *path)
{
    struct sockaddr_un address;

    if (!make_address(path, &address))
        return -1;

    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0 || connect(fd, (struct sockaddr *)&address, sizeof address) != 0)
        return close_keeping_errno(fd);
    return fd;
}

/* Only a refusal proves that nobody listens: a daemon that is held up gives EAGAIN. */
static bool remove_dead_socket(const char *path, struct error *error)
{
    struct stat file;

    if (lstat(path, &file) != 0)
        return true;
    if (!S_ISSOCK(file.st_mode))
        return error_set(error, "cannot create the control socket %s: a file is in the way", path);

    int fd = control_socket_connect(path);
    if (fd < 0 && errno == ECONNREFUSED && unlink(path) == 0)
        return true;
    if (fd < 0 && errno != EAGAIN)
        return error_set(error, "cannot replace the control socket %s: %s", path, strerror(errno));
    close_keeping_errno(fd);
    return error_set(error, "cannot create the control socket %s: another daemon is using it",
                     path);
}

/* The mask sets the modes, so that there is no moment at which they are wider. */
static bool bind_privately(int fd, const struct sockaddr_un *address)
{
    struct sockaddr_un directory = *address;
    mode_t mask = umask(S_IRWXO | S_IWGRP);
    bool has_directory = mkdir(dirname(directory.sun_path), ACCESSPERMS) == 0 || errno == EEXIST;

    umask(S_IRWXO | S_IXGRP | S_IXUSR);

    bool is_bound =
        has_directory && bind(fd, (const struct sockaddr *)address, sizeof *address) == 0;
    umask(mask);
    return is_bound;
}

int control_socket_listen(struct control_socket *control, const char *path, struct error *error)
{
    if (!remove_dead_socket(path, error))
        return -1;

    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && make_address(path, &control->address) && bind_privately(fd, &control->address) &&
        listen(fd, BACKLOG) == 0 && lstat(path, &control->file) == 0)
        return fd;
    error_format(error, "cannot create the control socket %s: %s", path, strerror(errno));
    return close_keeping_errno(fd);
}

bool control_socket_is_at(const struct control_socket *control, const char *path)
{
    struct stat file;

    return lstat(path, &file) == 0 && file.st_dev == control->file.st_dev &&
           file.st_ino == control->file.st_ino;
}

void control_socket_remove(const struct control_socket *control)
{
    if (control_socket_is_at(control, control->address.sun_path))
        unlink(control->address.sun_path);
}
