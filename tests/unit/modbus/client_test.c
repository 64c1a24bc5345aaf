/* A connection over a socket pair, with the gateway behind it in simulated time. */
#include "plc/plant.h"
#include "serve/modbus/client.h"

#include <sys/socket.h>
#include <unistd.h>

#define READ_MODE "00 01 00 00 00 06 01 04 03 E9 00 01 "
#define MODE_IS_RUN "00 01 00 00 00 05 01 04 02 00 01 "
#define MODE_IS_STOP "00 01 00 00 00 05 01 04 02 00 02 "
#define WRITE_STOP "00 02 00 00 00 06 01 05 23 28 00 00 "
#define WRITE_START "00 03 00 00 00 06 01 05 23 28 FF 00 "

static struct client_pool pool;
static struct traffic traffic;
static int fd;

/* Only 127.0.0.1 may write. The address is a label: nothing is sent to it. */
static void connect_as(const char *address)
{
    static struct network writers;
    static struct settings settings = {
        .modbus = {.allow_read = {&writers, 1}, .allow_write = {&writers, 1}}};
    static struct daemon daemon = {
        .gateway = &plant.gateway, .traffic = &traffic, .settings = &settings};
    union endpoint peer;
    struct error error;
    int fds[2];

    ck_assert(loop_open());
    ck_assert(network_parse("127.0.0.1", &writers, &error));
    ck_assert(endpoint_parse(address, &peer, &error));
    ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds), 0);
    client_pool_init(&pool, &daemon, replier_create());
    client_open(&pool, fds[0], &peer, clock_now());
    fd = fds[1];
}

static void run(int milliseconds)
{
    for (int i = 0; i < milliseconds; i++) {
        loop_turn(clock_now());
        timeline_run(MSEC(1));
    }
}

static void send_bytes(const uint8_t *bytes, size_t size)
{
    ck_assert_int_eq(write(fd, bytes, size), size);
    run(1);
}

static void send_hex(const char *text)
{
    struct bytes bytes = hex(text);

    send_bytes(bytes.data, bytes.size);
}

static void assert_replies(const char *expected)
{
    uint8_t bytes[256];
    ssize_t size = read(fd, bytes, sizeof bytes);

    assert_bytes(bytes, MAX(size, 0), expected);
}

TEST_EACH(replies_keep_their_order_around_a_write_wherever_the_requests_are_split, 36)
{
    struct bytes requests = hex(READ_MODE WRITE_STOP READ_MODE);

    plant_start("0BA5");
    connect_as("127.0.0.1:1024");
    send_bytes(requests.data, _i);
    send_bytes(requests.data + _i, requests.size - _i);
    assert_replies(MODE_IS_RUN);
    run(1000);
    assert_replies(WRITE_STOP MODE_IS_STOP);
}

TEST(a_stranger_may_not_write_and_no_plc_has_unit_2)
{
    plant_start("0BA5");
    connect_as("127.0.0.2:1024");
    send_hex(WRITE_STOP "00 04 00 00 00 06 02 04 03 E9 00 01");
    run(1000);
    assert_replies("00 02 00 00 00 03 01 85 01  00 04 00 00 00 03 02 84 0A");
    ck_assert(logo_is_running(plant.logo));
}

TEST(requests_and_exceptions_are_counted_and_the_last_outlasts_its_client)
{
    plant_start("0BA5");
    connect_as("127.0.0.2:1024");
    send_hex(READ_MODE WRITE_STOP READ_MODE);

    const struct traffic_client *client = TAILQ_FIRST(&traffic.clients);
    ck_assert_uint_eq(client->requests, 3);
    ck_assert_uint_eq(client->exceptions, 1);
    ck_assert_int_eq(client->last_exception.outcome, OUTCOME_CLIENT_DENIED);

    close(fd);
    run(1);
    ck_assert(TAILQ_EMPTY(&traffic.clients));
    ck_assert_uint_eq(traffic.requests[4], 2);
    ck_assert_uint_eq(traffic.requests[5], 1);
    ck_assert_uint_eq(traffic.exceptions[1], 1);
    ck_assert_uint_eq(traffic.last_exception.function, 5);
    ck_assert_uint_eq(traffic.last_exception.address, 9000);
}

TEST(what_is_not_modbus_ends_the_connection_and_nothing_after_it_is_done)
{
    plant_start("0BA5");
    connect_as("127.0.0.1:1024");
    send_hex(READ_MODE "00 01 00 07 00 00 " WRITE_STOP);
    run(1000);
    assert_replies(MODE_IS_RUN);
    ck_assert_uint_eq(traffic.client_count, 0);
    ck_assert(logo_is_running(plant.logo));
}

TEST(a_client_that_has_closed_only_its_own_half_gets_its_reply)
{
    plant_start("0BA5");
    connect_as("127.0.0.1:1024");
    send_hex(WRITE_STOP);
    shutdown(fd, SHUT_WR);
    run(1000);
    assert_replies(WRITE_STOP);
    ck_assert_uint_eq(traffic.client_count, 0);
}

TEST(a_pipelined_write_is_not_sent_long_after_its_client_hung_up)
{
    plant_start_in_stop("0BA6");
    connect_as("127.0.0.1:1024");
    send_hex(WRITE_STOP WRITE_STOP);
    shutdown(fd, SHUT_WR);
    run(5000);
    assert_replies(WRITE_STOP "00 02 00 00 00 03 01 85 0B");
}

TEST_EACH(a_write_that_waited_in_the_socket_gets_no_new_patience, 2)
{
    plant_start_in_stop("0BA6");
    connect_as("127.0.0.1:1024");
    send_hex(_i ? WRITE_STOP WRITE_STOP WRITE_STOP WRITE_STOP WRITE_STOP : WRITE_STOP);
    send_hex(WRITE_START);
    if (!_i)
        shutdown(fd, SHUT_WR);
    run(8000);
    ck_assert(!logo_is_running(plant.logo));
}

/* Reads replies for so long, and checks how they end. */
static void assert_last_reply(int milliseconds, const char *expected)
{
    static uint8_t bytes[16384];
    size_t tail = hex(expected).size;
    size_t size = 0;

    for (int i = 0; i < milliseconds; i++) {
        run(1);

        ssize_t more = read(fd, bytes + size, sizeof bytes - size);
        size += MAX(more, 0);
    }
    ck_assert_uint_ge(size, tail);
    assert_bytes(bytes + size - tail, tail, expected);
}

static void put_hex(const char *text, int times)
{
    struct bytes bytes = hex(text);

    for (int i = 0; i < times; i++)
        ck_assert_int_eq(write(fd, bytes.data, bytes.size), bytes.size);
}

/* The link lives on meanwhile, so that only its date can keep the START from being sent. */
TEST_EACH(a_start_from_before_a_hold_up_is_not_sent_whatever_surrounds_it, 3)
{
    plant_start_in_stop("0BA5");
    connect_as("127.0.0.1:1024");
    run(1);
    put_hex(READ_MODE, 50 * _i);
    put_hex(WRITE_START, 1);
    timeline_run(SECONDS(8));
    put_hex(READ_MODE, 1);
    assert_last_reply(3000, "00 03 00 00 00 03 01 85 0B " MODE_IS_STOP);
    ck_assert(!logo_is_running(plant.logo));
}

TEST_EACH(a_write_after_a_long_silence_is_fresh_even_if_the_last_read_filled_the_buffer, 2)
{
    plant_start("0BA5");
    connect_as("127.0.0.1:1024");
    put_hex(READ_MODE, 42 * _i);
    put_hex("00 01 00 00 00 02 01 07", _i);
    run(5000);
    put_hex(WRITE_STOP, 1);
    assert_last_reply(1000, WRITE_STOP);
}

TEST(a_write_is_fresh_even_if_its_socket_has_long_not_been_empty)
{
    plant_start("0BA5");
    connect_as("127.0.0.1:1024");
    put_hex(READ_MODE, 100);
    for (int turn = 0; turn < 100; turn++) {
        put_hex(READ_MODE, 43);
        timeline_run(MSEC(50));
        assert_last_reply(1, MODE_IS_RUN);
    }
    put_hex(WRITE_STOP, 1);
    assert_last_reply(1000, WRITE_STOP);
}
