/* Pseudo-terminals, which libserialport cannot open and which have no parity. */
#include "port/guard.h"
#include "port/tty.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static bool set_up(struct channel *channel, struct error *error)
{
    struct termios settings;

    *channel->info = (struct port_info){.transport = "pty"};
    channel->fd = tty_open(channel->path, error);
    if (channel->fd < 0)
        return false;
    if (!tty_set_raw(channel->fd, channel->settings->baud, 0, &settings))
        return error_set(error, "cannot be set up: %s", strerror(errno));
    return guard_start(channel, &settings, error);
}

static void pty_open(struct channel *channel)
{
    struct error error;

    channel->done(channel->context, set_up(channel, &error) ? NULL : error.text);
}

static void pty_close(struct channel *channel)
{
    if (channel->fd < 0)
        return;
    guard_stop(channel);
    tty_discard(channel);
    close(channel->fd);
}

static void pty_explain_hang_up(const struct channel *channel, struct error *error)
{
    (void)channel;
    error_format(error, "hung up; start the program at its other end again");
}

const struct transport pty_transport = {
    .open = pty_open,
    .discard = tty_discard,
    .verify = guard_verify,
    .close = pty_close,
    .explain_hang_up = pty_explain_hang_up,
};
