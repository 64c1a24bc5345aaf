#include "plant.h"

#include "base/log.h"
#include "plc/event_log.h"

#include <stdio.h>
#include <unistd.h>

static char story[256];
static struct bytes traced[TRACE_CLOSED + 1];
static unsigned images;

static void tell(const char *word, int number)
{
    size_t length = strlen(story);

    snprintf(story + length, sizeof story - length, "%s%s %d", length ? ", " : "", word, number);
}

static void see(void *context, const struct event *event)
{
    static enum event_kind last = EVENT_REMOVED;

    if (event->kind == EVENT_TRACE) {
        for (size_t i = 0; i < event->trace.size && traced[event->trace.kind].size < 16; i++)
            traced[event->trace.kind].data[traced[event->trace.kind].size++] =
                event->trace.bytes[i];
        return;
    }
    images += event->kind == EVENT_IMAGE;
    if (event->kind == EVENT_IMAGE && last != EVENT_IMAGE)
        tell("images", event->image.has_terminals && event->image.has_blocks);
    if (event->kind == EVENT_STALE)
        tell("stale", outcome_exception(event->stale));
    if (event->kind == EVENT_MODE)
        tell("mode", event->mode);
    if (event->kind == EVENT_LINK)
        tell("link", event->link.is_up);
    if (event->kind == EVENT_PROGRAM)
        tell("program", event->program.is_change);
    if (event->kind == EVENT_WRITE)
        tell(event->write.requester, outcome_exception(event->write.outcome));
    if (event->kind == EVENT_REMOVED)
        tell("removed", event->settings->unit);
    last = event->kind;
}

static void start(void)
{
    static struct subscriber subscriber = {.kinds = ~0U, .see = see};

    events_subscribe(&subscriber);
    plant_start("0BA6");
}

TEST(what_happens_is_told_once_and_in_order)
{
    start();
    ck_assert_uint_eq(images, plc_report(plant.gateway.plcs[0], LINK_PG)->images);
    ck_assert_int_eq(WRITE(TABLE_COIL, RUN_COIL, 0), 0);
    ck_assert_int_eq(WRITE(TABLE_COIL, 8192, 1), 0x02);
    timeline_run(SECONDS(5));
    cable_plug(plant.cable, false);
    timeline_run(SECONDS(5));
    gateway_switch(&plant.gateway, NULL, 0);
    ck_assert_str_eq(story, "link 1, mode 1, program 0, images 1, mode 2, stale 4, test 0, test 2, "
                            "link 0, mode 0, removed 1");
    assert_bytes(traced[TRACE_SENT].data, 11, "21  55 17 17 AA  55 13 13 00 AA  06");
    assert_bytes(traced[TRACE_RECEIVED].data, 3, "06 03 21");
}

TEST(staleness_is_told_at_the_moment_when_reads_begin_to_fail)
{
    plant.settings.stale_after = MSEC(400);
    start();
    plant.cable->to_host.tamper = wire_drop_all;
    while (!strstr(story, "stale")) {
        assert_registers(TABLE_INPUT, 1014, 1);
        timeline_run(MSEC(1));
    }
    assert_registers(TABLE_INPUT, 1014, 0);
    assert_registers(TABLE_INPUT, 1000, 1);
    ck_assert_int_eq(plant_read(TABLE_INPUT, 0, 1), 0x0B);
}

TEST(a_flood_of_refusals_is_counted_and_hides_no_write_that_was_done)
{
    static char text[8192];
    FILE *log = tmpfile();
    size_t lines = 0;

    plant_start("0BA6");
    ck_assert_int_eq(dup2(fileno(log), STDERR_FILENO), STDERR_FILENO);
    log_set_level(LEVEL_INFO);
    event_log_start();
    for (int i = 0; i < 1000; i++)
        WRITE(TABLE_COIL, 8192, 1);
    WRITE(TABLE_COIL, RUN_COIL, 0);
    timeline_run(SECONDS(61));
    WRITE(TABLE_COIL, 8193, 1);

    ck_assert_int_gt(pread(fileno(log), text, sizeof text - 1, 0), 0);
    for (const char *at = text; (at = strstr(at, "coil 8192")); at++)
        lines++;
    ck_assert_uint_eq(lines, 21);
    assert_contains(text, "run = 0: confirmed");
    assert_contains(text, "the last of 980 more refused writes");
    assert_contains(text, "coil 8193");
    fclose(log);
}
