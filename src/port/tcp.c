/*
 * The transport for serial servers, which runs a stream on a dialer's socket. Until the stream is
 * open this file reads and writes the socket itself; after that, port.c does.
 */
#include "base/loop.h"
#include "base/net.h"
#include "base/timer.h"
#include "port/device.h"
#include "port/dialer.h"
#include "port/stream.h"
#include "port/transport.h"

#include <errno.h>
#include <stdlib.h>

#define READ_SIZE 512

/* How much is read after a hang-up, in search of the server's last words. */
#define LAST_READ_SIZE 4096

struct connection {
    struct channel *channel;
    struct dialer *dialer;
    struct stream stream;
    bool is_open; /* done() has been called */
    struct watch watch;
    struct timer timer;
};

static void end_attempt(struct connection *connection, const char *failure)
{
    watch_stop(&connection->watch);
    connection->is_open = !failure;
    connection->channel->done(connection->channel->context, failure);
}

/* A write can meet the reset while the server's reason is still unread. */
static void tcp_explain_hang_up(const struct channel *channel, struct error *error)
{
    const struct connection *connection = channel->state;
    struct stream stream = connection->stream;
    struct stream_output ignored;
    uint8_t bytes[LAST_READ_SIZE];
    ssize_t size = recv(channel->fd, bytes, sizeof bytes, 0);

    for (ssize_t at = 0; at < size;)
        at += (ssize_t)stream_receive(&stream, bytes + at, (size_t)(size - at), 0, &ignored);
    stream_explain_hang_up(&stream, error);
}

static void hang_up(struct connection *connection)
{
    struct error cause;

    tcp_explain_hang_up(connection->channel, &cause);
    channel_fail(connection->channel, cause.text);
}

/* This and the next two functions return whether the connection still exists. */
static bool send_reply(struct connection *connection, const uint8_t *bytes, size_t size)
{
    if (size == 0 || send(connection->channel->fd, bytes, size, MSG_NOSIGNAL) == (ssize_t)size)
        return true;
    hang_up(connection);
    return false;
}

static bool pass_data(struct connection *connection, const struct stream_output *output)
{
    struct channel *channel = connection->channel;

    stream_describe(&connection->stream, channel->info);
    return channel_deliver(channel, output->data, output->data_size) &&
           (!output->is_damaged || channel_damage(channel));
}

static bool act_on(struct connection *connection, const struct stream_output *output)
{
    if (connection->stream.phase == STREAM_FAILED) {
        /* A server that cannot be set up will be no different next time. */
        if (connection->is_open)
            channel_fail(connection->channel, connection->stream.failure.text);
        else
            channel_give_up(connection->channel, connection->stream.failure.text);
        return false;
    }
    timer_set(&connection->timer, connection->stream.deadline);

    return send_reply(connection, output->reply, output->reply_size) &&
           (!connection->is_open || pass_data(connection, output));
}

static void tcp_receive(struct channel *channel, uint8_t *bytes, size_t size)
{
    struct connection *connection = channel->state;
    struct stream_output output;

    for (size_t at = 0; at < size;) {
        at += stream_receive(&connection->stream, bytes + at, size - at, clock_now(), &output);
        if (!act_on(connection, &output))
            return;
    }
}

static void tcp_send(struct channel *channel, const uint8_t *bytes, size_t size)
{
    const struct connection *connection = channel->state;
    uint8_t *encoded = xcalloc(size + 1, 2);
    size_t encoded_size = stream_encode(&connection->stream, bytes, size, encoded);

    if (encoded_size > 0)
        channel_write(channel, encoded, encoded_size);
    free(encoded);
}

static void on_timer(void *context)
{
    struct connection *connection = context;
    struct stream_output output;

    stream_expire(&connection->stream, clock_now(), &output);
    if (act_on(connection, &output) && connection->stream.is_open && !connection->is_open) {
        stream_describe(&connection->stream, connection->channel->info);
        end_attempt(connection, NULL);
    }
}

static void on_greeting(void *context, uint32_t events)
{
    struct connection *connection = context;
    uint8_t bytes[READ_SIZE];
    ssize_t size = recv(connection->channel->fd, bytes, sizeof bytes, 0);

    if (size > 0)
        tcp_receive(connection->channel, bytes, (size_t)size);
    else if (size == 0 || errno != EAGAIN || events & (EPOLLHUP | EPOLLERR))
        hang_up(connection);
}

static void on_dialed(void *context, int fd, const char *failure)
{
    struct connection *connection = context;
    const struct port_settings *settings = connection->channel->settings;

    if (!failure && !watch_start(&connection->watch, fd, EPOLLIN, on_greeting, connection))
        failure = "cannot be watched; check the system's memory and epoll limits";
    if (failure) {
        end_attempt(connection, failure);
        return;
    }
    connection->channel->fd = fd;
    stream_init(&connection->stream, device_is_rfc2217(settings->device), settings->baud,
                clock_now());
    timer_set(&connection->timer, connection->stream.deadline);
}

static void tcp_open(struct channel *channel)
{
    struct connection *connection = xcalloc(1, sizeof *connection);
    char host[HOST_SIZE];
    uint16_t port = 0;
    struct error error;

    channel->state = connection;
    connection->channel = channel;
    timer_init(&connection->timer, on_timer, connection);
    if (net_split_host_port(device_tcp_address(channel->settings->device), host, &port, &error))
        connection->dialer = dialer_create(host, port, on_dialed, connection);
    else
        end_attempt(connection, error.text);
}

static bool tcp_discard(const struct channel *channel)
{
    const struct connection *connection = channel->state;

    return dialer_is_all_acknowledged(connection->dialer);
}

static void tcp_close(struct channel *channel)
{
    struct connection *connection = channel->state;

    watch_stop(&connection->watch);
    timer_set(&connection->timer, NEVER);
    dialer_destroy(connection->dialer);
    free(connection);
}

const struct transport tcp_transport = {
    .open = tcp_open,
    .receive = tcp_receive,
    .send = tcp_send,
    .explain_hang_up = tcp_explain_hang_up,
    .discard = tcp_discard,
    .close = tcp_close,
};
