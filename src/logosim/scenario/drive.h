/* What moves one input by itself. All times are plant time. */
#pragma once

#include "logosim/controller/controller.h"

#define DRIVE_STEP MSEC(100) /* an analog input moves no more often */

enum drive_kind {
    DRIVE_RAMP,   /* from one level to the other in the time */
    DRIVE_WAVE,   /* there and back in the time, for ever */
    DRIVE_PULSE,  /* off for the time, then on for on_time, for ever */
    DRIVE_FOLLOW, /* at one of two rates, as the cause is off or on */
};

struct drive {
    enum drive_kind kind;
    struct point input;
    usec_t began;
    usec_t due; /* NEVER for an input that stays as it is */
    usec_t time;
    usec_t on_time;
    int64_t from;
    int64_t to;
    struct point cause;
    int64_t rates[2]; /* hundredths of a unit in a second */
    int64_t level;    /* of a DRIVE_FOLLOW, in thousandths */
};

/* Starts at that time, and from the input's present level where the kind has no other. */
void drive_begin(struct drive *drive, const struct controller *controller, usec_t time);

/* Sets the input as it is at the time that is due, and works out the next. */
void drive_step(struct drive *drive, struct controller *controller);
