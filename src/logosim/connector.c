/* Makes the pseudo-terminal or the listener, and attaches it to the line. */
#include "logosim/connector.h"

#include "base/log.h"
#include "base/net.h"
#include "base/text.h"
#include "link/pg/wire.h"
#include "link/td/wire.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#define TCP_PREFIX "tcp://"

/* The newest connection wins, so a master that vanished does not block its successor. */
static void on_connection(void *context, uint32_t events)
{
    struct connector *connector = context;
    int fd = accept4(connector->listener.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    const int on = 1;

    (void)events;
    if (fd < 0)
        return;
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    line_attach(&connector->line, fd);
}

static bool open_listener(struct connector *connector, const char *address, struct error *error)
{
    union endpoint endpoint;
    int fd = endpoint_parse(address, &endpoint, error) ? endpoint_listen(&endpoint, error) : -1;

    if (fd < 0)
        return false;
    if (watch_start(&connector->listener, fd, EPOLLIN, on_connection, connector))
        return true;
    error_format(error, "cannot watch %s: %s", address, strerror(errno));
    close(fd);
    return false;
}

static bool open_terminal(struct connector *connector)
{
    int fd = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    struct termios settings;

    if (fd < 0 || !line_attach(&connector->line, fd) || unlockpt(fd) < 0 ||
        ptsname_r(fd, connector->terminal, sizeof connector->terminal) != 0)
        return false;

    /* Holding the far end too keeps ours from hanging up between two users. */
    connector->terminal_fd = open(connector->terminal, O_RDWR | O_NOCTTY | O_CLOEXEC);
    if (connector->terminal_fd < 0 || tcgetattr(connector->terminal_fd, &settings) < 0)
        return false;
    cfmakeraw(&settings);
    return tcsetattr(connector->terminal_fd, TCSANOW, &settings) == 0;
}

void connector_remove_stale(const char *device)
{
    struct stat status;

    if (device && lstat(device, &status) == 0 && S_ISLNK(status.st_mode) &&
        stat(device, &status) < 0 && errno == ENOENT)
        unlink(device);
}

bool connector_check(const char *device, struct error *error)
{
    union endpoint endpoint;

    if (text_take_prefix(&device, TCP_PREFIX))
        return endpoint_parse(device, &endpoint, error);
    if (!*device || strstr(device, "://"))
        return error_set(error, "\"%.80s\" is neither a path nor tcp://ADDR:PORT", device);
    return true;
}

static bool open_device(struct connector *connector, const char *device, struct error *error)
{
    if (device && text_take_prefix(&device, TCP_PREFIX))
        return open_listener(connector, device, error);
    if (!open_terminal(connector))
        return error_set(error, "cannot make a pseudo-terminal: %s", strerror(errno));
    if (!device)
        connector->name = connector->terminal;
    else if (symlink(connector->terminal, device) < 0)
        return error_set(error, "cannot create the link %s: %s", device, strerror(errno));
    connector->symlink = device;
    return true;
}

bool connector_open(struct connector *connector, const char *device, enum link_kind port,
                    struct side *side, size_t burst)
{
    struct error error;

    *connector = (struct connector){.is_open = true, .name = device, .terminal_fd = -1};
    line_init(&connector->line, side, port == LINK_PG ? PG_BAUD : TD_BAUD, burst);
    if (open_device(connector, device, &error))
        return true;
    log_error("%s", error.text);
    return false;
}

static bool symlink_is_ours(const struct connector *connector)
{
    char target[sizeof connector->terminal] = "";

    return connector->symlink && readlink(connector->symlink, target, sizeof target - 1) > 0 &&
           strcmp(target, connector->terminal) == 0;
}

void connector_close(struct connector *connector)
{
    if (!connector->is_open)
        return;
    if (symlink_is_ours(connector))
        unlink(connector->symlink);
    if (connector->terminal_fd >= 0)
        close(connector->terminal_fd);
    if (connector->listener.handler) {
        watch_stop(&connector->listener);
        close(connector->listener.fd);
    }
    line_close(&connector->line);
    connector->is_open = false;
}
