#include "base/listener.h"
#include "unit.h"

#include <unistd.h>

static struct listener_set set;
static struct error error;
static int accepted;
static usec_t last_since;

static void on_accept(void *context, int fd, const union endpoint *peer, usec_t since)
{
    accepted++;
    last_since = since;
    close(fd);
}

static int tcp_socket(void)
{
    return socket(AF_INET, SOCK_STREAM, 0);
}

/* It stays bound, so that no other test gets the port, but lets ours listen there. */
static union endpoint free_endpoint(void)
{
    union endpoint endpoint = {.v4 = {AF_INET, 0, {htonl(INADDR_LOOPBACK)}}};
    socklen_t size = sizeof endpoint.v4;
    int fd = tcp_socket();

    ck_assert_int_eq(setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)), 0);
    ck_assert_int_eq(bind(fd, &endpoint.any, size), 0);
    ck_assert_int_eq(getsockname(fd, &endpoint.any, &size), 0);
    return endpoint;
}

static bool can_connect(const union endpoint *endpoint)
{
    return connect(tcp_socket(), &endpoint->any, endpoint_size(endpoint)) == 0;
}

static void open_set(void)
{
    ck_assert(loop_open());
    listener_set_init(&set, (struct acceptor){"test", on_accept, NULL});
}

static union endpoint start_listening(void)
{
    union endpoint endpoint = free_endpoint();

    open_set();
    ck_assert(listener_set_bind(&set, &endpoint, 1, &error));
    listener_set_apply(&set);
    return endpoint;
}

TEST(a_new_socket_accepts_only_once_it_is_applied)
{
    start_listening();

    union endpoint next = free_endpoint();
    ck_assert(listener_set_bind(&set, &next, 1, &error));
    ck_assert(can_connect(&next));
    loop_turn(clock_now());
    ck_assert_int_eq(accepted, 0);

    listener_set_apply(&set);
    loop_turn(NEVER);
    ck_assert_int_eq(accepted, 1);
}

TEST(connections_that_wait_at_a_leaving_socket_are_not_lost)
{
    union endpoint old = start_listening();
    union endpoint next = free_endpoint();

    ck_assert(listener_set_bind(&set, &next, 1, &error));
    for (int i = 0; i < 20; i++)
        ck_assert(can_connect(&old));
    listener_set_apply(&set);
    ck_assert_int_eq(accepted, 20);
    ck_assert(!can_connect(&old));
}

TEST(reverting_closes_the_new_and_keeps_the_old)
{
    union endpoint old = start_listening();
    union endpoint next = free_endpoint();

    ck_assert(listener_set_bind(&set, &next, 1, &error));
    listener_set_revert(&set);
    ck_assert(can_connect(&old) && !can_connect(&next));
    ck_assert_uint_eq(set.count, 1);
}

TEST(a_port_that_was_shared_for_a_change_is_closed_to_a_second_daemon)
{
    union endpoint narrow = start_listening();
    union endpoint wide = narrow;

    wide.v4.sin_addr.s_addr = htonl(INADDR_ANY);
    ck_assert(listener_set_bind(&set, &wide, 1, &error));
    listener_set_apply(&set);
    ck_assert_int_eq(endpoint_listen(&wide, &error), -1);
    ck_assert_int_eq(endpoint_listen(&narrow, &error), -1);
}

TEST(only_a_listening_tcp_socket_is_adopted)
{
    open_set();
    ck_assert(!listener_set_adopt(&set, tcp_socket(), &error));
    ck_assert(!listener_set_adopt(&set, socket(AF_INET, SOCK_DGRAM, 0), &error));
    ck_assert(!listener_set_adopt(&set, dup(STDERR_FILENO), &error));
    assert_contains(error.text, "not a listening TCP socket");
}

/* Sixteen are accepted in a turn, so with sixteen no accept finds the backlog empty. */
TEST_EACH(a_connection_is_dated_before_it_was_made_but_not_by_earlier_ones, 3)
{
    union endpoint endpoint = start_listening();
    const int count = 15 + _i;

    for (int i = 0; i < count; i++)
        ck_assert(can_connect(&endpoint));

    usec_t connected_by = clock_now();
    while (accepted < count)
        loop_turn(NEVER);
    ck_assert_int_le(last_since, connected_by);

    usec_t emptied_by = clock_now();
    loop_turn(0);
    ck_assert(can_connect(&endpoint));
    while (accepted == count)
        loop_turn(NEVER);
    ck_assert_int_ge(last_since, emptied_by);
}
