#include "plant.h"
#include "plc/events.h"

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

static usec_t time_of_frames(unsigned count, size_t burst)
{
    const struct link_report *report = plc_report(plant.gateway.plcs[0], LINK_PG);
    usec_t began_at = 0;

    plant.cable->burst = burst;
    for (uint32_t first = report->images + 2; report->images < first + count;) {
        ck_assert(timeline_step(clock_now() + SECONDS(1)));
        if (report->images == first && !began_at) {
            began_at = clock_now();
            plant.cable->deliveries = 0;
        }
    }
    return clock_now() - began_at;
}

TEST_EACH(a_frame_that_comes_byte_by_byte_is_read_in_few_pieces_and_no_later, 2)
{
    plant_start(_i ? "0BA6" : "0BA5");

    usec_t in_one_piece = time_of_frames(50, 512);
    ck_assert_uint_eq(plant.cable->deliveries, 50);
    ck_assert_int_eq(time_of_frames(50, 1), in_one_piece);
    ck_assert_uint_le(plant.cable->deliveries, 4 * 50);
}

static void count_traced_bytes(void *most, const struct event *event)
{
    *(size_t *)most = MAX(*(size_t *)most, event->trace.size);
}

/* A recording is played back by the times of its bytes. */
TEST(a_trace_gets_each_byte_as_it_comes)
{
    size_t most = 0;
    struct subscriber tracer = {
        .kinds = EVENT_BIT(EVENT_TRACE), .see = count_traced_bytes, .context = &most};

    plant_start("0BA5");
    time_of_frames(1, 1);
    events_subscribe(&tracer);
    time_of_frames(10, 1);
    ck_assert_uint_eq(most, 1);

    events_unsubscribe(&tracer);
    time_of_frames(10, 1);
    ck_assert_uint_le(plant.cable->deliveries, 4 * 10);
}

static struct cable *start_with_td(void)
{
    static char td[] = "td";

    plant_create("0BA6");
    struct cable *cable = logo_add_td_cable(plant.logo, td);
    plant.settings.links[LINK_TD].device = td;
    plc_apply_settings(plant.gateway.plcs[0], &plant.settings);
    timeline_run(SECONDS(20));
    return cable;
}

static void await_image(const struct link_report *report)
{
    for (uint32_t images = report->images; report->images == images;)
        ck_assert(timeline_step(clock_now() + SECONDS(1)));
}

TEST(a_telegram_that_comes_byte_by_byte_is_read_in_few_pieces_and_no_later)
{
    struct cable *cable = start_with_td();
    usec_t delays[2] = {0};
    const struct link_report *report = plc_report(plant.gateway.plcs[0], LINK_TD);
    for (size_t is_by_byte = 0; is_by_byte < 2; is_by_byte++) {
        cable->burst = is_by_byte ? 1 : 512;
        timeline_run(SECONDS(1));
        cable->deliveries = 0;

        uint64_t bytes_before = cable->to_host.total;
        for (int i = 0; i < 50; i++) {
            await_image(report);
            delays[is_by_byte] += clock_now() - report->image_after;
        }
        ck_assert_uint_lt(3 * cable->deliveries, cable->to_host.total - bytes_before);
    }
    ck_assert_int_eq(delays[1], delays[0]);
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

TEST(td_brings_images_at_the_longest_latency)
{
    static char td[] = "td";

    delay = plant.settings.links[LINK_TD].latency = MSEC(2000);
    plant.settings.stale_after = MSEC(10355); /* as --check proposes */
    plant.settings.links[LINK_TD].poll_interval = MSEC(155);
    plant_create("0BA6");
    cable_plug(plant.cable, false);
    logo_add_td_cable(plant.logo, td)->to_host.tamper = hold_back;
    plant.settings.links[LINK_TD].device = td;
    plc_apply_settings(plant.gateway.plcs[0], &plant.settings);
    timeline_run(SECONDS(90));
    for (usec_t end = clock_now() + SECONDS(60); timeline_step(end);)
        ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0);
}

static void forbid_telegrams(struct wire *wire, const uint8_t *bytes, size_t size)
{
    assert_bytes(bytes, size, "21 02 1F 02");
    wire_put(wire, bytes, size);
}

static char server[] = "tcp://127.0.0.1:4001"; /* only the name of a simulated cable */

static void point_td_at_pg(const char *model)
{
    plant.settings.links[LINK_PG].device = NULL;
    plant.settings.links[LINK_TD].device = server;
    plant.settings.links[LINK_TD].poll_interval = MSEC(155);
    plant.logo = logo_create(model, server);
    plant.cable = logo_pg_cable(plant.logo);
    plant.cable->to_plc.tamper = forbid_telegrams;
    gateway_switch(&plant.gateway, &plant.settings, 1);
}

static enum trouble td_trouble(void)
{
    return plc_report(plant.gateway.plcs[0], LINK_TD)->trouble;
}

TEST_EACH(no_telegram_goes_to_a_servers_pg_port_even_if_it_answers_late, 12)
{
    static const char *const models[] = {"0BA4", "0BA5", "0BA6"};

    point_td_at_pg(models[_i / 4]);
    if (_i % 2)
        logo_press_stop(plant.logo);
    delay = _i / 2 % 2 * MSEC(1900);
    plant.cable->to_host.tamper = hold_back;
    timeline_run(SECONDS(60));
    ck_assert_int_eq(td_trouble(), TROUBLE_WRONG_PORT);
}

TEST(no_telegram_goes_to_a_known_pg_port_while_the_controller_has_no_power)
{
    point_td_at_pg("0BA5");
    timeline_run(SECONDS(10));
    plant.cable->side = NULL;
    for (usec_t end = clock_now() + SECONDS(600); timeline_step(end);)
        ck_assert_int_eq(td_trouble(), TROUBLE_WRONG_PORT);
}

TEST(a_reload_tries_again_once_the_server_leads_to_td)
{
    static char spare[] = "spare";

    point_td_at_pg("0BA6");
    timeline_run(SECONDS(10));
    plant.cable->side = logo_add_td_cable(plant.logo, spare)->side;
    plant.cable->to_plc.tamper = NULL;
    plc_apply_settings(plant.gateway.plcs[0], &plant.settings);
    timeline_run(SECONDS(10));
    ck_assert(plc_report(plant.gateway.plcs[0], LINK_TD)->image_is_live);
}

static void require_questions_first(struct wire *wire, const uint8_t *bytes, size_t size)
{
    static usec_t asked_at;

    if (bytes[0] == 0x68)
        ck_assert_int_le(clock_now() - asked_at, SECONDS(2));
    asked_at = bytes[0] == 0x21 ? clock_now() : 0;
}

TEST(a_server_that_answers_nothing_is_asked_before_each_telegram)
{
    point_td_at_pg("0BA5");
    plant.cable->to_plc.tamper = require_questions_first;
    timeline_run(SECONDS(120));
    ck_assert_int_eq(td_trouble(), TROUBLE_SILENT);
}
