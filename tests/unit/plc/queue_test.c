#include "plc/plant.h"

static struct call calls[17];

/* Writes its own number to the first byte of the name. */
static void begin_write(uint16_t number)
{
    call_begin(&calls[number], (struct span){TABLE_HOLDING, MEMORY_AT, 1}, &number);
}

static void begin_run(size_t number, uint16_t run)
{
    call_begin(&calls[number], (struct span){TABLE_COIL, RUN_COIL, 1}, &run);
}

static void assert_stays_stopped(void)
{
    timeline_run(SECONDS(10));
    assert_registers(TABLE_INPUT, 1000, 1, 2);
    ck_assert(!logo_is_running(plant.logo));
}

TEST(writes_are_done_in_order_and_one_too_many_gets_06)
{
    plant_start_in_stop("0BA5");
    for (size_t i = 0; i < LENGTH(calls); i++)
        begin_write(i);
    ck_assert_int_eq(call_wait(&calls[16]), 0x06);
    for (size_t i = 0; i < 16; i++) {
        ck_assert_int_eq(call_wait(&calls[i]), 0);
        ck_assert_int_eq(logo_peek(plant.logo, NAME_ADDRESS), i);
    }
    timeline_run(SECONDS(5));
    ck_assert_int_eq(logo_peek(plant.logo, NAME_ADDRESS), 15);
}

TEST(waiting_reads_neither_crowd_out_nor_hold_up_a_write)
{
    plant_start_in_stop("0BA5");
    for (size_t i = 0; i < 16; i++)
        call_begin(&calls[i], (struct span){TABLE_HOLDING, MEMORY_AT, 1}, NULL);
    begin_write(16);
    ck_assert_int_eq(call_wait(&calls[0]), 0);
    ck_assert_int_eq(calls[16].outcome, OUTCOME_OK);
    ck_assert_int_eq(plant.words[0], 16);
}

TEST(a_write_that_waited_too_long_is_never_sent)
{
    plant_start_in_stop("0BA6");

    /* A stopped 0BA6 lets each STOP time out. */
    for (size_t i = 0; i < 6; i++)
        begin_run(i, 0);
    begin_run(6, 1);
    ck_assert_int_eq(call_wait(&calls[6]), 0x0B);
    ck_assert_int_eq(calls[6].ended_at - calls[6].requester.asked_at, SECONDS(3));
    assert_stays_stopped();
}

TEST_EACH(a_write_whose_client_has_given_up_is_never_sent, 2)
{
    plant_start_in_stop("0BA6");
    begin_run(0, 0);
    begin_run(1, 1);
    timeline_run(MSEC(500));
    (_i ? requester_leave : requester_hang_up)(&calls[1].requester);
    assert_stays_stopped();
    ck_assert_int_eq(calls[1].outcome, _i ? OUTCOME_PENDING : OUTCOME_WITHDRAWN);
}

TEST(a_client_that_writes_and_leaves_at_once_is_obeyed)
{
    plant_start("0BA5");
    begin_run(0, 0);
    requester_leave(&calls[0].requester);
    assert_stays_stopped();
}

TEST_EACH(writes_fail_with_the_link_and_are_not_sent_when_it_is_back, 2)
{
    plant_start_in_stop("0BA5");
    begin_run(0, 1);
    begin_run(1, 1);
    if (_i)
        cable_plug(plant.cable, false);
    else
        plant.cable->to_plc.tamper = wire_drop_all;
    ck_assert_int_eq(call_wait(&calls[0]), 0x0B);
    ck_assert_int_eq(call_wait(&calls[1]), 0x0B);
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0x0B);
    cable_plug(plant.cable, true);
    plant.cable->to_plc.tamper = NULL;
    assert_stays_stopped();
}

static void hold_up_start(struct wire *wire, const uint8_t *bytes, size_t size)
{
    if (size > 1 && bytes[1] == 0x18)
        wire_pause(wire, SECONDS(5));
    wire_put(wire, bytes, size);
}

TEST(a_start_that_is_stuck_in_the_adapter_does_not_arrive_later)
{
    plant_start_in_stop("0BA5");
    plant.cable->to_plc.tamper = hold_up_start;
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 1), 0x0B);
    assert_stays_stopped();
}

TEST(a_memory_write_queued_behind_a_start_is_refused)
{
    plant_start_in_stop("0BA5");
    begin_run(0, 1);
    begin_write(1);
    ck_assert_int_eq(call_wait(&calls[1]), 0x04);
    ck_assert_int_ne(logo_peek(plant.logo, NAME_ADDRESS), 1);
}

TEST(stopping_the_gateway_ends_every_request_and_leaves_no_timer)
{
    plant_start_in_stop("0BA6");
    begin_run(0, 0);
    begin_run(1, 1);
    timeline_run(MSEC(100));
    gateway_switch(&plant.gateway, NULL, 0);
    logo_destroy(plant.logo);
    ck_assert_int_eq(outcome_exception(calls[0].outcome), 0x0B);
    ck_assert_int_eq(outcome_exception(calls[1].outcome), 0x0B);
    ck_assert_int_eq(timers_next_due(), NEVER);
}

TEST(a_waiting_write_is_refused_once_its_requester_may_no_longer_write)
{
    static struct call call;

    plant_start("0BA5");
    call_begin(&call, (struct span){TABLE_COIL, RUN_COIL, 1}, (uint16_t[]){0});
    requester_set_rights(&call.requester, 0);
    ck_assert_int_eq(call_wait(&call), 0x01);
    timeline_run(SECONDS(5));
    ck_assert(logo_is_running(plant.logo));
}
