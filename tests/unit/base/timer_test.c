#include "base/timer.h"
#include "base/util.h"
#include "unit.h"

static struct timer timers[26];
static char fired[64];

/* Each timer is known by a letter. */
static void note(void *context)
{
    fired[strlen(fired)] = (char)('a' + ((struct timer *)context - timers));
}

static void start(size_t index, timer_handler *handler, usec_t due)
{
    timer_init(&timers[index], handler, &timers[index]);
    timer_set(&timers[index], due);
}

TEST(timers_fire_once_when_due_and_ties_keep_their_order)
{
    start(0, note, 30);
    start(1, note, 10);
    start(2, note, 10);
    timers_run(9);
    ck_assert_str_eq(fired, "");
    timers_run(10);
    ck_assert_str_eq(fired, "bc");
    ck_assert_int_eq(timers_next_due(), 30);
    timers_run(100);
    ck_assert_str_eq(fired, "bca");
    ck_assert_int_eq(timers_next_due(), NEVER);
}

static void stop_b_and_repeat(void *context)
{
    note(context);
    timer_set(&timers[1], NEVER);
    timer_set(context, 50);
}

TEST(a_handler_may_stop_a_timer_that_is_due_and_set_its_own_again)
{
    start(0, stop_b_and_repeat, 10);
    start(1, note, 10);
    timers_run(20);
    ck_assert_str_eq(fired, "a");
    ck_assert_int_eq(timers_next_due(), 50);
}

TEST(the_earliest_timer_is_next_however_they_are_set_moved_and_stopped)
{
    uint64_t seed = 2;

    for (size_t i = 0; i < LENGTH(timers); i++)
        start(i, note, NEVER);
    for (int round = 0; round < 3000; round++) {
        usec_t due = random_below(&seed, 3) ? random_below(&seed, 100) : NEVER;
        usec_t earliest = NEVER;

        timer_set(&timers[random_below(&seed, LENGTH(timers))], due);
        for (size_t i = 0; i < LENGTH(timers); i++)
            earliest = MIN(earliest, timers[i].due);
        ck_assert_int_eq(timers_next_due(), earliest);
    }
}

TEST(timers_fire_by_time_and_then_by_setting_however_they_were_moved)
{
    uint64_t seed = 3;

    for (size_t i = 0; i < LENGTH(timers); i++)
        start(i, note, NEVER);
    for (int round = 0; round < 500; round++) {
        static usec_t dues[LENGTH(timers)], turns[LENGTH(timers)], turn;
        size_t count = 0;

        for (int change = 0; change < 40; change++) {
            size_t i = random_below(&seed, LENGTH(timers));
            usec_t due = random_below(&seed, 4) ? random_below(&seed, 10) : NEVER;

            if (due != timers[i].due)
                turns[i] = turn++;
            timer_set(&timers[i], dues[i] = due);
        }
        for (size_t i = 0; i < LENGTH(timers); i++)
            count += timers[i].due <= 4;
        memset(fired, 0, sizeof fired);
        timers_run(4);
        ck_assert_uint_eq(strlen(fired), count);
        for (size_t n = 1; n < count; n++) {
            size_t a = fired[n - 1] - 'a', b = fired[n] - 'a';

            ck_assert(dues[a] < dues[b] || (dues[a] == dues[b] && turns[a] < turns[b]));
        }
    }
}
