#include "port/port.h"

#include "base/loop.h"
#include "base/timer.h"
#include "port/device.h"
#include "port/transport.h"
#include "port/tty.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#define RETRY_INTERVAL MSEC(500)

/* One read of this size for each event, so that a flood leaves time for everything else. */
#define READ_SIZE 512

struct port {
    char *device;
    struct port_settings settings;
    const struct port_events *events;
    void *context;

    const struct transport *transport; /* NULL between attempts */
    struct channel channel;
    struct watch watch;
    struct port_info info;

    struct error why;
    struct timer report;
    struct timer retry;
};

static bool is_open(const struct port *port)
{
    return port->watch.handler != NULL;
}

static void release(struct port *port)
{
    watch_stop(&port->watch);
    if (port->transport)
        port->transport->close(&port->channel);
    port->transport = NULL;
}

/* Closes now and tells the owner from the loop, as it may be the one who is calling. */
static void fail(struct port *port, const char *cause)
{
    error_format(&port->why, "%.256s: %s", port->device, cause);
    release(port);
    timer_set(&port->report, clock_now());
}

static void on_report(void *context)
{
    struct port *port = context;

    timer_set(&port->retry, clock_now() + RETRY_INTERVAL);
    port->events->closed(port->context, port->why.text);
}

static void hang_up(struct port *port)
{
    struct error cause;

    port->transport->explain_hang_up(&port->channel, &cause);
    fail(port, cause.text);
}

void channel_fail(struct channel *channel, const char *cause)
{
    fail(channel->context, cause);
}

bool channel_deliver(struct channel *channel, const uint8_t *bytes, size_t size)
{
    const struct port *port = channel->context;

    if (size > 0)
        port->events->received(port->context, bytes, size);
    return is_open(port);
}

bool channel_damage(struct channel *channel)
{
    const struct port *port = channel->context;

    port->events->damaged(port->context);
    return is_open(port);
}

bool channel_write(struct channel *channel, const uint8_t *bytes, size_t size)
{
    struct port *port = channel->context;
    ssize_t sent = write(channel->fd, bytes, size);

    if (sent < 0 && errno != EAGAIN)
        hang_up(port);
    else if (sent != (ssize_t)size)
        fail(port, "takes no more data; check the adapter, or whatever is at the other end");
    return is_open(port);
}

static void on_input(void *context, uint32_t events)
{
    struct port *port = context;
    uint8_t bytes[READ_SIZE];
    ssize_t size = read(port->channel.fd, bytes, sizeof bytes);

    if (size > 0 && port->transport->receive)
        port->transport->receive(&port->channel, bytes, (size_t)size);
    else if (size > 0)
        channel_deliver(&port->channel, bytes, (size_t)size);
    else if (size == 0 || errno != EAGAIN || events & (EPOLLHUP | EPOLLERR))
        hang_up(port);
}

static void on_attempt_done(void *context, const char *failure)
{
    struct port *port = context;

    if (failure)
        fail(port, failure);
    else if (!watch_start(&port->watch, port->channel.fd, EPOLLIN, on_input, port))
        fail(port, "cannot be watched; check the system's memory and epoll limits");
    else
        port->events->opened(port->context);
}

static void on_retry(void *context)
{
    struct port *port = context;
    char path[PATH_MAX] = "";
    struct error error;

    if (device_tcp_address(port->device)) {
        port->transport = &tcp_transport;
    } else {
        enum tty_kind kind = TTY_SERIAL;

        if (!tty_find(port->device, path, &kind, &error)) {
            fail(port, error.text);
            return;
        }
        port->transport = kind == TTY_PSEUDO ? &pty_transport : &serial_transport;
    }
    port->channel = (struct channel){
        .settings = &port->settings,
        .path = path,
        .info = &port->info,
        .done = on_attempt_done,
        .context = port,
        .fd = -1,
    };
    port->transport->open(&port->channel);
    port->channel.path = NULL;
}

struct port *port_create(const struct port_settings *settings, const struct port_events *events,
                         void *context)
{
    struct port *port = xcalloc(1, sizeof *port);

    port->device = xstrdup(settings->device);
    port->settings = *settings;
    port->settings.device = port->device;
    port->events = events;
    port->context = context;
    timer_init(&port->report, on_report, port);
    timer_init(&port->retry, on_retry, port);
    timer_set(&port->retry, clock_now());
    return port;
}

void port_destroy(struct port *port)
{
    if (!port)
        return;
    release(port);
    timer_set(&port->report, NEVER);
    timer_set(&port->retry, NEVER);
    free(port->device);
    free(port);
}

void port_send(struct port *port, const uint8_t *bytes, size_t size)
{
    if (is_open(port) && port->transport->send)
        port->transport->send(&port->channel, bytes, size);
    else if (is_open(port))
        channel_write(&port->channel, bytes, size);
}

void port_discard_output(struct port *port)
{
    if (is_open(port) && !port->transport->discard(&port->channel))
        fail(port, "closed so that a request cannot arrive late; check the connection");
}

void port_reopen(struct port *port)
{
    if (!is_open(port))
        return;
    release(port);
    timer_set(&port->retry, clock_now() + RETRY_INTERVAL);
}

const struct port_info *port_info(const struct port *port)
{
    return &port->info;
}
