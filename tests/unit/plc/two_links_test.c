/* A PLC with both links, which lead to one simulated controller or to two. */
#include "plant.h"

#define KEY_F1_COIL 9012

static struct logo *on_td;

static void start(const char *pg_model, bool is_same)
{
    static char td[] = "td";

    plant_create(pg_model);
    on_td = is_same ? plant.logo : logo_create("0BA6", "unused");
    logo_add_td_cable(on_td, td);
    plant.settings.links[LINK_TD] =
        (struct link_settings){.device = td, .poll_interval = MSEC(155)};
    plc_apply_settings(plant.gateway.plcs[0], &plant.settings);
}

static void give_td_another_checksum(void)
{
    ((struct program *)logo_program(on_td))->checksum[0]++;
}

static enum mismatch mismatch(void)
{
    return plc_state(plant.gateway.plcs[0])->pairing.mismatch;
}

static void assert_all_is_refused(void)
{
    assert_registers(TABLE_INPUT, 1011, 1, 1, 0, 0);
    ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0x04);
    ck_assert_int_eq(plant_read(TABLE_COIL, RUN_COIL, 1), 0x04);
    ck_assert_int_eq(plant_read(TABLE_HOLDING, 1400, 1), 0x04);
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 0), 0x04);
    ck_assert_int_eq(WRITE(TABLE_COIL, KEY_F1_COIL, 1), 0x04);
    ck_assert_int_eq(WRITE(TABLE_COIL, KEY_F1_COIL, 0), 0);
}

TEST_EACH(two_controllers_get_04_whatever_on_stale_says, 3 * 3)
{
    static const enum mismatch kinds[] = {MISMATCH_MODEL, MISMATCH_PROGRAM, MISMATCH_MODE};

    plant.settings.on_stale = _i / 3;
    start(_i % 3 == 0 ? "0BA5" : "0BA6", false);
    if (_i % 3 == 1)
        give_td_another_checksum();
    if (_i % 3 == 2)
        logo_press_stop(plant.logo);
    timeline_run(SECONDS(8));
    ck_assert_int_eq(mismatch(), kinds[_i % 3]);
    assert_all_is_refused();
    ck_assert(logo_is_running(on_td));
}

TEST(nothing_is_blended_or_stopped_while_the_checksums_are_in_doubt)
{
    start("0BA6", false);
    give_td_another_checksum();
    while (!plc_report(plant.gateway.plcs[0], LINK_TD)->up)
        timeline_run(MSEC(1));
    ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0x0B);
    ck_assert_int_ne(WRITE(TABLE_COIL, RUN_COIL, 0), 0);
    ck_assert(logo_is_running(plant.logo) && logo_is_running(on_td));
}

TEST(the_finding_stands_while_a_link_is_down_and_ends_when_the_links_agree)
{
    start("0BA6", false);
    give_td_another_checksum();
    timeline_run(SECONDS(8));
    cable_plug(plant.cable, false);
    for (int second = 0; second < 10; second++) {
        cable_plug(plant.cable, second >= 3);
        for (usec_t end = clock_now() + SECONDS(1); timeline_step(end);)
            ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0x04);
    }
    ((struct program *)logo_program(on_td))->checksum[0]--;
    timeline_run(SECONDS(3));
    ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0);
}

TEST(one_controller_is_never_taken_for_two_as_its_program_and_mode_change)
{
    start("0BA6", true);
    for (int i = 0; i < 60; i++) {
        for (usec_t end = clock_now() + MSEC(2500 + 70 * i); timeline_step(end);)
            ck_assert_int_eq(state_check_pairing(plc_state(plant.gateway.plcs[0])), OUTCOME_OK);
        (i % 2 ? logo_press_start : logo_press_stop)(plant.logo);
        give_td_another_checksum();
    }
}

TEST_EACH(either_link_keeps_the_image_fresh_when_the_other_is_pulled, 2)
{
    start("0BA6", true);
    timeline_run(SECONDS(5));
    cable_plug(_i ? plant.cable : logo_td_cable(on_td), false);
    for (usec_t end = clock_now() + SECONDS(5); timeline_step(end);)
        ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0);
}

#define B1_OUTPUT 2000

static void start_pinned(void)
{
    start("0BA6", true);
    plant.settings.has_program_checksum = true;
    plant.settings.program_checksum = get_be16(logo_program(plant.logo)->checksum);
    plc_apply_settings(plant.gateway.plcs[0], &plant.settings);
    timeline_run(SECONDS(8));
    ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0);
}

TEST_EACH(a_pin_lets_hold_serve_the_block_outputs_from_before_a_stop, 20)
{
    plant.settings.on_stale = ON_STALE_HOLD;
    start_pinned();
    timeline_run(MSEC(53) * _i);
    logo_press_stop(plant.logo);
    for (usec_t end = clock_now() + SECONDS(15); timeline_step(end);)
        ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0);

    /* A frame that was never compared is not held. */
    logo_td_cable(on_td)->to_host.tamper = wire_drop_all;
    logo_press_start(plant.logo);
    timeline_run(SECONDS(3));
    logo_press_stop(plant.logo);
    timeline_run(SECONDS(3));
    ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0x0B);
}

TEST(a_fault_on_td_alone_does_not_interrupt_pinned_block_outputs)
{
    start_pinned();
    timeline_run(SECONDS(10));
    for (int second = 0; second < 30; second++) {
        cable_plug(logo_td_cable(on_td), second >= 15);
        for (usec_t end = clock_now() + SECONDS(1); timeline_step(end);)
            ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0);
    }
    ck_assert(plc_report(plant.gateway.plcs[0], LINK_TD)->program);
}

TEST(after_a_stop_that_only_pg_saw_block_outputs_wait_for_td_but_not_for_ever)
{
    start_pinned();
    cable_plug(logo_td_cable(on_td), false);
    logo_press_stop(plant.logo);
    timeline_run(SECONDS(5));
    logo_press_start(plant.logo);
    timeline_run(SECONDS(9));
    ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0x0B);
    timeline_run(SECONDS(4));
    ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0);

    cable_plug(logo_td_cable(on_td), true);
    while (!plc_report(plant.gateway.plcs[0], LINK_TD)->up)
        timeline_step(NEVER);
    timeline_run(MSEC(100));
    ck_assert(pin_awaits_reading(plc_pin(plant.gateway.plcs[0])));
    timeline_run(SECONDS(8));
    ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0);
}

TEST(a_td_link_that_comes_and_goes_keeps_block_outputs_waiting_and_fails_the_pin)
{
    struct error why;

    start_pinned();
    logo_press_stop(plant.logo);
    timeline_run(SECONDS(3));
    cable_plug(logo_td_cable(on_td), false);
    logo_press_start(plant.logo);
    timeline_run(SECONDS(3));
    for (int i = 0; i < 10; i++) {
        cable_plug(logo_td_cable(on_td), true);
        while (!plc_report(plant.gateway.plcs[0], LINK_TD)->up)
            timeline_step(NEVER);
        cable_plug(logo_td_cable(on_td), false);
        timeline_run(SECONDS(3));
        ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0x0B);
    }
    ck_assert(pin_has_failed(plc_pin(plant.gateway.plcs[0]), &why));
    assert_contains(why.text, "TD has not given the program");

    cable_plug(logo_td_cable(on_td), true);
    timeline_run(SECONDS(8));
    ck_assert(!pin_has_failed(plc_pin(plant.gateway.plcs[0]), &why));
    ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0);
}

static void switch_to(void *settings)
{
    gateway_switch(&plant.gateway, settings, 1);
}

TEST(block_outputs_wait_for_a_td_link_that_a_reload_adds)
{
    static struct plc_settings without_td;

    start_pinned();
    without_td = plant.settings;
    without_td.links[LINK_TD] = (struct link_settings){0};
    gateway_prepare(&plant.gateway, &without_td, 1, switch_to, &without_td);
    timeline_run(SECONDS(30));
    ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0);

    plc_apply_settings(plant.gateway.plcs[0], &plant.settings);
    timeline_run(SECONDS(1));
    ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0x0B);
    timeline_run(SECONDS(7));
    ck_assert_int_eq(plant_read(TABLE_DISCRETE, B1_OUTPUT, 1), 0);
}

static bool f1_is_down(void)
{
    return logo_image(plant.logo).f[0] & 1;
}

TEST(a_release_that_finds_the_queue_full_outlasts_the_presses_before_it)
{
    static struct call calls[16];

    start("0BA6", true);
    timeline_run(SECONDS(5));
    for (size_t i = 0; i < LENGTH(calls); i++)
        call_begin(&calls[i], (struct span){TABLE_COIL, KEY_F1_COIL, 1}, (uint16_t[]){1});
    ck_assert_int_eq(WRITE(TABLE_COIL, KEY_F1_COIL, 0), 0x06);
    timeline_run(SECONDS(5));
    ck_assert_int_eq(calls[15].outcome, OUTCOME_OK);
    ck_assert(!f1_is_down());
}

TEST_EACH(a_release_in_a_bad_request_counts_only_from_one_who_may_write, 2)
{
    struct requester requester = {.rights = _i ? ALL_PERMISSIONS : PERMISSION_BIT(PERMISSION_RUN)};

    start("0BA6", true);
    timeline_run(SECONDS(5));
    ck_assert_int_eq(WRITE(TABLE_COIL, KEY_F1_COIL, 1), 0);
    ck_assert_int_eq(registers_write(plant.gateway.plcs[0],
                                     (struct span){TABLE_COIL, KEY_F1_COIL - 2, 3},
                                     (uint16_t[]){1, 1, 0}, &requester),
                     _i ? OUTCOME_TWO_CURSOR_KEYS : OUTCOME_CLIENT_DENIED);
    timeline_run(SECONDS(1));
    ck_assert_int_eq(f1_is_down(), !_i);
}

static void slow_down_init(struct wire *wire, const uint8_t *bytes, size_t size)
{
    if (size > 14 && bytes[14] == 0x01)
        wire_pause(wire, MSEC(4900));
    wire_put(wire, bytes, size);
}

static void begin_slow_start_up(void)
{
    logo_td_cable(on_td)->to_host.tamper = slow_down_init;
    give_td_another_checksum();
    while (!plc_report(plant.gateway.plcs[0], LINK_TD)->is_starting_up)
        timeline_run(MSEC(1));
    timeline_run(MSEC(50));
}

TEST(a_stop_waits_out_the_slowest_init)
{
    start("0BA6", true);
    cable_plug(plant.cable, false);
    timeline_run(SECONDS(5));
    begin_slow_start_up();
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 0), 0);
    ck_assert(!logo_is_running(plant.logo));
}

TEST(a_press_does_not_share_the_patience_of_a_release)
{
    start("0BA6", true);
    timeline_run(SECONDS(5));
    ck_assert_int_eq(WRITE(TABLE_COIL, KEY_F1_COIL, 1), 0);
    begin_slow_start_up();
    ck_assert_int_eq(WRITE(TABLE_COIL, KEY_F1_COIL, 0, 1), 0x0B);
    timeline_run(SECONDS(10));
    ck_assert_uint_eq(logo_image(plant.logo).f[0], 0);
}

TEST(a_release_that_overtakes_its_press_while_the_links_disagree_still_counts)
{
    struct call press;

    start("0BA6", false);
    timeline_run(SECONDS(5));
    logo_press_stop(plant.logo);
    while (!plc_state(plant.gateway.plcs[0])->pairing.is_in_doubt)
        timeline_run(MSEC(1));
    call_begin(&press, (struct span){TABLE_COIL, KEY_F1_COIL, 1}, (uint16_t[]){1});
    ck_assert_int_eq(WRITE(TABLE_COIL, KEY_F1_COIL, 0), 0);
    logo_press_start(plant.logo);
    ck_assert_int_eq(call_wait(&press), 0);
    timeline_run(SECONDS(1));
    ck_assert_uint_eq(logo_image(on_td).f[0], 0);
}

static void name_an_unknown_model(struct wire *wire, const uint8_t *bytes, size_t size)
{
    wire_put(wire, (const uint8_t[]){0x06, 0x03, 0x21, 0x47}, 4);
}

TEST(an_unknown_model_on_pg_is_another_controller)
{
    start("0BA6", false);
    plant.cable->to_host.tamper = name_an_unknown_model;
    timeline_run(SECONDS(8));
    ck_assert_int_eq(mismatch(), MISMATCH_MODEL);
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 0), 0x04);
}

/* The mode is the first byte of a diagnosis, and the sum is the last but one of any telegram. */
static void show_programming(struct wire *wire, const uint8_t *bytes, size_t size)
{
    struct bytes reply = {.size = size};

    memcpy(reply.data, bytes, size);
    if (bytes[14] == 0x03) {
        reply.data[size - 2] += 0x42 - bytes[15];
        reply.data[15] = 0x42;
    }
    wire_put(wire, reply.data, size);
}

TEST(no_start_goes_out_on_pg_while_td_shows_programming_mode)
{
    start("0BA6", true);
    logo_press_stop(plant.logo);
    timeline_run(SECONDS(5));
    logo_td_cable(on_td)->to_host.tamper = show_programming;
    timeline_run(SECONDS(2));
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0x04);
    timeline_run(SECONDS(3));
    ck_assert(!logo_is_running(plant.logo));
}

static void name_an_unknown_model_once(struct wire *wire, const uint8_t *bytes, size_t size)
{
    const struct wire *queries = &plant.cable->to_plc;

    if (queries->symbols[(queries->head - 1) % WIRE_CAPACITY].byte == 0x21) {
        name_an_unknown_model(wire, bytes, size);
        wire->tamper = wire_drop_all;
    }
}

TEST(one_damaged_ident_on_pg_leaves_td_in_service)
{
    start("0BA6", true);
    plant.cable->to_host.tamper = wire_drop_all;
    timeline_run(SECONDS(5));
    plant.cable->to_host.tamper = name_an_unknown_model_once;
    for (usec_t end = clock_now() + SECONDS(20); timeline_step(end);)
        ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0);
    ck_assert_uint_eq(plc_report(plant.gateway.plcs[0], LINK_PG)->ident, 0x47);
}

TEST(a_key_that_one_request_releases_and_presses_stays_down)
{
    plant_map(TABLE_COIL, 20000, "key.F1");
    plant_map(TABLE_COIL, 20001, "key.F1");
    start("0BA6", true);
    timeline_run(SECONDS(5));
    ck_assert_int_eq(WRITE(TABLE_COIL, 20000, 0, 1), 0);
    timeline_run(SECONDS(2));
    ck_assert(f1_is_down());
}
