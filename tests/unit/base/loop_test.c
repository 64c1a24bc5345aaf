#include "base/loop.h"
#include "base/timer.h"
#include "unit.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

static struct probe {
    struct watch watch;
    int ends[2];
    int calls;
    uint32_t events;
} probes[2];

static void record(void *context, uint32_t events)
{
    struct probe *probe = context;

    probe->calls++;
    probe->events = events;
}

static void watch_pipe(struct probe *probe, watch_handler *handler)
{
    ck_assert_int_eq(pipe(probe->ends), 0);
    ck_assert(watch_start(&probe->watch, probe->ends[0], EPOLLIN, handler, probe));
}

static int calls_after_a_turn(void)
{
    loop_turn(0);
    return probes[0].calls + probes[1].calls;
}

TEST(a_watch_reports_what_it_asks_for_and_hang_ups_until_it_is_stopped)
{
    ck_assert(loop_open());
    watch_pipe(probes, record);
    ck_assert_int_eq(calls_after_a_turn(), 0);

    ck_assert_int_eq(write(probes->ends[1], "x", 1), 1);
    ck_assert_int_eq(calls_after_a_turn(), 1);
    ck_assert_uint_eq(probes->events, EPOLLIN);

    watch_change(&probes->watch, 0);
    ck_assert_int_eq(calls_after_a_turn(), 1);
    close(probes->ends[1]);
    ck_assert_int_eq(calls_after_a_turn(), 2);
    ck_assert_uint_eq(probes->events, EPOLLHUP);

    watch_stop(&probes->watch);
    ck_assert_int_eq(calls_after_a_turn(), 2);
}

static void stop_both(void *context, uint32_t events)
{
    record(context, events);
    watch_stop(&probes[0].watch);
    watch_stop(&probes[1].watch);
}

TEST(a_watch_stopped_by_another_handler_is_not_called_in_the_same_turn)
{
    ck_assert(loop_open());
    for (int i = 0; i < 2; i++) {
        watch_pipe(&probes[i], stop_both);
        close(probes[i].ends[1]);
    }
    ck_assert_int_eq(calls_after_a_turn(), 1);
}

TEST(a_bad_descriptor_cannot_be_watched)
{
    ck_assert(loop_open());
    ck_assert(!watch_start(&probes->watch, -1, EPOLLIN, record, probes));
    ck_assert_int_eq(errno, EBADF);
    ck_assert(!probes->watch.handler);
}

static void count_and_stop(void *context)
{
    ++*(int *)context;
    loop_stop();
}

TEST(one_turn_waits_long_enough_for_a_timer)
{
    struct timer timer;
    int calls = 0;

    ck_assert(loop_open());
    timer_init(&timer, count_and_stop, &calls);
    timer_set(&timer, clock_now() + 2900);
    loop_turn(NEVER);
    ck_assert_int_eq(calls, 1);
}

TEST(each_signal_reaches_its_own_handler_and_only_from_the_loop)
{
    int first = 0;
    int second = 0;

    ck_assert(loop_open());
    ck_assert(loop_catch_signal(SIGUSR1, count_and_stop, &first));
    ck_assert(loop_catch_signal(SIGUSR2, count_and_stop, &second));
    raise(SIGUSR2);
    ck_assert_int_eq(second, 0);
    loop_run();
    ck_assert(first == 0 && second == 1);
    raise(SIGUSR1);
    loop_run();
    ck_assert(first == 1 && second == 1);
    loop_close();
}

TEST(a_reader_that_goes_away_does_not_end_the_process)
{
    ck_assert(loop_open());
    ck_assert_int_eq(pipe(probes->ends), 0);
    close(probes->ends[0]);
    ck_assert_int_eq(write(probes->ends[1], "x", 1), -1);
    ck_assert_int_eq(errno, EPIPE);
}

TEST(a_look_counts_only_once_every_ready_watch_has_had_its_turn)
{
    static struct probe crowd[150];
    const size_t count = sizeof crowd / sizeof *crowd;

    ck_assert(loop_open());
    for (size_t i = 0; i < count; i++) {
        watch_pipe(&crowd[i], record);
        ck_assert_int_eq(write(crowd[i].ends[1], "x", 1), 1);
    }
    for (usec_t opened_at = loop_looked_at(); clock_now() == opened_at;)
        continue;
    for (usec_t ready_at = clock_now(); loop_looked_at() < ready_at;)
        loop_turn(0);
    for (size_t i = 0; i < count; i++)
        ck_assert_int_gt(crowd[i].calls, 0);
}

static struct timer timeout;
static int calls_at_timeout;

static void note_calls(void *context)
{
    calls_at_timeout = probes[1].calls;
    loop_stop();
}

static void answer_in_time_and_dawdle(void *context, uint32_t events)
{
    watch_stop(&probes[0].watch);
    timer_set(&timeout, clock_now() + MSEC(1));
    ck_assert_int_eq(write(probes[1].ends[1], "x", 1), 1);
    while (clock_now() <= timeout.due)
        continue;
}

TEST(what_arrives_during_a_hold_up_is_read_before_its_timeout_goes_off)
{
    ck_assert(loop_open());
    timer_init(&timeout, note_calls, NULL);
    watch_pipe(&probes[0], answer_in_time_and_dawdle);
    watch_pipe(&probes[1], record);
    close(probes[0].ends[1]);
    loop_run();
    ck_assert_int_gt(calls_at_timeout, 0);
}

TEST(idle_watches_do_not_delay_a_timer_beside_busy_ones)
{
    static struct probe crowd[400];
    int calls = 0;

    ck_assert(loop_open());
    for (size_t i = 0; i < sizeof crowd / sizeof *crowd; i++) {
        watch_pipe(&crowd[i], record);
        if (i < 100)
            close(crowd[i].ends[1]);
    }
    timer_init(&timeout, count_and_stop, &calls);
    timer_set(&timeout, clock_now());
    loop_turn(0);
    loop_turn(0);
    ck_assert_int_eq(calls, 1);
}
