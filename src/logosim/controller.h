/* The state that a simulated controller's ports share. It is told the time and reads no clock. */
#pragma once

#include "base/clock.h"
#include "logo/calendar.h"
#include "logo/image.h"
#include "logo/model.h"
#include "logo/program.h"
#include "td/wire.h"

#include <stdbool.h>
#include <stdint.h>

#define CONTROLLER_START_DELAY SECONDS(1)
#define CONTROLLER_PROGRAM_SIZE 0x4200

/* On a 0BA6 the end of the program and the control addresses share their numbers. */
struct location {
    bool system;
    uint16_t address;
};

struct controller {
    const struct model *model;
    enum mode mode;
    struct image image;
    usec_t now;
    usec_t run_from;     /* when RUN began or will begin; NEVER if no START is pending */
    usec_t clock_offset; /* from now to the time since 2000 */
    int weekday_offset;  /* the weekday is kept as it was set, right or wrong */
    uint8_t clock_buffer[CALENDAR_WIRE_SIZE];
    uint8_t cursor_keys; /* held down through the TD port, as in the image */
    uint8_t function_keys;
    enum td_push download;
    struct program program;
    uint8_t other_memory[CONTROLLER_PROGRAM_SIZE]; /* for addresses between the program's parts */
    bool erased;
};

/* Powers it on in RUN. The calendar must be valid. */
void controller_init(struct controller *controller, const struct model *model,
                     const struct calendar *calendar, usec_t now);

/* Brings mode, image and clock up to this time, at which the calls below then act. */
void controller_advance(struct controller *controller, usec_t now);

/* START takes effect after CONTROLLER_START_DELAY, and a STOP in between does not cancel it. */
void controller_start(struct controller *controller);
void controller_stop(struct controller *controller);

/* Off and on again at once. It keeps its mode, its clock and its program. */
void controller_power_cycle(struct controller *controller);

/* Stops it and clears its program. */
void controller_erase(struct controller *controller);

uint16_t controller_checksum(const struct controller *controller);
struct calendar controller_clock(const struct controller *controller);

/* False if the location does not exist or does not take the value. They ignore the mode. */
bool controller_read(const struct controller *controller, struct location at, uint8_t *value);
bool controller_write(struct controller *controller, struct location at, uint8_t value);
