/* The transport for serial servers, on loopback sockets. stream_test.c has the protocols. */
#include "base/net.h"
#include "base/timer.h"
#include "fake_resolver.h"
#include "rig.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#define FAKE_NAME "tcp://server.invalid:4001"

/* More than a server's smallest window, and less than a client's send buffer. */
#define BACKLOG_SIZE 8000

#define GREETING_TIME MSEC(200)

/* WILL BINARY, DO BINARY, WILL SGA, and the answer to them. */
#define OFFERS "FF FB 00 FF FD 00 FF FB 03"
#define ANSWERS "FF FB 00 FF FD 00 FF FB 03 FF FD 03"

struct server {
    int fd;
    union endpoint address;
    uint16_t port;
    char device[64];
};

/* It refuses connections until it listens. */
static struct server server_bind(void)
{
    struct server server = {
        .fd = socket(AF_INET, SOCK_STREAM, 0),
        .address.v4 = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)},
    };
    socklen_t size = sizeof server.address.v4;

    ck_assert_int_eq(bind(server.fd, &server.address.any, size), 0);
    ck_assert_int_eq(getsockname(server.fd, &server.address.any, &size), 0);
    server.port = ntohs(server.address.v4.sin_port);
    snprintf(server.device, sizeof server.device, "tcp://127.0.0.1:%u", server.port);
    return server;
}

static struct server server_listen(void)
{
    struct server server = server_bind();

    setsockopt(server.fd, SOL_SOCKET, SO_RCVBUF, &(int){1}, sizeof(int));
    ck_assert_int_eq(listen(server.fd, 0), 0);
    return server;
}

/* With its queue full, it ignores connections. */
static struct server server_mute(void)
{
    struct server server = server_listen();
    int filler = socket(AF_INET, SOCK_STREAM, 0);

    ck_assert_int_eq(connect(filler, &server.address.any, sizeof server.address.v4), 0);
    ck_assert_int_eq(poll(&(struct pollfd){.fd = server.fd, .events = POLLIN}, 1, -1), 1);
    return server;
}

static void await_connection(void)
{
    AWAIT(timers_next_due() == clock_now() + GREETING_TIME);
}

static void await_opening(void)
{
    int opened = rig.opened;

    await_connection();
    rig_advance(GREETING_TIME);
    ck_assert_int_eq(rig.opened, opened + 1);
}

static int connect_to(const struct server *server)
{
    rig_create(server->device);
    await_opening();
    return accept(server->fd, NULL, NULL);
}

static bool has_input(int fd)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 0) == 1;
}

static void say_and_reset(int peer, const char *words)
{
    ck_assert_int_eq(write(peer, words, strlen(words)), strlen(words));
    setsockopt(peer, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = 1}, sizeof(struct linger));
    close(peer);
}

/* The port's own socket. */
static int other_end(int peer)
{
    union endpoint wanted = {0};

    ck_assert_int_eq(getpeername(peer, &wanted.any, &(socklen_t){sizeof wanted}), 0);
    for (int fd = 0; fd < peer; fd++) {
        union endpoint local = {0};

        if (getsockname(fd, &local.any, &(socklen_t){sizeof local}) == 0 &&
            endpoint_equal(&local, &wanted))
            return fd;
    }
    return -1;
}

static int option(int fd, int level, int name)
{
    int value = 0;

    ck_assert_int_eq(getsockopt(fd, level, name, &value, &(socklen_t){sizeof value}), 0);
    return value;
}

TEST(bytes_pass_a_serial_server_unchanged_and_at_once)
{
    struct server server = server_listen();
    int peer = connect_to(&server);
    int own = other_end(peer);

    rig_send("55 13 FF 00 11");
    peer_expect(peer, "55 13 FF 00 11");
    peer_send(peer, "FF 00 41 FF FF");
    rig_expect_input("FF 00 41 FF FF");
    ck_assert(option(own, IPPROTO_TCP, TCP_NODELAY));
    ck_assert(option(own, SOL_SOCKET, SO_KEEPALIVE));
    ck_assert_int_eq(fcntl(own, F_GETFD), FD_CLOEXEC);
}

TEST(a_refusing_server_is_tried_until_it_listens)
{
    struct server server = server_bind();

    rig_expect_failure(server.device, "connection refused");
    ck_assert_int_eq(listen(server.fd, 1), 0);
    rig_advance(MSEC(500));
    await_opening();
}

TEST(a_server_that_cannot_be_set_up_is_tried_ever_more_slowly)
{
    struct server server = server_listen();
    usec_t pause = MSEC(500);

    rig_create(server.device);
    for (int attempts = 1; attempts <= 10; attempts++) {
        await_connection();

        int peer = accept(server.fd, NULL, NULL);
        peer_send(peer, "FF FB 03 FF FC 00 FF FE 00"); /* Telnet without binary mode */
        AWAIT(rig.closed == attempts);
        close(peer);
        rig_advance(pause - 1);
        ck_assert_int_eq(timers_next_due(), clock_now() + 1);
        rig_advance(1);
        pause = MIN(2 * pause, SECONDS(60));
    }
}

TEST(a_lost_connection_gives_its_last_bytes_and_is_made_again)
{
    struct server server = server_listen();
    int peer = connect_to(&server);

    peer_send(peer, "06");
    close(peer);
    AWAIT(rig.closed);
    rig_expect_input("06");
    assert_contains(rig.why, "connection lost");
    ck_assert(timers_next_due() == clock_now() + MSEC(500));
    rig_advance(MSEC(500));
    await_opening();
}

TEST_EACH(telnet_is_spoken_whether_it_begins_before_the_port_opens_or_after, 2)
{
    struct server server = server_listen();

    rig_create(server.device);
    await_connection();
    int peer = accept(server.fd, NULL, NULL);
    rig_advance(_i ? GREETING_TIME : 0);
    ck_assert_int_eq(rig.opened, _i);

    peer_send(peer, OFFERS);
    AWAIT(has_input(peer));
    peer_expect(peer, ANSWERS);
    rig_advance(GREETING_TIME);
    ck_assert_int_eq(rig.opened, 1);
    ck_assert_str_eq(port_info(rig.port)->transport, "telnet");

    rig_send("02 00 FF 1F 03");
    peer_expect(peer, "02 00 FF FF 1F 03");
    peer_send(peer, "06 FF FF FF F3 03");
    rig_expect_input("06 FF 03");
    ck_assert(rig.damaged == 1 && rig.damaged_after == 2);

    peer_send(peer, "FF 00");
    AWAIT(rig.closed);
    assert_contains(rig.why, "does not keep to it");
}

TEST_EACH(words_before_a_reset_are_shown_whenever_it_comes, 4)
{
    struct server server = server_listen();

    rig_create(server.device);
    rig_advance(0);
    int peer = accept(server.fd, NULL, NULL);
    setsockopt(peer, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    if (_i == 1) {
        await_connection();
        peer_send(peer, OFFERS);
    } else if (_i > 1) {
        await_opening();
    }
    int own = other_end(peer);
    say_and_reset(peer, "Port already in use\r\n");

    /* Without a turn of the loop, it is the write that finds the connection gone. */
    if (_i == 3) {
        ck_assert_int_eq(poll(&(struct pollfd){.fd = own}, 1, -1), 1);
        rig_send("21");
    }
    AWAIT(rig.closed);
    assert_contains(rig.why, "the server said \"Port already in use\" and hung up");
    ck_assert_uint_eq(rig.input.size, 0);
}

TEST(destroying_a_port_while_it_awaits_a_greeting_leaves_nothing)
{
    struct server server = server_listen();

    rig_create(server.device);
    int descriptors = count_descriptors();
    await_connection();
    rig_destroy();
    ck_assert_int_eq(count_descriptors(), descriptors);
    ck_assert(timers_next_due() == NEVER);
}

TEST(connecting_to_a_mute_server_times_out)
{
    struct server server = server_mute();

    rig_create(server.device);
    rig_advance(0);
    rig_advance(SECONDS(2));
    ck_assert_int_eq(rig.closed, 0);
    rig_advance(SECONDS(1));
    assert_contains(rig.why, "cannot be reached");
}

TEST(destroying_a_port_while_it_connects_leaves_nothing)
{
    struct server server = server_mute();

    rig_create(server.device);
    int descriptors = count_descriptors();
    rig_advance(0);
    ck_assert_int_eq(count_descriptors(), descriptors + 1);
    rig_destroy();
    ck_assert_int_eq(count_descriptors(), descriptors);
    ck_assert(timers_next_due() == NEVER);
}

TEST_EACH(bytes_still_queued_at_a_discard_or_a_close_never_arrive, 2)
{
    static uint8_t bytes[BACKLOG_SIZE];
    struct server server = server_listen();
    int peer = connect_to(&server);
    ssize_t arrived = 0;
    ssize_t size = 0;

    port_send(rig.port, bytes, sizeof bytes);
    rig_advance(0);
    if (_i)
        port_discard_output(rig.port);
    else
        rig_destroy();
    ck_assert_int_eq(rig.closed, 0);

    while (arrived < BACKLOG_SIZE && (size = read(peer, bytes, sizeof bytes)) > 0)
        arrived += size;
    ck_assert_int_lt(arrived, BACKLOG_SIZE);
    ck_assert(size < 0 && errno == ECONNRESET);
    rig_advance(0);
    ck_assert_int_eq(rig.closed, _i);
}

TEST(with_nothing_queued_a_discard_keeps_the_connection_and_a_close_is_orderly)
{
    struct server server = server_listen();
    int peer = connect_to(&server);
    uint8_t byte = 0;

    rig_send("21");
    peer_expect(peer, "21");
    peer_send(peer, "06");
    rig_expect_input("06");
    port_discard_output(rig.port);
    peer_send(peer, "03");
    rig_expect_input("03");
    rig_destroy();
    ck_assert_int_eq(read(peer, &byte, 1), 0);
}

TEST(a_flood_is_read_a_little_in_each_turn)
{
    struct server server = server_listen();

    peer_send(connect_to(&server), "06*8000");
    AWAIT(rig.input.size);
    ck_assert_uint_le(rig.input.size, 1024);
    AWAIT(rig.input.size == 8000);
}

TEST(localhost_is_looked_up_by_a_thread_that_takes_no_signals)
{
    struct server server = server_listen();
    struct sockaddr_in6 twin = {.sin6_family = AF_INET6,
                                .sin6_port = htons(server.port),
                                .sin6_addr = IN6ADDR_LOOPBACK_INIT};
    sigset_t blocked;

    /* The name may mean ::1 as well, where nobody else may have the port. */
    if (bind(socket(AF_INET6, SOCK_STREAM, 0), (struct sockaddr *)&twin, sizeof twin) < 0)
        ck_assert_int_ne(errno, EADDRINUSE);
    snprintf(server.device, sizeof server.device, "tcp://localhost:%u", server.port);
    rig_create(server.device);
    while (!rig.opened) {
        loop_turn(clock_now() + MSEC(1));
        rig_advance(MSEC(1));
        ck_assert_str_eq(rig.why, "");
    }
    ck_assert(sigismember(&resolver.blocked, SIGTERM) && sigismember(&resolver.blocked, SIGHUP));
    ck_assert_int_eq(resolver.notification, SIGEV_NONE);
    sigprocmask(SIG_BLOCK, NULL, &blocked);
    ck_assert(!sigismember(&blocked, SIGTERM));
}

TEST(each_address_of_a_name_is_tried_in_turn)
{
    struct server server = server_listen();
    const uint16_t ports[] = {server_mute().port, server_bind().port, server.port};

    resolver.active = true;
    rig_create(FAKE_NAME);
    fake_resolver_answer(ports, LENGTH(ports));
    rig_advance(SECONDS(3));
    await_opening();
    ck_assert_int_eq(rig.closed, 0);
    rig_send("21");
    peer_expect(accept(server.fd, NULL, NULL), "21");
}

TEST(an_unknown_name_is_reported_and_looked_up_again)
{
    struct server server = server_listen();

    resolver.active = true;
    rig_create(FAKE_NAME);
    fake_resolver_answer(NULL, 0);
    assert_contains(rig.why, FAKE_NAME ": the name does not resolve");
    rig_advance(MSEC(500));
    fake_resolver_answer(&server.port, 1);
    await_opening();
}

TEST(a_lookup_outlives_its_port_and_then_goes_quietly)
{
    struct server server = server_listen();

    resolver.active = true;
    rig_create(FAKE_NAME);
    AWAIT(resolver.request);
    rig_destroy();
    rig_advance(SECONDS(1));
    ck_assert_str_eq(resolver.request->ar_name, "server.invalid");
    fake_resolver_answer(&server.port, 1);
    ck_assert_int_eq(rig.opened + rig.closed, 0);
    ck_assert(timers_next_due() == NEVER);
}
