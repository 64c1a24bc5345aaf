#include "plc/event_log.h"

#include "base/log.h"
#include "base/text.h"
#include "plc/events.h"

#include <inttypes.h>

#define VALUES_LOGGED 8

/* A client can be refused thousands of times a second. Each PLC gets this many lines for it. */
#define REFUSALS_LOGGED 20
#define REFUSAL_PERIOD SECONDS(60)

struct text {
    char chars[800];
};

/* By unit, with 0 for writes to no PLC. */
static struct refusals {
    uint64_t count; /* in this period */
    struct text last;
} refusals[PLC_MAX_UNIT + 1];

static struct timer period;

static void append_values(struct text *text, const struct write_event *write)
{
    char name[POINT_NAME_SIZE];

    for (size_t i = 0; i < MIN(write->count, VALUES_LOGGED); i++) {
        text_append(text->chars, "%s%s = %" PRId64, i ? ", " : "",
                    point_name(write->values[i].point, name), write->values[i].value);

        /* Scripts match the lines of run and of keys, so only events tell their old values. */
        if (write->previous && write->previous[i] != VALUE_UNKNOWN &&
            point_shape(write->values[i].point) != SHAPE_BIT)
            text_append(text->chars, " (was %" PRId64 ")", write->previous[i]);
    }
    if (write->count > VALUES_LOGGED)
        text_append(text->chars, " and %zu more", write->count - VALUES_LOGGED);
    if (write->confirmed > 0 && write->confirmed < write->count)
        text_append(text->chars, " (the first %zu confirmed)", write->confirmed);
}

static void end_period(void *context)
{
    (void)context;
    for (struct refusals *each = refusals; each < refusals + LENGTH(refusals); each++) {
        if (each->count > REFUSALS_LOGGED)
            log_warning("%s; the last of %" PRIu64 " more refused writes within a minute",
                        each->last.chars, each->count - REFUSALS_LOGGED);
        if (each->count > 0) /* a write would give memory to a page of unused units */
            each->count = 0;
    }
}

static void log_refusal(struct refusals *so_far, const struct text *text)
{
    if (period.due == NEVER)
        timer_set(&period, clock_now() + REFUSAL_PERIOD);
    if (++so_far->count > REFUSALS_LOGGED)
        so_far->last = *text;
    else
        log_warning("%s", text->chars);
    if (so_far->count == REFUSALS_LOGGED + 1)
        log_warning("further refused writes like these are only counted, for up to a minute");
}

/* Whatever may have changed the PLC is always logged. */
static void log_write(const struct plc_settings *settings, const struct write_event *write)
{
    struct text text = {""};

    text_append(text.chars, "%s: write by %s: %s", settings ? settings->name : "modbus",
                write->requester, write->subject ? write->subject : "");
    append_values(&text, write);
    if (write->outcome == OUTCOME_OK) {
        log_info("%s: %s", text.chars, outcome_text(write->outcome));
        return;
    }
    text_append(text.chars, ": failed, %s (exception %02X)", outcome_text(write->outcome),
                outcome_exception(write->outcome));
    if (outcome_may_have_acted(write->outcome))
        log_warning("%s", text.chars);
    else
        log_refusal(&refusals[settings ? settings->unit : 0], &text);
}

static void see(void *context, const struct event *event)
{
    (void)context;
    if (event->kind == EVENT_WRITE)
        log_write(event->settings, &event->write);
    else if (event->kind == EVENT_PROGRAM)
        log_info("%s: the program's checksum is %s0x%04X", event->settings->name,
                 event->program.is_change ? "now " : "", event->program.checksum);
    else if (event->mode != MODE_UNKNOWN)
        log_info("%s: the PLC is in %s mode", event->settings->name, mode_name(event->mode));
}

static struct subscriber subscriber = {
    .kinds = EVENT_BIT(EVENT_MODE) | EVENT_BIT(EVENT_PROGRAM) | EVENT_BIT(EVENT_WRITE),
    .see = see,
};

void event_log_start(void)
{
    timer_init(&period, end_period, NULL);
    events_subscribe(&subscriber);
}

void event_log_stop(void)
{
    events_unsubscribe(&subscriber);
    timer_set(&period, NEVER);
    end_period(NULL);
}
