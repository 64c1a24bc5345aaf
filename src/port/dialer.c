/* Makes a TCP connection without blocking, by trying each address of a name in turn. */
#include "port/dialer.h"

#include "base/loop.h"
#include "base/net.h"
#include "base/timer.h"
#include "port/lookup.h"

#include <errno.h>
#include <linux/sockios.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* For each address. */
#define CONNECT_TIMEOUT SECONDS(3)

/* A server that has vanished is given up after 10 s, whether we are sending or not. */
static const struct {
    int level;
    int name;
    int value;
} socket_options[] = {
    {IPPROTO_TCP, TCP_NODELAY, 1},  {SOL_SOCKET, SO_KEEPALIVE, 1},
    {IPPROTO_TCP, TCP_KEEPIDLE, 4}, {IPPROTO_TCP, TCP_KEEPINTVL, 2},
    {IPPROTO_TCP, TCP_KEEPCNT, 3},  {IPPROTO_TCP, TCP_USER_TIMEOUT, 10000},
};

struct dialer {
    dialer_handler *done;
    void *context;
    int fd;
    struct lookup *lookup;
    const struct addrinfo *next_address;
    int failure; /* the errno to report if no address works */
    struct watch watch;
    struct timer timeout;
};

/* With a reset, closing drops unsent data instead of delivering it in the background. */
static bool reset_on_close(int fd, bool reset)
{
    struct linger linger = {.l_onoff = reset, .l_linger = 0};

    return setsockopt(fd, SOL_SOCKET, SO_LINGER, &linger, sizeof linger) == 0;
}

static bool set_options(int fd)
{
    for (size_t i = 0; i < LENGTH(socket_options); i++) {
        if (setsockopt(fd, socket_options[i].level, socket_options[i].name,
                       &socket_options[i].value, sizeof socket_options[i].value) < 0)
            return false;
    }

    /* From the start, so that it also holds if this process is killed. */
    return reset_on_close(fd, true);
}

bool dialer_is_all_acknowledged(const struct dialer *dialer)
{
    int queued = 0;

    return ioctl(dialer->fd, SIOCOUTQ, &queued) == 0 && queued == 0;
}

static void drop_socket(struct dialer *dialer)
{
    watch_stop(&dialer->watch);
    timer_set(&dialer->timeout, NEVER);
    if (dialer->fd >= 0)
        close(dialer->fd);
    dialer->fd = -1;
}

/* A dead host gives these in turn, as the kernel's neighbour entry comes and goes. */
static bool is_unreachable(int number)
{
    return number == ETIMEDOUT || number == EHOSTUNREACH || number == ENETUNREACH ||
           number == EHOSTDOWN;
}

/* Ranked, so that the text does not depend on the order of the addresses. */
static int relevance(int number)
{
    return number == ECONNREFUSED ? 2 : is_unreachable(number);
}

static void abandon_address(struct dialer *dialer, int number)
{
    if (relevance(number) >= relevance(dialer->failure))
        dialer->failure = number;
    drop_socket(dialer);
}

static void give_up(const struct dialer *dialer)
{
    struct error error;

    if (dialer->failure == ECONNREFUSED)
        error_format(&error, "connection refused; check the port number, and that the serial "
                             "server accepts connections and has no other client");
    else if (is_unreachable(dialer->failure))
        error_format(&error, "cannot be reached; check the address, the network and the serial "
                             "server's power");
    else
        error_format(&error, "cannot connect: %s", strerror(dialer->failure));
    dialer->done(dialer->context, -1, error.text);
}

static void on_connected(void *context, uint32_t events);

static bool start_connecting(struct dialer *dialer, const struct addrinfo *address)
{
    int fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    dialer->fd = fd;
    return fd >= 0 && set_options(fd) &&
           (connect(fd, address->ai_addr, address->ai_addrlen) == 0 || errno == EINPROGRESS) &&
           watch_start(&dialer->watch, fd, EPOLLOUT, on_connected, dialer);
}

static void try_next_address(struct dialer *dialer)
{
    while (dialer->next_address) {
        const struct addrinfo *address = dialer->next_address;

        dialer->next_address = address->ai_next;
        if (start_connecting(dialer, address)) {
            timer_set(&dialer->timeout, clock_now() + CONNECT_TIMEOUT);
            return;
        }
        abandon_address(dialer, errno);
    }
    give_up(dialer);
}

/* Retrying a closed local port for long enough ends in a socket that is connected to itself. */
static bool is_own_peer(int fd)
{
    union endpoint local = {0};
    union endpoint peer = {0};

    return getsockname(fd, &local.any, &(socklen_t){sizeof local}) == 0 &&
           getpeername(fd, &peer.any, &(socklen_t){sizeof peer}) == 0 &&
           endpoint_equal(&local, &peer);
}

static int connect_result(int fd)
{
    int number = 0;

    if (getsockopt(fd, SOL_SOCKET, SO_ERROR, &number, &(socklen_t){sizeof number}) < 0)
        return errno;

    /* The server took the connection and has already reset it. Its reason can still be read. */
    if (number == ECONNRESET || number == EPIPE)
        return 0;
    return number == 0 && is_own_peer(fd) ? ECONNREFUSED : number;
}

static void on_connected(void *context, uint32_t events)
{
    struct dialer *dialer = context;
    int number = connect_result(dialer->fd);

    (void)events;
    if (number != 0) {
        abandon_address(dialer, number);
        try_next_address(dialer);
        return;
    }
    watch_stop(&dialer->watch);
    timer_set(&dialer->timeout, NEVER);
    dialer->done(dialer->context, dialer->fd, NULL);
}

static void on_timeout(void *context)
{
    abandon_address(context, ETIMEDOUT);
    try_next_address(context);
}

static void on_resolved(void *context, int status, const struct addrinfo *addresses)
{
    struct dialer *dialer = context;

    if (status != 0) {
        dialer->done(dialer->context, -1,
                     "the name does not resolve; check its spelling and the name "
                     "server, or give an IP address");
        return;
    }
    dialer->next_address = addresses;
    try_next_address(dialer);
}

struct dialer *dialer_create(const char *host, uint16_t port, dialer_handler *done, void *context)
{
    struct dialer *dialer = xcalloc(1, sizeof *dialer);

    dialer->done = done;
    dialer->context = context;
    dialer->fd = -1;
    timer_init(&dialer->timeout, on_timeout, dialer);
    dialer->lookup = lookup_start(host, port, on_resolved, dialer);
    return dialer;
}

void dialer_destroy(struct dialer *dialer)
{
    if (!dialer)
        return;
    if (dialer->fd >= 0 && dialer_is_all_acknowledged(dialer))
        reset_on_close(dialer->fd, false);
    drop_socket(dialer);
    lookup_destroy(dialer->lookup);
    free(dialer);
}
