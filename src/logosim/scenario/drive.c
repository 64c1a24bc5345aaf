/* Ramps, waves, pulses, and inputs that follow a bit. */
#include "logosim/scenario/drive.h"

#include <stdlib.h>

#define THOUSANDTHS 1000

void drive_begin(struct drive *drive, const struct controller *controller, usec_t time)
{
    int64_t present = image_get(&controller->inputs, drive->input);

    if (drive->kind == DRIVE_RAMP)
        drive->from = present;
    drive->level = present * THOUSANDTHS;
    drive->began = time;
    drive->due = drive->kind == DRIVE_FOLLOW ? time + DRIVE_STEP : time;
}

/* The level so far into a slope of that length. The next step does not pass its end. */
static int64_t slope(struct drive *drive, int64_t from, int64_t to, usec_t into, usec_t length)
{
    usec_t per_unit = length / MAX(llabs(to - from), 1);

    drive->due += MIN(MAX(per_unit, DRIVE_STEP), length - into);
    return from + ((to - from) * into + (to > from ? length : -length) / 2) / length;
}

static int64_t ramp(struct drive *drive, usec_t elapsed)
{
    if (elapsed < drive->time)
        return slope(drive, drive->from, drive->to, elapsed, drive->time);
    drive->due = NEVER;
    return drive->to;
}

static int64_t wave(struct drive *drive, usec_t elapsed)
{
    usec_t half = drive->time / 2;

    if (elapsed / half % 2 == 0)
        return slope(drive, drive->from, drive->to, elapsed % half, half);
    return slope(drive, drive->to, drive->from, elapsed % half, half);
}

static int64_t pulse(struct drive *drive, usec_t elapsed)
{
    bool on = elapsed % (drive->time + drive->on_time) >= drive->time;

    drive->due += on ? drive->on_time : drive->time;
    return on;
}

/* Hundredths in a second are thousandths in a step. */
static int64_t follow(struct drive *drive, struct controller *controller)
{
    controller_scan(controller);
    drive->level += drive->rates[image_get(&controller->image, drive->cause)];
    drive->level = MIN(MAX(drive->level, 0), (int64_t)ANALOG_SPAN * THOUSANDTHS);
    drive->due += DRIVE_STEP;
    return drive->level / THOUSANDTHS;
}

void drive_step(struct drive *drive, struct controller *controller)
{
    static int64_t (*const by_time[])(struct drive *, usec_t) = {
        [DRIVE_RAMP] = ramp, [DRIVE_WAVE] = wave, [DRIVE_PULSE] = pulse};
    int64_t value = drive->kind == DRIVE_FOLLOW
                        ? follow(drive, controller)
                        : by_time[drive->kind](drive, drive->due - drive->began);

    controller_set_input(controller, drive->input, (int16_t)value);
}
