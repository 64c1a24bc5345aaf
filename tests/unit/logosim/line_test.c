#include "logosim/line.h"
#include "logosim/pg_side.h"
#include "rig/sample.h"
#include "unit.h"

#include <sys/socket.h>
#include <unistd.h>

static usec_t now;
static struct controller controller;
static struct scenario scenario;
static struct pg_side pg;
static struct line line;
static int master;
static unsigned wakeups;

usec_t clock_now(void)
{
    return now;
}

static void connect_to(const char *model)
{
    const struct calendar calendar = {{2000, 1, 1, 0, 0, 6}};
    int fds[2];

    ck_assert(loop_open());
    ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds), 0);
    master = fds[0];
    sample_power_on(&controller, &scenario, model, &calendar, now);
    pg_side_init(&pg, &controller);
    line_init(&line, &pg.side, 9600, 16);
    ck_assert(line_attach(&line, fds[1]));
}

static void disconnect(void)
{
    line_close(&line);
    loop_close();
    close(master);
}

/* Returns how long the whole answer took, with every timer late by this much. */
static usec_t exchange(const char *query, size_t answer_size, usec_t lateness)
{
    struct bytes bytes = hex(query);
    usec_t start = now;
    size_t got = 0;

    ck_assert_int_eq(write(master, bytes.data, bytes.size), bytes.size);
    loop_turn(now);
    for (wakeups = 0; got < answer_size; wakeups++) {
        ck_assert(timers_next_due() != NEVER);
        now = timers_next_due() + lateness;
        timers_run(now);
        ssize_t size = read(master, bytes.data, sizeof bytes.data);
        got += size > 0 ? (size_t)size : 0;
    }
    ck_assert_uint_eq(got, answer_size);
    return now - start;
}

TEST(query_and_answer_both_take_their_time)
{
    connect_to("0BA5");
    ck_assert_int_eq(exchange("55 17 17 AA", 2, 0), 6 * 1146);
    disconnect();
}

TEST_EACH(a_frame_takes_the_limit_of_the_wire_and_few_wakeups, 2)
{
    size_t size = _i ? 80 : 70;

    connect_to(_i ? "0BA6" : "0BA5");
    exchange("55 13 13 00 AA", 1 + size, 0);
    ck_assert_int_eq((exchange("06", size, 0) + 500) / 1000, _i ? 196 : 184);
    ck_assert_uint_le(wakeups, 7);
    disconnect();
}

TEST(late_timers_do_not_add_up)
{
    connect_to("0BA5");
    exchange("55 13 13 00 AA", 71, 0);
    usec_t punctual = exchange("06", 70, 0);
    ck_assert_int_eq(exchange("06", 70, 900), punctual + 900);
    disconnect();
}
