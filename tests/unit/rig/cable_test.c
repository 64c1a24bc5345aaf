#include "port/port.h"
#include "rig/cable.h"
#include "rig/timeline.h"
#include "unit.h"

#include <stdio.h>

#define BYTE_TIME 1146

static struct cable cable;
static struct port *port;
static char heard[256];

static void note(const char *text)
{
    size_t used = strlen(heard);

    snprintf(heard + used, sizeof heard - used, "[%s]", text);
}

static void on_opened(void *context)
{
    note("opened");
}

static void on_closed(void *context, const char *why)
{
    note("closed");
}

static void on_received(void *context, const uint8_t *bytes, size_t size)
{
    note(to_hex(bytes, size));
}

static void on_damaged(void *context)
{
    note("damaged");
}

static void echo_twice(struct side *side, uint8_t byte, usec_t now, struct reply *reply)
{
    reply->bytes[0] = reply->bytes[1] = byte;
    reply->size = 2;
}

static void open_and_send(uint8_t byte)
{
    static const struct port_events events = {on_opened, on_closed, on_received, on_damaged};
    static struct side side = {.deadline = NEVER, .receive = echo_twice};

    cable_init(&cable, "cable", &side);
    port = port_create(&(struct port_settings){.device = "cable", .baud = 9600}, &events, NULL);
    timeline_run(0);
    port_send(port, &byte, 1);
}

static void assert_heard_after(usec_t duration, const char *expected)
{
    timeline_run(duration);
    ck_assert_str_eq(heard, expected);
    heard[0] = '\0';
}

TEST(every_byte_takes_its_time_in_both_directions)
{
    open_and_send(0x21);
    assert_heard_after(3 * BYTE_TIME - 1, "[opened]");
    assert_heard_after(1, "[21 21]");
}

static void delay_damage_and_repeat(struct wire *wire, const uint8_t *bytes, size_t size)
{
    wire_pause(wire, MSEC(100));
    wire_put(wire, bytes, 1);
    wire_put_damaged(wire, bytes[1]);
    wire_put(wire, bytes, size);
}

TEST(a_hook_decides_what_arrives_and_when)
{
    open_and_send(0x21);
    cable.to_host.tamper = delay_damage_and_repeat;
    assert_heard_after(MSEC(100), "[opened]");
    assert_heard_after(5 * BYTE_TIME, "[21][damaged][21 21]");
}

TEST(discarded_output_never_arrives)
{
    open_and_send(0x21);
    port_discard_output(port);
    assert_heard_after(SECONDS(1), "[opened]");
}

TEST(even_a_brief_unplugging_closes_the_port_and_loses_what_was_under_way)
{
    open_and_send(0x21);
    cable_plug(&cable, false);
    cable_plug(&cable, true);
    assert_heard_after(SECONDS(1), "[opened][closed][opened]");
}
