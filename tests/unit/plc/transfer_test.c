#include "logosim/pg_side.h"
#include "plant.h"
#include "plc/internal.h"
#include "plc/transfer.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define PLC (plant.gateway.plcs[0])

static struct program program;
static enum outcome ended;
static unsigned queries_left; /* until the cable is cut; 0 for never */
static bool was_unlocked;

static void on_done(void *context, enum outcome outcome)
{
    ended = outcome;
}

static struct requester *requester(void)
{
    static struct requester one = {.name = "test", .rights = ALL_PERMISSIONS, .done = on_done};

    one.asked_at = clock_now();
    return &one;
}

static enum outcome await(enum outcome outcome)
{
    usec_t limit = clock_now() + SECONDS(60);

    for (ended = outcome; ended == OUTCOME_PENDING;)
        ck_assert(timeline_step(limit));
    return ended;
}

static void start_and_back_up(const char *model)
{
    plant_start_in_stop(model);
    ck_assert_int_eq(await(transfer_back_up(PLC, requester())), OUTCOME_OK);
    program = transfer_latest(PLC)->program;
}

static void cut_in_time(struct wire *wire, const uint8_t *bytes, size_t size)
{
    was_unlocked |= strcmp(to_hex(bytes, size), "01 47 40 00") == 0;
    if (PLC->queue.active && PLC->queue.active->transfer && --queries_left == 0)
        wire->tamper = wire_drop_all;
    else
        wire_put(wire, bytes, size);
}

static enum outcome restore_cut_at(unsigned query)
{
    queries_left = query;
    was_unlocked = false;
    plant.cable->to_plc.tamper = cut_in_time;

    enum outcome outcome = await(transfer_restore(PLC, &program, requester()));
    plant.cable->to_plc.tamper = NULL;
    timeline_run(SECONDS(2));
    return outcome;
}

TEST_EACH(backup_restore_and_backup_give_the_same_program, 2)
{
    start_and_back_up(_i ? "0BA4" : "0BA5");
    memcpy(program.blocks + 1990, hex("20 15 06 AA").data, 4);
    put_be16(program.checksum, 0x6D0A);
    ck_assert_int_eq(await(transfer_restore(PLC, &program, requester())), OUTCOME_OK);
    assert_registers(TABLE_INPUT, 1004, 0x6D0A);
    ck_assert_int_eq(await(transfer_back_up(PLC, requester())), OUTCOME_OK);
    ck_assert_mem_eq(&transfer_latest(PLC)->program, &program, sizeof program);
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0);
}

TEST(a_running_plc_is_not_stopped_for_a_transfer)
{
    start_and_back_up("0BA5");
    logo_press_start(plant.logo);
    timeline_run(SECONDS(2));
    ck_assert_int_eq(await(transfer_back_up(PLC, requester())), OUTCOME_NEEDS_STOP);
    ck_assert_int_eq(await(transfer_restore(PLC, &program, requester())), OUTCOME_NEEDS_STOP);
    ck_assert(logo_is_running(plant.logo));
}

TEST(a_restore_needs_the_permission_and_the_same_model_and_no_0ba6)
{
    start_and_back_up("0BA6");
    ck_assert_int_eq(transfer_restore(PLC, &program, requester()), OUTCOME_WRONG_MODEL);
    program.model = model_by_name("0BA5");
    ck_assert_int_eq(transfer_restore(PLC, &program, requester()), OUTCOME_WRONG_MODEL);
    plant.settings.writable = PERMISSION_BIT(PERMISSION_RUN);
    ck_assert_int_eq(transfer_restore(PLC, &program, requester()), OUTCOME_NOT_PERMITTED);
}

TEST(clients_get_answers_during_a_restore_but_cannot_start_the_plc)
{
    start_and_back_up("0BA5");
    ended = transfer_restore(PLC, &program, requester());
    for (timeline_run(MSEC(500)); ended == OUTCOME_PENDING; timeline_run(MSEC(500))) {
        assert_registers(TABLE_COIL, RUN_COIL, 0);
        ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0x04);
    }
    ck_assert_int_eq(ended, OUTCOME_OK);
}

TEST(a_restore_cut_at_any_step_holds_the_lock_if_and_only_if_it_has_touched_the_plc)
{
    unsigned query = 1;

    start_and_back_up("0BA5");
    for (; restore_cut_at(query) != OUTCOME_OK; query++) {
        ck_assert_int_eq(transfer_latest(PLC)->has_written, was_unlocked);
        ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 0), was_unlocked ? 0x04 : 0);
    }
    ck_assert_uint_gt(query, 200);
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0);
}

TEST_EACH(a_backup_that_is_cut_off_is_not_reported_as_a_write_in_doubt, 2)
{
    plant_start_in_stop("0BA5");
    queries_left = _i ? 10 : 11;
    plant.cable->to_plc.tamper = cut_in_time;
    ck_assert_int_eq(await(transfer_back_up(PLC, requester())), OUTCOME_NO_ANSWER);
}

static void hold_back(struct wire *wire, const uint8_t *bytes, size_t size)
{
    wire_pause(wire, MSEC(700));
    wire_put(wire, bytes, size);
}

TEST(no_restore_begins_where_a_blocks_address_would_come_too_late)
{
    start_and_back_up("0BA5");
    plant.settings.links[LINK_PG].latency = MSEC(700);
    plc_apply_settings(PLC, &plant.settings);
    plant.cable->to_host.tamper = hold_back;
    timeline_run(SECONDS(20));
    ck_assert_int_eq(await(transfer_restore(PLC, &program, requester())), OUTCOME_NO_BLOCK_ACCESS);
    ck_assert(!plc_is_locked(PLC));
}

TEST(a_second_restore_that_never_begins_leaves_the_lock_of_the_first)
{
    start_and_back_up("0BA5");
    ck_assert_int_eq(restore_cut_at(20), OUTCOME_UNCONFIRMED);
    ck_assert_int_eq(restore_cut_at(1), OUTCOME_UNCONFIRMED);
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0x04);
}

TEST(half_a_program_that_was_started_at_the_keypad_can_be_stopped_and_replaced)
{
    start_and_back_up("0BA5");
    restore_cut_at(20);
    logo_press_start(plant.logo);
    timeline_run(SECONDS(2));
    ck_assert(logo_is_running(plant.logo));
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 0), 0);
    ck_assert(!logo_is_running(plant.logo));
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0x04);
    ck_assert_int_eq(await(transfer_restore(PLC, &program, requester())), OUTCOME_OK);
}

TEST(the_lock_outlasts_a_reload_a_new_name_and_a_restart_until_its_file_is_deleted)
{
    static struct plc_settings renamed;
    char directory[] = "/tmp/logod-lock-XXXXXX";
    static char paths[2][sizeof directory + 2];

    ck_assert_ptr_nonnull(mkdtemp(directory));
    for (int i = 0; i < 2; i++)
        snprintf(paths[i], sizeof paths[i], "%s/%c", directory, 'a' + i);
    plant.settings.restore_marker = paths[0];
    start_and_back_up("0BA5");
    restore_cut_at(20);

    renamed = plant.settings;
    renamed.restore_marker = paths[1];
    plc_apply_settings(PLC, &plant.settings);
    plc_apply_settings(PLC, &renamed);
    plc_destroy(PLC);
    PLC = plc_create(&renamed);
    timeline_run(SECONDS(3));
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0x04);

    ck_assert_int_eq(unlink(paths[1]), 0);
    plc_apply_settings(PLC, &renamed);
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0);
    ck_assert_int_eq(rmdir(directory), 0);
}

static struct controller *controller(void)
{
    return ((struct pg_side *)plant.cable->side)->controller;
}

static bool is_known(void)
{
    return transfer_known_program(PLC).backup != NULL;
}

static void press_and_wait(void (*press)(struct logo *logo))
{
    press(plant.logo);
    timeline_run(SECONDS(4));
}

TEST(a_program_is_known_only_while_the_plc_reports_its_checksum)
{
    start_and_back_up("0BA5");
    ck_assert(transfer_known_program(PLC).is_read);
    press_and_wait(logo_press_start);
    ck_assert(is_known() && !transfer_known_program(PLC).is_read);

    cable_plug(plant.cable, false);
    timeline_run(SECONDS(1));
    ck_assert(!is_known());
    cable_plug(plant.cable, true);
    timeline_run(SECONDS(4));
    ck_assert(is_known());

    /* The keypad may be changing it. */
    press_and_wait(logo_press_stop);
    ck_assert(!is_known());
    controller()->program.checksum[1]++;
    press_and_wait(logo_press_start);
    ck_assert(!is_known());
}

TEST_EACH(a_write_to_memory_takes_its_part_out_of_the_known_program, 2)
{
    plant_map(TABLE_HOLDING, 300, "mem.0x0EEC");
    start_and_back_up("0BA5");
    ck_assert_int_eq(WRITE(TABLE_HOLDING, _i ? 300 : MEMORY_AT, 9), 0);
    press_and_wait(logo_press_start);
    ck_assert_int_eq(is_known(), !_i);
    ck_assert(_i || !(transfer_known_program(PLC).backup->program.parts & PART_BIT(PART_TITLE)));
}

static void hide_checksum(struct wire *wire, const uint8_t *bytes, size_t size)
{
    wire_put(wire, strcmp(to_hex(bytes, size), "5A 17 4D") == 0 ? hex("00*3").data : bytes, size);
}

TEST_EACH(a_0ba6_that_does_not_give_its_checksum_is_known_if_the_frames_around_the_stop_agree, 2)
{
    plant_start("0BA6");
    press_and_wait(logo_press_stop);
    plant.cable->to_host.tamper = hide_checksum;
    ck_assert_int_eq(await(transfer_back_up(PLC, requester())), OUTCOME_OK);
    ck_assert(!(transfer_latest(PLC)->program.parts & PART_BIT(PART_CHECKSUM)));
    controller()->program.checksum[1] += _i;
    press_and_wait(logo_press_start);
    ck_assert_int_eq(is_known(), !_i);
}

TEST(a_swap_is_not_forgotten_for_a_reading_with_another_checksum)
{
    struct error why;

    plant.settings.has_program_checksum = true;
    plant.settings.program_checksum = 0x5A17;
    start_and_back_up("0BA5");
    controller()->program.blocks[2] ^= 1;
    for (int i = 0; i < 2; i++) {
        ck_assert_int_eq(await(transfer_back_up(PLC, requester())), OUTCOME_OK);
        controller()->program.checksum[0] ^= 1;
    }
    press_and_wait(logo_press_start);
    ck_assert(pin_has_failed(plc_pin(PLC), &why));
    assert_contains(why.text, "B1 has other inputs");
}

TEST(a_restore_is_remembered_only_if_it_verifies)
{
    start_and_back_up("0BA5");
    restore_cut_at(20);
    press_and_wait(logo_press_start);
    ck_assert(!is_known());
    press_and_wait(logo_press_stop);
    ck_assert_int_eq(await(transfer_restore(PLC, &program, requester())), OUTCOME_OK);
    press_and_wait(logo_press_start);
    ck_assert(is_known());
}

static void show_password(struct wire *wire, const uint8_t *bytes, size_t size)
{
    bool is_flag = strcmp(to_hex(bytes, size), "06 03 48 FF 00") == 0;

    wire_put(wire, is_flag ? hex("06 03 48 FF 40").data : bytes, size);
}

TEST(a_password_hides_the_title_and_not_the_firmware)
{
    plant_start_in_stop("0BA5");
    plant.cable->to_host.tamper = show_password;
    timeline_run(SECONDS(5));
    ck_assert_str_eq(plc_identity(PLC)->firmware, "2.02.02");
    ck_assert(!plc_identity(PLC)->has_title);
}

TEST(a_0ba6_tells_its_title_although_a_byte_read_gives_zeros)
{
    plant_start_in_stop("0BA6");
    timeline_run(SECONDS(5));
    ck_assert_mem_eq(plc_identity(PLC)->title, "logosim", 7);
}

TEST(the_identity_is_read_in_stop_follows_a_new_name_and_goes_with_the_link)
{
    plant_start_in_stop("0BA5");
    timeline_run(SECONDS(4));
    ck_assert_str_eq(plc_identity(PLC)->firmware, "2.02.02");

    ck_assert_int_eq(WRITE(TABLE_HOLDING, MEMORY_AT, 'P', 'u', 'm', 'p'), 0);
    timeline_run(SECONDS(5));
    ck_assert(plc_identity(PLC)->has_title);
    ck_assert_mem_eq(plc_identity(PLC)->title, "Pump", 4);

    cable_plug(plant.cable, false);
    timeline_run(SECONDS(1));
    ck_assert(!plc_identity(PLC)->has_title && !plc_identity(PLC)->firmware[0]);
}
