#include "plant.h"

TEST(a_silent_link_is_reopened_every_ten_seconds_and_keeps_its_reason)
{
    plant_start("0BA5");
    plant.cable->to_host.tamper = wire_drop_all;
    timeline_run(MSEC(9500));
    ck_assert_uint_eq(plant.cable->reopenings, 0);
    for (usec_t end = clock_now() + SECONDS(25); timeline_step(end);)
        ck_assert_int_eq(plc_report(plant.gateway.plcs[0], LINK_PG)->trouble, TROUBLE_SILENT);
    ck_assert_uint_eq(plant.cable->reopenings, 3);

    plant.cable->to_host.tamper = NULL;
    timeline_run(SECONDS(100));
    assert_registers(TABLE_INPUT, 1000, 1, 1);
    ck_assert_uint_eq(plant.cable->reopenings, 3);
}

static usec_t delay;

static void hold_back(struct wire *wire, const uint8_t *bytes, size_t size)
{
    wire->free_at = MAX(wire->free_at, clock_now() + delay);
    wire_put(wire, bytes, size);
}

TEST_EACH(a_slow_network_needs_latency_ms_on_either_port, 4)
{
    enum link_kind kind = _i % 2;
    static char td[] = "td";

    delay = MSEC(900);
    plant.settings.stale_after = SECONDS(10);
    plant.settings.links[kind].latency = _i / 2 ? delay : 0;
    plant_create("0BA6");
    logo_press_stop(plant.logo);
    if (kind == LINK_TD) {
        plant.cable = logo_add_td_cable(plant.logo, td);
        plant.settings.links[LINK_TD].device = td;
        plc_apply_settings(plant.gateway.plcs[0], &plant.settings);
    }
    plant.cable->to_host.tamper = hold_back;
    timeline_run(SECONDS(60));

    const struct link_report *report = plc_report(plant.gateway.plcs[0], kind);
    ck_assert_int_eq(report->up && report->errors == 0, _i / 2);
}

TEST(a_cycle_over_a_slow_network_loses_no_frame)
{
    delay = plant.settings.links[LINK_PG].latency = MSEC(300);
    plant_create("0BA6");
    plant.cable->to_host.tamper = hold_back;
    timeline_run(SECONDS(5));
    for (usec_t end = clock_now() + SECONDS(60); timeline_step(end);)
        ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0);
    ck_assert_uint_eq(plc_report(plant.gateway.plcs[0], LINK_PG)->errors, 0);
}
