/* Opens a device through its transport, passes bytes both ways, and decides when to try again. */
#include "port/port.h"

#include "base/loop.h"
#include "base/timer.h"
#include "port/closer.h"
#include "port/device.h"
#include "port/owner.h"
#include "port/transport.h"
#include "port/tty.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#define RETRY_INTERVAL MSEC(500)
#define MAX_BACKOFF SECONDS(60)

/* A serial port closes in the background, as a rule within milliseconds. */
#define CLOSE_POLL_INTERVAL MSEC(10)
#define CLOSE_PATIENCE SECONDS(1)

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
    struct timer disturbance;
    struct timer deferral; /* of input */

    /* A terminal, as it was found for the last attempt. */
    char *path; /* NULL if there was none */
    struct stat node;
    usec_t backoff;
    usec_t backoff_end;
};

static bool is_open(const struct port *port)
{
    return port->watch.handler != NULL;
}

static bool is_usable(const struct port *port)
{
    return is_open(port) && port->disturbance.due == NEVER;
}

static bool verify(struct port *port)
{
    if (is_open(port) && port->transport->verify)
        port->transport->verify(&port->channel);
    return is_usable(port);
}

static void resume_input(struct port *port)
{
    timer_set(&port->deferral, NEVER);
    watch_change(&port->watch, EPOLLIN);
}

static void release(struct port *port)
{
    timer_set(&port->disturbance, NEVER);
    timer_set(&port->deferral, NEVER);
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

static void on_disturbance(void *context)
{
    struct port *port = context;
    struct error why = port->why; /* the handler may send, and so cause the next one */

    if (port->events->disturbed)
        port->events->disturbed(port->context, why.text);
}

/* Each opening of a serial port raises RTS, which disturbs an RS-485 bus. */
static void back_off(struct port *port)
{
    if (clock_now() > port->backoff_end + MAX_BACKOFF)
        port->backoff = 0;
    port->backoff = MIN(MAX(2 * port->backoff, RETRY_INTERVAL), MAX_BACKOFF);
    port->backoff_end = clock_now() + port->backoff;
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

void channel_give_up(struct channel *channel, const char *cause)
{
    back_off(channel->context);
    channel_fail(channel, cause);
}

void channel_disturb(struct channel *channel, const char *cause)
{
    struct port *port = channel->context;

    error_format(&port->why, "%.256s: %s", port->device, cause);
    resume_input(port);
    timer_set(&port->disturbance, 0); /* before a timeout takes the lost input for silence */
}

bool channel_deliver(struct channel *channel, const uint8_t *bytes, size_t size)
{
    const struct port *port = channel->context;

    if (size > 0)
        port->events->received(port->context, bytes, size);
    return is_usable(port);
}

bool channel_damage(struct channel *channel)
{
    struct port *port = channel->context;

    resume_input(port);
    port->events->damaged(port->context);
    return is_usable(port);
}

bool channel_write(struct channel *channel, const uint8_t *bytes, size_t size)
{
    struct port *port = channel->context;
    ssize_t sent = write(channel->fd, bytes, size);

    if (sent < 0 && errno != EAGAIN)
        hang_up(port);
    else if (sent != (ssize_t)size)
        fail(port, "takes no more data; check the adapter, or whatever is at the other end");
    return is_usable(port);
}

static void on_input(void *context, uint32_t events)
{
    struct port *port = context;
    uint8_t bytes[READ_SIZE];
    ssize_t size = read(port->channel.fd, bytes, sizeof bytes);
    bool is_broken = size == 0 || (size < 0 && errno != EAGAIN);

    /* After the read, because the settings may change at any moment before it. */
    if (!verify(port))
        return;
    if (size > 0 && port->transport->receive)
        port->transport->receive(&port->channel, bytes, (size_t)size);
    else if (size > 0)
        channel_deliver(&port->channel, bytes, (size_t)size);
    else if (is_broken || events & (EPOLLHUP | EPOLLERR))
        hang_up(port);
}

/* It reads at once, so that a timeout which is also due does not take the deferral for silence. */
static void on_deferral_end(void *context)
{
    resume_input(context);
    on_input(context, 0);
}

static void on_attempt_done(void *context, const char *failure)
{
    struct port *port = context;

    /* A terminal that opens but cannot be set up will be no different next time. */
    if (failure && port->path && port->channel.fd >= 0)
        channel_give_up(&port->channel, failure);
    else if (failure)
        fail(port, failure);
    else if (!watch_start(&port->watch, port->channel.fd, EPOLLIN, on_input, port))
        fail(port, "cannot be watched; check the system's memory and epoll limits");
    else
        port->events->opened(port->context);
}

static void attempt(struct port *port, const struct transport *transport)
{
    port->transport = transport;
    port->channel = (struct channel){
        .settings = &port->settings,
        .path = port->path,
        .number = port->node.st_rdev,
        .info = &port->info,
        .done = on_attempt_done,
        .context = port,
        .fd = -1,
    };
    transport->open(&port->channel);
}

/* A new node may get the numbers of the old one, but not its time of creation. */
static bool is_same_node(const struct stat *a, const struct stat *b)
{
    return a->st_ino == b->st_ino && a->st_rdev == b->st_rdev &&
           a->st_ctim.tv_sec == b->st_ctim.tv_sec && a->st_ctim.tv_nsec == b->st_ctim.tv_nsec;
}

static bool find_terminal(struct port *port, struct error *error)
{
    struct stat before = port->node;
    char path[PATH_MAX];
    bool is_found = tty_find(port->device, path, &port->node, error);

    free(port->path);
    port->path = is_found ? xstrdup(path) : NULL;
    if (!is_found || !is_same_node(&before, &port->node))
        port->backoff = port->backoff_end = 0;
    return is_found;
}

/* A quick close is not worth a report: it happens whenever a port is reopened at once. */
static void wait_for_close(struct port *port, usec_t since)
{
    if (clock_now() - since < CLOSE_PATIENCE)
        timer_set(&port->retry, clock_now() + CLOSE_POLL_INTERVAL);
    else
        fail(port, "is still being closed, as the adapter does not answer; unplug it and plug it "
                   "in again");
}

static void attempt_terminal(struct port *port)
{
    struct error error;

    if (!find_terminal(port, &error)) {
        fail(port, error.text);
        return;
    }

    usec_t closing_since = closer_busy_since(port->path);

    if (clock_now() < port->backoff_end)
        timer_set(&port->retry, clock_now() + RETRY_INTERVAL);
    else if (closing_since != NEVER)
        wait_for_close(port, closing_since);
    else if (!owner_check(port->device, port->path, &error))
        fail(port, error.text);
    else
        attempt(port, tty_is_pseudo(&port->node) ? &pty_transport : &serial_transport);
}

static void on_retry(void *context)
{
    struct port *port = context;

    if (!device_tcp_address(port->device))
        attempt_terminal(port);
    else if (clock_now() < port->backoff_end)
        timer_set(&port->retry, port->backoff_end);
    else
        attempt(port, &tcp_transport);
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
    timer_init(&port->disturbance, on_disturbance, port);
    timer_init(&port->deferral, on_deferral_end, port);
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
    free(port->path);
    free(port);
}

void port_send(struct port *port, const uint8_t *bytes, size_t size)
{
    if (!verify(port))
        return;
    resume_input(port);
    if (port->transport->send)
        port->transport->send(&port->channel, bytes, size);
    else
        channel_write(&port->channel, bytes, size);
}

void port_defer_input(struct port *port, usec_t until)
{
    if (!is_usable(port))
        return;
    watch_change(&port->watch, 0);
    timer_set(&port->deferral, until);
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
