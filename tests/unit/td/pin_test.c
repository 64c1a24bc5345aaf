/* The pin and the remembered program, across restarts of the gateway. */
#include "base/log.h"
#include "base/worker.h"
#include "bench.h"
#include "config/rig.h"
#include "plc/restart.h"
#include "plc/transfer.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PINNED "program_checksum = 0x7BC4;"
#define PIN_FILE "pinned-7BC4-bench.backup"

/* Both have the same words, and so the same sum. */
#define DELAY_THEN_WIPER "21 40 00 00 7A 80 00 00|2A 40 01 00 05 80 00 00"
#define WIPER_THEN_DELAY "2A 40 01 00 05 80 00 00|21 40 00 00 7A 80 00 00"
#define TWO_DELAYS "21 40 00 00 7A 80 00 00|21 40 01 00 05 80 00 00"
#define TWO_DELAYS_SWAPPED "21 40 01 00 05 80 00 00|21 40 00 00 7A 80 00 00"

static char directory[] = "/tmp/logod-state-XXXXXX";
static char configuration[512];

static const char *path_of(const char *name)
{
    static char path[sizeof directory + 256];

    snprintf(path, sizeof path, "%s/%s", directory, name);
    return path;
}

static void configure(const char *keys)
{
    snprintf(configuration, sizeof configuration, "plcs = ( { name = \"bench\"; %s } );", keys);
}

static void start(const char *keys)
{
    ck_assert_ptr_nonnull(mkdtemp(directory));
    setenv("STATE_DIRECTORY", directory, true);
    configure(keys);
    bench_start(keys);
}

static void on_prepared(void *is_ready)
{
    *(bool *)is_ready = true;
}

static void stop(void)
{
    bool is_ready = false;

    gateway_prepare(&bench.gateway, NULL, 0, on_prepared, &is_ready);
    while (!is_ready)
        timeline_step(NEVER);
    gateway_switch(&bench.gateway, NULL, 0);
    worker_drain();
}

static void start_again(void)
{
    gateway_switch(&bench.gateway, accepted(configuration)->plcs, 1);
    bench.plc = bench.gateway.plcs[0];
    timeline_run(SECONDS(8));
    worker_drain();
}

static void restart(void)
{
    stop();
    start_again();
}

static void reload(void)
{
    static struct plc_settings settings;

    worker_drain();
    settings = *plc_settings(bench.plc);
    bench_reload(&settings);
}

static void finish(void)
{
    DIR *stream = opendir(directory);

    stop();
    for (const struct dirent *entry; (entry = readdir(stream));)
        unlink(path_of(entry->d_name));
    closedir(stream);
    ck_assert_int_eq(rmdir(directory), 0);
}

static void download(const char *blocks)
{
    bench.mode = 0x42;
    timeline_run(SECONDS(2));
    bench.program = *sample_program("0BA6", blocks);
    bench.mode = 0x01;
    timeline_run(SECONDS(8));
}

static const char *failure(void)
{
    static struct error why;

    return pin_has_failed(plc_pin(bench.plc), &why) ? why.text : "";
}

TEST(the_pin_outlasts_our_setpoints_and_a_restart_but_not_somebody_elses_change)
{
    bench.checksum_step = 0x0100;
    start(TD WRITABLE PINNED);
    assert_gives(set("B8.T=2000"), OUTCOME_OK);
    assert_gives(set("B8.T=3000"), OUTCOME_OK);
    restart();
    assert_reads("B8.T", 3000);
    ck_assert_str_eq(failure(), "");

    stop();
    bench.checksum++;
    start_again();
    assert_gives(get("B8.T"), OUTCOME_OTHER_PROGRAM);
    assert_contains(failure(), "checksum 0x7DC5, not 0x7DC4");

    bench.checksum = 0x7BC4;
    timeline_run(SECONDS(8));
    assert_reads("B8.T", 3000);
    finish();
}

static void renew_checksum(void *context)
{
    bench.checksum++;
}

TEST(a_restart_straight_after_a_setpoint_waits_for_a_checksum_that_lags)
{
    struct timer lag;

    start(TD WRITABLE PINNED);
    assert_gives(set("B8.T=2000"), OUTCOME_OK);
    timer_init(&lag, renew_checksum, NULL);
    timer_set(&lag, clock_now() + MSEC(1500));
    restart();
    assert_reads("status.checksum", 0x7BC5);
    assert_reads("B8.T", 2000);
    finish();
}

TEST(what_was_accepted_for_one_pin_does_not_count_for_another)
{
    bench.checksum_step = 1;
    start(TD WRITABLE PINNED);
    assert_gives(set("B8.T=2000"), OUTCOME_OK);
    configure(TD "program_checksum = 0x1234;");
    restart();
    assert_gives(get("B8.T"), OUTCOME_OTHER_PROGRAM);
    finish();
}

TEST_EACH(blocks_that_swap_numbers_under_one_sum_fail_the_pin_until_its_file_is_deleted, 4)
{
    const char *swapped = _i % 2 ? TWO_DELAYS_SWAPPED : WIPER_THEN_DELAY;

    bench.program = *sample_program("0BA6", _i % 2 ? TWO_DELAYS : DELAY_THEN_WIPER);
    start(TD WRITABLE PINNED);
    assert_reads("B1.T", 122000);
    if (_i / 2) {
        stop();
        bench.program = *sample_program("0BA6", swapped);
        start_again();
    } else {
        download(swapped);
    }
    assert_gives(get("B1.T"), OUTCOME_OTHER_PROGRAM);
    assert_gives(set("B1.T=2000"), OUTCOME_OTHER_PROGRAM);
    ck_assert_uint_eq(bench.counts[0x21], 0);
    assert_contains(failure(), _i % 2 ? "B1 has other inputs" : "was on-delay, and is now wiping");
    restart();
    reload();
    assert_gives(get("B1.T"), OUTCOME_OTHER_PROGRAM);

    ck_assert_int_eq(unlink(path_of(PIN_FILE)), 0);
    reload();
    assert_reads("B1.T", 5000);
    restart();
    assert_reads("B1.T", 5000);
    finish();
}

/* Both timers have the same input, and only the outputs that they feed tell them apart. */
static void load_twins(bool is_swapped)
{
    bench.program =
        *sample_program("0BA6", is_swapped ? "21 40 00 00 05 80 00 00|21 40 00 00 7A 80 00 00"
                                           : "21 40 00 00 7A 80 00 00|21 40 00 00 05 80 00 00");
    sample_put(bench.program.wiring, is_swapped ? "80 00 0B 80 0A 80" : "80 00 0A 80 0B 80");
}

TEST_EACH(a_swap_in_a_plain_stop_that_shows_only_in_the_wiring_takes_no_write, 4)
{
    load_twins(false);
    start(_i % 2 ? TD WRITABLE PINNED
                 : TD WRITABLE PINNED
              "map = ( { table = \"holding\"; address = 0; point = \"B1.T\"; } );");
    bench.mode = 0x02;
    timeline_run(SECONDS(2));
    load_twins(true);
    bench.mode = _i / 2 ? 0x01 : 0x02;
    assert_gives(set("B1.T=2000"), OUTCOME_OTHER_PROGRAM);
    ck_assert_uint_eq(bench.counts[0x21], 0);
    assert_contains(failure(), "wired to other blocks");
    finish();
}

TEST_EACH(after_a_stop_block_outputs_wait_until_the_program_has_been_compared, 2)
{
    load_twins(false);
    start(TD PINNED);
    bench.mode = 0x02;
    timeline_run(SECONDS(2));
    load_twins(_i);
    bench.mode = 0x01;
    ck_assert(pin_awaits_reading(plc_pin(bench.plc)));
    for (usec_t limit = clock_now() + SECONDS(3); pin_awaits_reading(plc_pin(bench.plc));)
        ck_assert(timeline_step(limit));
    ck_assert_int_eq(*failure() != 0, _i);
    finish();
}

TEST_EACH(a_recheck_that_lacks_a_part_is_repeated_and_told, 6)
{
    uint8_t opcode = (uint8_t[]){0x30, 0x40, 0x41}[_i / 2];

    load_twins(false);
    start(TD WRITABLE PINNED);
    bench.mode = 0x02;
    timeline_run(SECONDS(2));
    load_twins(true);
    bench.mode = 0x01;
    bench.manners[opcode] = _i % 2 ? REFUSES : IGNORES;
    timeline_run(SECONDS(25));
    ck_assert(pin_awaits_reading(plc_pin(bench.plc)));
    assert_contains(failure(), "TD has not given the program");
    ck_assert_int_ne(set("B1.T=2000"), OUTCOME_OK);

    bench.manners[opcode] = SERVES;
    timeline_run(SECONDS(10));
    assert_contains(failure(), "wired to other blocks");
    ck_assert_uint_eq(bench.counts[0x21], 0);
    finish();
}

static void serve_all(enum manner manner)
{
    for (size_t opcode = 0; opcode < LENGTH(bench.manners); opcode++)
        bench.manners[opcode] = manner;
}

TEST_EACH(a_swap_that_nobody_saw_is_found_although_the_start_up_lost_a_part, 6)
{
    bool is_restart = _i % 2;

    load_twins(false);
    start(TD WRITABLE PINNED);
    if (is_restart) {
        stop();
    } else {
        serve_all(IGNORES);
        timeline_run(SECONDS(20));
        serve_all(SERVES);
    }
    load_twins(true);
    bench.manners[(uint8_t[]){0x30, 0x40, 0x41}[_i / 2]] = IGNORES;
    if (is_restart)
        start_again();
    timeline_run(SECONDS(40));
    assert_contains(failure(), "TD has not given the program");
    ck_assert_int_ne(get("B1.T"), OUTCOME_OK);
    ck_assert_int_ne(set("B1.T=2000"), OUTCOME_OK);

    serve_all(SERVES);
    timeline_run(SECONDS(10));
    assert_contains(failure(), "wired to other blocks");
    ck_assert_uint_eq(bench.counts[0x21], 0);
    finish();
}

/* The hold-up begins at each moment of a refresh, and of the pause after it. */
TEST_EACH(a_swap_during_a_hold_up_takes_no_write_and_gives_no_value, 2 * 40)
{
    load_twins(false);
    start(TD WRITABLE PINNED "map = ( { table = \"holding\"; address = 0; point = \"B1.T\"; } );");
    timeline_run(MSEC(90) * (_i / 2));
    timeline_skip(SECONDS(7));
    load_twins(true);
    for (usec_t end = clock_now() + SECONDS(5); _i % 2 && clock_now() < end;) {
        ck_assert(get("B1.T") != OUTCOME_OK || bench.values[0].value == 122000);
        timeline_run(MSEC(20));
    }
    ck_assert_int_ne(set("B1.T=2000"), OUTCOME_OK);
    timeline_run(SECONDS(5));
    assert_contains(failure(), "wired to other blocks");
    ck_assert_uint_eq(bench.counts[0x21], 0);
    finish();
}

static void serve_program_only_in_start_up(uint8_t opcode)
{
    if (opcode == 0x01 || opcode == 0x02)
        bench.manners[0x30] = opcode == 0x01 ? SERVES : REFUSES;
}

TEST(a_recheck_falls_back_to_a_start_up)
{
    bench.on_query = serve_program_only_in_start_up;
    start(TD PINNED);
    for (unsigned stops = 1; stops <= 3; stops++) {
        bench.mode = 0x02;
        timeline_run(SECONDS(2));
        bench.mode = 0x01;
        timeline_run(SECONDS(10));
        ck_assert(!pin_awaits_reading(plc_pin(bench.plc)));
        ck_assert_uint_eq(bench.counts[0x01], stops);
    }
    finish();
}

TEST(a_refused_recheck_starts_up_every_few_minutes_and_ends_with_the_pin)
{
    static struct plc_settings settings;

    start(TD WRITABLE PINNED);
    bench.mode = 0x02;
    timeline_run(SECONDS(2));
    bench.mode = 0x01;
    bench.manners[0x40] = REFUSES;
    timeline_run(SECONDS(3600));
    assert_contains(failure(), "take out program_checksum");
    ck_assert(bench.counts[0x01] > 12 && bench.counts[0x01] < 30);

    settings = *plc_settings(bench.plc);
    settings.has_program_checksum = false;
    settings.pinned_path = NULL;
    bench_reload(&settings);
    assert_gives(set("B8.T=2000"), OUTCOME_OK);
    finish();
}

/* Leaves a pinned, full program just out of STOP. */
static void begin_slow_recheck(usec_t round_trip)
{
    bench_load_200_blocks();
    start("td = { device = \"td\"; latency_ms = 2000; };" PINNED);
    bench.round_trip = round_trip;
    bench.mode = 0x02;
    timeline_run(SECONDS(15));
    bench.mode = 0x01;
    bench_forget();
}

static void assert_rechecks_without_failing(usec_t time)
{
    for (usec_t end = clock_now() + time; timeline_step(end);)
        ck_assert_str_eq(failure(), "");
    ck_assert(!pin_awaits_reading(plc_pin(bench.plc)));
}

TEST_EACH(a_slow_link_rechecks_a_full_program_once_and_does_not_fail_the_pin, 4)
{
    begin_slow_recheck((usec_t[]){MSEC(200), MSEC(300), MSEC(1000), MSEC(2300)}[_i]);
    assert_rechecks_without_failing(SECONDS(600));
    ck_assert_uint_eq(bench.counts[0x30], 1);
    finish();
}

static void refuse_the_wiring_once(uint8_t opcode)
{
    bench.manners[0x40] = bench.counts[0x30] > 1 ? SERVES : REFUSES;
}

TEST(an_early_failure_does_not_fail_the_pin_while_a_slow_reading_succeeds)
{
    begin_slow_recheck(MSEC(300));
    bench.on_query = refuse_the_wiring_once;
    assert_rechecks_without_failing(SECONDS(120));
    ck_assert_uint_eq(bench.counts[0x30], 2);
    finish();
}

static void serve_all_after_start_up(uint8_t opcode)
{
    if (opcode == 0x02)
        serve_all(SERVES);
}

TEST_EACH(a_first_reading_that_lacks_a_part_is_made_up_for, 2)
{
    load_twins(false);
    bench.manners[_i ? 0x30 : 0x40] = IGNORES;
    bench.on_query = serve_all_after_start_up;
    start(TD WRITABLE PINNED);
    timeline_run(SECONDS(5));
    bench.mode = 0x02;
    timeline_run(SECONDS(2));
    load_twins(true);
    bench.mode = 0x01;
    assert_gives(set("B1.T=2000"), OUTCOME_OTHER_PROGRAM);
    ck_assert_uint_eq(bench.counts[0x21], 0);
    finish();
}

TEST(a_controller_that_never_gives_its_wiring_is_pinned_by_its_blocks)
{
    bench.manners[0x40] = REFUSES;
    start(TD WRITABLE PINNED);
    bench.mode = 0x02;
    timeline_run(SECONDS(2));
    bench.mode = 0x01;
    timeline_run(SECONDS(60));
    ck_assert_str_eq(failure(), "");
    assert_gives(set("B8.T=2000"), OUTCOME_OK);
    finish();
}

TEST_EACH(a_part_that_the_pin_does_not_wait_for_is_asked_for_ever_more_rarely, 8)
{
    uint8_t opcode = _i & 1 ? 0x30 : 0x40;
    bool follows = _i & 4 && opcode == 0x40;

    bench_load_200_blocks();
    bench.manners[opcode] = _i & 2 ? IGNORES : REFUSES;
    start(follows ? TD WRITABLE PINNED FOLLOWING : TD WRITABLE PINNED);
    timeline_run(SECONDS(1800));
    bench_forget();
    timeline_run(SECONDS(3600));
    ck_assert(bench.counts[opcode] >= 4 && bench.counts[opcode] <= 12);
    ck_assert_uint_le(bench.counts[0x01], 1);
    ck_assert_str_eq(failure(), "");
    finish();
}

TEST(a_wiring_that_was_never_given_does_not_slow_a_setpoint)
{
    bench_load_200_blocks();
    bench.manners[0x40] = IGNORES;
    start(TD WRITABLE PINNED);
    timeline_run(SECONDS(120));

    usec_t asked_at = clock_now();
    assert_gives(set("B200.T=2000"), OUTCOME_OK);
    ck_assert_int_le(clock_now() - asked_at, MSEC(1500));
    finish();
}

TEST_EACH(the_log_warns_of_a_pin_that_lacks_a_part_once_after_each_start, 3)
{
    FILE *log = tmpfile();
    char text[2048] = "";
    int warnings = 0;

    ck_assert_ptr_nonnull(log);
    ck_assert_int_eq(dup2(fileno(log), STDERR_FILENO), STDERR_FILENO);
    if (_i > 0)
        bench.manners[_i == 1 ? 0x30 : 0x40] = REFUSES;
    start(TD PINNED);
    log_set_level(LEVEL_WARNING);
    restart();
    timeline_run(SECONDS(600));
    ck_assert_int_ge(pread(fileno(log), text, sizeof text - 1, 0), 0);
    for (const char *at = text; (at = strstr(at, "has not given all of the program")); at++)
        warnings++;
    ck_assert_int_eq(warnings, _i > 0);
    fclose(log);
    finish();
}

static uint8_t withheld;

static void serve_only_in_later_start_ups(uint8_t opcode)
{
    static bool has_started;

    if (opcode == 0x01 || opcode == 0x02)
        bench.manners[withheld] = opcode == 0x01 && has_started ? SERVES : REFUSES;
    has_started |= opcode == 0x02;
}

TEST_EACH(a_first_reading_that_lacks_a_part_falls_back_to_a_start_up, 2)
{
    withheld = _i ? 0x30 : 0x40;
    load_twins(false);
    bench.on_query = serve_only_in_later_start_ups;
    start(TD WRITABLE PINNED);
    timeline_run(SECONDS(15));
    bench.mode = 0x02;
    timeline_run(SECONDS(2));
    load_twins(true);
    bench.mode = 0x01;
    timeline_run(SECONDS(15));
    assert_gives(set("B1.T=2000"), OUTCOME_OTHER_PROGRAM);
    ck_assert_uint_eq(bench.counts[0x21], 0);
    finish();
}

TEST(two_values_of_one_block_explain_one_new_checksum)
{
    bench.program = *sample_program("0BA6", "2F 40 00 00 03 80 05 80 00 00 00 00");
    bench.checksum_step = 1;
    start(TD WRITABLE PINNED);
    assert_gives(set("B1.TH=7000 B1.TL=8000"), OUTCOME_OK);
    bench.checksum = 0x1234;
    timeline_run(SECONDS(8));
    assert_gives(get("B1.TH"), OUTCOME_OTHER_PROGRAM);
    finish();
}

TEST(each_of_two_setpoints_may_change_the_checksum_late)
{
    struct timer lags[2];

    start(TD WRITABLE PINNED);
    for (int i = 0; i < 2; i++) {
        assert_gives(set(i ? "B8.T=3000" : "B8.T=2000"), OUTCOME_OK);
        timer_init(&lags[i], renew_checksum, NULL);
        timer_set(&lags[i], clock_now() + MSEC(1500));
        timeline_run(MSEC(900));
    }
    timeline_run(SECONDS(8));
    assert_reads("status.checksum", 0x7BC6);
    assert_reads("B8.T", 3000);
    finish();
}

TEST(a_recording_waits_for_a_checksum_that_may_lag)
{
    start(TD WRITABLE PINNED);
    assert_gives(set("B8.T=2000"), OUTCOME_OK);
    ck_assert_ptr_nonnull(plc_restart_obstacle(bench.plc).text);
    timeline_run(SECONDS(4));
    ck_assert_ptr_null(plc_restart_obstacle(bench.plc).text);
    finish();
}

TEST(the_right_program_mends_the_pin)
{
    bench.program = *sample_program("0BA6", TWO_DELAYS);
    start(TD PINNED);
    download(TWO_DELAYS_SWAPPED);
    download(TWO_DELAYS);
    assert_reads("B1.T", 122000);
    finish();
}

TEST(a_configured_program_says_which_blocks_are_meant)
{
    struct backup backup = {*sample_program("0BA6", TWO_DELAYS_SWAPPED), 0};
    struct error error;
    char keys[400];

    bench.program = *sample_program("0BA6", TWO_DELAYS);
    start(TD PINNED);
    put_be16(backup.program.checksum, 0x7BC4);
    backup.program.parts |= PART_BIT(PART_CHECKSUM);
    ck_assert(backup_save(path_of("given"), &backup, BACKUP_NEW, &error));
    snprintf(keys, sizeof keys, TD PINNED "program = \"%s\";", path_of("given"));
    configure(keys);
    restart();
    assert_gives(get("B1.T"), OUTCOME_OTHER_PROGRAM);
    download(TWO_DELAYS_SWAPPED);
    assert_reads("B1.T", 5000);
    finish();
}

TEST(a_damaged_pin_file_is_set_aside_and_accepts_nothing)
{
    bench.checksum_step = 1;
    start(TD WRITABLE PINNED);
    assert_gives(set("B8.T=2000"), OUTCOME_OK);
    stop();
    ck_assert_int_eq(truncate(path_of(PIN_FILE), 100), 0);
    start_again();
    assert_gives(get("B8.T"), OUTCOME_OTHER_PROGRAM);
    ck_assert_int_eq(access(path_of(PIN_FILE ".damaged"), F_OK), 0);
    finish();
}

TEST(the_known_program_keeps_its_wiring_and_names_after_a_setpoint)
{
    bench.checksum_step = 1;
    start(TD WRITABLE);

    unsigned parts = transfer_known_program(bench.plc).backup->program.parts;
    assert_gives(set("B8.T=2000"), OUTCOME_OK);
    timeline_run(SECONDS(5));

    const struct program *known = &transfer_known_program(bench.plc).backup->program;
    ck_assert_uint_eq(get_be16(known->checksum), 0x7BC5);
    ck_assert_uint_eq(known->parts, parts);
    ck_assert(parts & PART_BIT(PART_WIRING));
    finish();
}

TEST(a_program_that_is_read_again_and_again_is_saved_once)
{
    start(TD FOLLOWING);
    worker_drain();
    ck_assert_int_eq(unlink(path_of("program-bench.backup")), 0);
    timeline_run(SECONDS(1500));
    worker_drain();
    ck_assert_int_ne(access(path_of("program-bench.backup"), F_OK), 0);

    bench_block(7)[4]++;
    timeline_run(SECONDS(700));
    worker_drain();
    ck_assert_int_eq(access(path_of("program-bench.backup"), F_OK), 0);
    finish();
}
