/* A simulated controller's time, mode, power and clock. */
#include "logosim/controller/controller.h"

#include <string.h>
#include <time.h>

void controller_request_scan(struct controller *controller)
{
    controller->scan_due = 0;
}

void controller_init(struct controller *controller, const struct design *design,
                     const struct calendar *calendar, usec_t now)
{
    struct error error;

    *controller = (struct controller){
        .model = design->circuit.model,
        .mode = MODE_RUN,
        .powered = true,
        .now = now,
        .speed = 1,
        .start_at = NEVER,
        .engine = engine_create(&design->circuit, (uint64_t)now, &error),
        .charset = design->charset,
        .second_charset = design_charset(design, true),
    };
    controller_fill_memory(controller, design);
    controller_set_clock(controller, calendar);
    engine_start(controller->engine);
}

void controller_close(struct controller *controller)
{
    engine_destroy(controller->engine);
    controller->engine = NULL;
}

void controller_scan(struct controller *controller)
{
    if (controller->plant_time < controller->scan_due)
        return;

    struct engine_inputs inputs = {.image = controller->inputs,
                                   .now = controller->plant_time,
                                   .clock = controller->plant_time + controller->clock_offset,
                                   .summer = controller->summer};
    controller->image =
        controller->powered ? *engine_run(controller->engine, &inputs) : (struct image){0};
    controller->scan_due = controller->plant_time + ENGINE_CYCLE;
}

usec_t controller_real_time(const struct controller *controller, usec_t plant_time)
{
    if (plant_time == NEVER)
        return NEVER;

    usec_t ahead = MAX(plant_time - controller->plant_time, 0);
    return controller->now + (ahead + controller->speed - 1) / controller->speed;
}

static void pass_time(struct controller *controller, usec_t until)
{
    if (until <= controller->now)
        return;
    controller->plant_time += (until - controller->now) * controller->speed;
    controller->now = until;
}

static void begin_run(struct controller *controller)
{
    controller->start_at = NEVER;
    if (!controller_load(controller))
        return;
    controller->mode = MODE_RUN;
    engine_start(controller->engine);
    controller_request_scan(controller);
}

/* Lets the next thing happen that is due by then. */
static bool step(struct controller *controller, usec_t now)
{
    struct surroundings *world = controller->surroundings;

    if (controller->speed > 1)
        controller->now = MAX(controller->now, now - CONTROLLER_MOST_LAG);

    usec_t world_due = controller_real_time(controller, world ? world->due : NEVER);
    usec_t due = MIN(world_due, controller->start_at);
    if (due > MAX(now, controller->now))
        return false;
    pass_time(controller, due);
    if (world && due == world_due)
        world->act(world);
    else
        begin_run(controller);
    controller_scan(controller);
    return true;
}

void controller_advance(struct controller *controller, usec_t now)
{
    while (step(controller, now))
        continue;
    pass_time(controller, now);
    controller_scan(controller);
}

void controller_set_input(struct controller *controller, struct point point, int16_t value)
{
    if (image_get(&controller->inputs, point) == value)
        return;
    image_set(&controller->inputs, point, value);
    controller_request_scan(controller);
}

bool controller_start(struct controller *controller)
{
    if (mode_is_running(controller->mode) || controller->start_at != NEVER)
        return true;
    if (!controller->powered || !controller_load(controller))
        return false;
    controller->start_at = controller->now + CONTROLLER_START_DELAY;
    return true;
}

void controller_stop(struct controller *controller)
{
    if (!controller->powered || !mode_is_running(controller->mode))
        return;
    controller_scan(controller);
    controller->mode = MODE_STOP;
    engine_stop(controller->engine);
    controller_request_scan(controller);
    controller_scan(controller);
}

void controller_power(struct controller *controller, bool on)
{
    if (on == controller->powered)
        return;
    controller_scan(controller);
    engine_power_cycle(controller->engine);
    if (on && mode_is_running(controller->mode))
        engine_start(controller->engine);
    else
        engine_stop(controller->engine);
    controller->powered = on;
    controller->outages += !on;
    controller->start_at = NEVER;
    controller->inputs.c[0] = controller->inputs.f[0] = 0;
    controller_request_scan(controller);
}

bool controller_is_reachable(const struct controller *controller, enum link_kind port)
{
    const struct faults *faults = &controller->faults[port];

    return controller->powered && !faults->silent && !faults->unplugged;
}

struct calendar controller_clock(const struct controller *controller)
{
    time_t seconds = (time_t)(UNIX_TIME_OF_2000 +
                              (controller->plant_time + controller->clock_offset) / SECONDS(1));
    struct tm time;

    gmtime_r(&seconds, &time);
    time.tm_year = 100 + time.tm_year % 100; /* 2000 follows 2099 */
    time.tm_wday = (time.tm_wday + controller->weekday_offset) % 7;

    struct calendar calendar = calendar_from_tm(&time);
    calendar.fields[CLOCK_SUMMER] = controller->summer;
    return calendar;
}

void controller_set_clock(struct controller *controller, const struct calendar *calendar)
{
    controller->clock_offset = SECONDS(60) * calendar_minutes(calendar) - controller->plant_time;
    controller->weekday_offset = calendar->fields[CLOCK_WEEKDAY] + 7 - calendar_weekday(calendar);
    if (calendar->fields[CLOCK_SUMMER] != CLOCK_SUMMER_UNKNOWN)
        controller->summer = calendar->fields[CLOCK_SUMMER];
    controller_request_scan(controller);
}
