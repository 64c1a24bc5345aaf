/* How soon the TD link is back, and that controllers which are slow or strict still come up. */
#include "bench.h"

#define TARGET SECONDS(3)
#define SLOW_INIT MSEC(4990)
#define SERVER "tcp://127.0.0.1:4001" /* only the name of a simulated cable */

/* What a controller that takes SLOW_INIT makes of queries in that time. */
enum slowness {
    QUEUES_THEM,
    IS_DEAF,
    DROPS_THE_INIT,
    SLOWNESSES,
    PROMPT = SLOWNESSES,
};

/* What a controller serves after a power cut. */
enum strictness {
    ANYTHING,
    NOTHING_BEFORE_INIT,
    IGNORES_POLLS_BEFORE_INIT_DONE,
    REFUSES_POLLS_BEFORE_INIT_DONE,
    STRICTNESSES,
};

static struct {
    enum slowness slowness;
    enum strictness strictness;
    bool is_off;
    usec_t init_ends_at; /* NEVER until it has taken one */
    bool is_init_done;
} controller = {.slowness = PROMPT, .init_ends_at = NEVER};

static enum manner manner_for(uint8_t opcode)
{
    bool is_poll = opcode == 0x08 || opcode == 0x10;

    if (controller.strictness == ANYTHING || opcode == 0x01)
        return SERVES;
    if (controller.init_ends_at == NEVER)
        return IGNORES;
    if (controller.strictness == NOTHING_BEFORE_INIT || controller.is_init_done || !is_poll)
        return SERVES;
    return controller.strictness == IGNORES_POLLS_BEFORE_INIT_DONE ? IGNORES : REFUSES;
}

static void behave(uint8_t opcode)
{
    struct wire *wire = &bench.cable.to_host;
    bool is_busy = controller.init_ends_at != NEVER && clock_now() < controller.init_ends_at;

    bench.manners[opcode] = IGNORES;
    if (controller.is_off || (is_busy && controller.slowness == IS_DEAF))
        return;
    if (is_busy && controller.slowness == DROPS_THE_INIT) {
        wire->head = wire->tail;
        wire->free_at = 0;
        controller.init_ends_at = NEVER;
    }
    bench.manners[opcode] = manner_for(opcode);
    controller.is_init_done |= opcode == 0x02 && bench.manners[opcode] == SERVES;
    if (opcode == 0x01) {
        bench.delays[opcode] = controller.slowness == PROMPT ? 0 : SLOW_INIT;
        controller.init_ends_at = clock_now() + bench.delays[opcode];
        controller.is_init_done = false;
    }
}

static const struct link_report *report(void)
{
    return plc_report(bench.plc, LINK_TD);
}

static void cut_power(usec_t duration)
{
    controller.is_off = true;
    controller.init_ends_at = NEVER;
    controller.is_init_done = false;
    timeline_run(duration);
    controller.is_off = false;
}

static usec_t time_until_served(void)
{
    usec_t start = clock_now();

    while (report()->image_at <= start || get("AI1") != OUTCOME_OK)
        ck_assert_msg(timeline_step(start + SECONDS(120)), "no image came");
    return clock_now() - start;
}

/* The start-up must end too, and the link must then stay up. */
static void assert_settles(void)
{
    timeline_run(SECONDS(45));
    bench_forget();
    for (usec_t end = clock_now() + SECONDS(10); timeline_step(end);)
        ck_assert(report()->up && !report()->is_starting_up);
    ck_assert(controller.is_init_done);
    assert_reads("B8.T", 300000);
}

static usec_t slowest_recovery(usec_t shortest_cut, usec_t longest_cut)
{
    usec_t slowest = 0;

    for (usec_t cut = shortest_cut; cut <= longest_cut; cut += MSEC(130)) {
        cut_power(cut);

        usec_t time = time_until_served();
        slowest = MAX(slowest, time);
        timeline_run(SECONDS(10));
    }
    return slowest;
}

TEST_EACH(the_link_is_back_in_time_whenever_the_power_returns, 4)
{
    controller.strictness = _i / 2 ? NOTHING_BEFORE_INIT : ANYTHING;
    bench.echoes = _i % 2;
    bench.on_query = behave;
    bench_load_200_blocks();
    bench_start(TD);
    ck_assert_int_le(slowest_recovery(SECONDS(1), SECONDS(60)), TARGET);
}

static void garble_before_first_init(uint8_t opcode)
{
    behave(opcode);
    if (opcode == 0x01 && bench.counts[opcode] == 1) {
        wire_put(&bench.cable.to_host, (uint8_t[20]){0}, 20);
        bench.delays[opcode] = MSEC(200);
    }
}

TEST(an_init_counts_as_prompt_although_noise_had_ended_the_wait_for_it)
{
    bench.on_query = garble_before_first_init;
    bench_start(TD);
    bench.on_query = behave;
    cut_power(SECONDS(3));
    ck_assert_int_le(time_until_served(), TARGET);
}

TEST(a_long_power_cut_can_end_in_the_one_patient_init_of_a_minute)
{
    bench.on_query = behave;
    bench_start(TD);
    ck_assert_int_le(slowest_recovery(SECONDS(60), SECONDS(100)), MSEC(6100));
}

TEST(behind_a_server_the_check_for_a_pg_port_adds_its_time)
{
    bench.device = SERVER;
    bench.on_query = behave;
    bench_start("td = { device = \"" SERVER "\"; };");
    ck_assert_int_le(slowest_recovery(SECONDS(1), SECONDS(55)), MSEC(3600));
}

TEST_EACH(a_controller_that_withholds_its_image_until_init_done_comes_back, 2)
{
    controller.strictness = _i ? REFUSES_POLLS_BEFORE_INIT_DONE : IGNORES_POLLS_BEFORE_INIT_DONE;
    bench.on_query = behave;
    bench_start(TD);
    ck_assert_int_le(slowest_recovery(SECONDS(2), SECONDS(30)), MSEC(9100));
    assert_settles();
}

TEST(such_a_controller_takes_longer_with_a_full_program)
{
    controller.strictness = IGNORES_POLLS_BEFORE_INIT_DONE;
    bench.on_query = behave;
    bench_load_200_blocks();
    bench_start(TD);
    ck_assert_int_le(slowest_recovery(SECONDS(2), SECONDS(15)), MSEC(19100));
}

TEST_EACH(a_controller_that_is_always_slow_gets_a_quiet_line, SLOWNESSES *STRICTNESSES)
{
    controller.slowness = _i % SLOWNESSES;
    controller.strictness = _i / SLOWNESSES;
    bench.on_query = behave;
    bench_create(TD);
    bench_run_until_query(0x01);
    bench_forget();
    timeline_run(SLOW_INIT);
    ck_assert_uint_eq(bench.counts[0x01] + bench.counts[0x03], 0);
    assert_settles();

    cut_power(SECONDS(4));
    ck_assert_int_le(time_until_served(), SECONDS(45));
    assert_settles();
}

TEST_EACH(a_controller_that_turns_slow_after_a_power_cut_comes_back, SLOWNESSES *STRICTNESSES)
{
    controller.strictness = _i / SLOWNESSES;
    bench.on_query = behave;
    bench_start(TD);
    controller.slowness = _i % SLOWNESSES;
    for (usec_t cut = SECONDS(2); cut < SECONDS(14); cut += MSEC(1700)) {
        cut_power(cut);
        ck_assert_int_le(time_until_served(), SECONDS(95));
        assert_settles();
    }
}

TEST_EACH(a_controller_that_turns_slow_after_a_download_keeps_its_link, 2)
{
    bench.on_query = behave;
    bench_start(TD);
    controller.slowness = _i ? IS_DEAF : QUEUES_THEM;
    bench.checksum++;
    for (usec_t end = clock_now() + SECONDS(10); timeline_step(end);)
        ck_assert(report()->up);
    ck_assert_str_eq(bench.story, "01, 30, 40, 41, 42, 5B, 3C, 3D, 02");
}

TEST(a_lost_init_does_not_let_the_image_go_stale)
{
    bench_start(TD);
    bench.checksum++;
    bench.manners[0x01] = IGNORES;
    bench_run_until_query(0x01);
    bench.manners[0x01] = SERVES;
    for (usec_t end = clock_now() + SECONDS(3); timeline_step(end);)
        assert_reads("AI1", 507);
    ck_assert_uint_eq(bench.counts[0x02], 1);
}

/* All replies from during the stall say RUN, and arrive after the controller has stopped. */
TEST_EACH(no_reply_from_a_long_stall_is_taken_for_a_new_one, 8)
{
    usec_t stall = SECONDS(6 + 7 * _i);

    bench_start(TD);
    wire_pause(&bench.cable.to_host, stall);
    timeline_run(stall);
    bench.mode = 0x02;

    usec_t stopped_at = clock_now();
    for (usec_t end = clock_now() + SECONDS(15); timeline_step(end);)
        ck_assert(report()->mode != MODE_RUN || report()->mode_at < stopped_at - SECONDS(1));
    ck_assert_int_eq(report()->mode, MODE_STOP);
}

TEST_EACH(only_a_copy_straight_after_the_echo_is_no_other_master, 3)
{
    bench.echoes = true;
    bench_start(TD);
    bench.manners[0x08] = IGNORES;
    bench_run_until_query(0x08);
    if (_i == 1)
        timeline_run(MSEC(100));
    if (_i == 2)
        bench_query(0x08);
    bench_query(0x08);
    timeline_run(MSEC(100));
    ck_assert_int_eq(report()->has_yielded, _i > 0);
}

TEST_EACH(a_repeated_reply_does_not_turn_our_echo_into_another_master, 2)
{
    bench.echoes = _i;
    bench_start(TD);
    bench_run_until_query(0x10);
    bench_run_until_query(0x08);
    bench.manners[0x08] = IGNORES;
    bench.echoes = false;
    bench_run_until_query(0x08);
    bench_reply(0x08, IMAGE_507);
    bench_query(0x08);
    timeline_run(MSEC(100));

    /* On an adapter that has never echoed, it is another master. */
    ck_assert_int_eq(report()->has_yielded, !_i);
}

TEST(the_first_reply_to_another_master_is_not_served)
{
    bench_create(TD);
    for (int poll = 0; poll < 2; poll++) {
        timeline_run(MSEC(155));
        ck_assert(!report()->has_image);
        bench_query(0x08);
        bench_reply(0x08, IMAGE_507);
    }
    timeline_run(MSEC(155));
    ck_assert(report()->has_image);
}

TEST(an_image_that_comes_too_soon_is_no_fresher_than_the_one_before)
{
    bench_start(TD);
    bench_run_until_query(0x10);
    bench_run_until_query(0x08);
    bench.manners[0x08] = IGNORES;
    bench_run_until_query(0x08);

    const struct link_report before = *report();
    bench.cable.to_host.free_at = 0;
    bench_reply(0x08, IMAGE_507);
    timeline_run(MSEC(100));
    ck_assert_uint_eq(report()->images, before.images + 1);
    ck_assert_int_le(report()->image_at, before.image_at);
}

/* An echo keeps the port from being reopened for its silence, which would also end the link. */
TEST_EACH(a_power_cut_during_an_init_takes_the_link_down, 4)
{
    bool is_slow = _i / 2;

    controller.slowness = is_slow ? IS_DEAF : PROMPT;
    bench.echoes = _i % 2;
    bench.on_query = behave;
    bench_start(TD);
    bench.checksum++;
    bench_run_until_query(0x03);
    cut_power(SECONDS(is_slow ? 12 : 8));
    ck_assert(!report()->up);
    ck_assert_int_le(time_until_served(), is_slow ? SECONDS(45) : TARGET);
}

/* One poll of a display, and with every sixth a diagnosis. */
static void play_display(unsigned poll)
{
    if (poll % 6 == 5) {
        bench_query(0x03);
        bench_reply(0x03, "01 00 00 00 00 7B C4");
    }
    bench_query(0x08);
    bench_reply(0x08, IMAGE_507);
    timeline_run(MSEC(155));
}

TEST_EACH(a_display_is_followed_however_many_queries_went_unanswered, 2)
{
    bench.echoes = _i;
    bench.on_query = behave;
    bench_start(TD);
    cut_power(SECONDS(120));
    controller.is_off = true; /* for our queries only */
    for (unsigned poll = 0; poll < 65; poll++)
        play_display(poll);
    ck_assert(report()->has_yielded);
    assert_reads("run", 1);
    assert_reads("AI1", 507);
}

/* On an adapter that does not echo, a query like our last one passes for its echo. */
TEST_EACH(a_display_is_noticed_whenever_it_begins, 2 * 40)
{
    unsigned poll = 0;

    bench.echoes = _i % 2;
    bench_start(TD);
    timeline_run(_i / 2 * MSEC(7));
    while (!report()->has_yielded && poll < 100)
        play_display(poll++);
    ck_assert_uint_le(poll, bench.echoes ? 3 : 12);
}
