/*
 * The state that a simulated controller's ports share. It is told the time and reads no clock,
 * and its circuit catches up only then, so a controller that nobody asks costs nothing.
 */
#pragma once

#include "link/td/wire.h"
#include "logo/calendar.h"
#include "logosim/circuit/design.h"
#include "logosim/controller/faults.h"
#include "logosim/engine/engine.h"

#define CONTROLLER_START_DELAY SECONDS(1)
#define CONTROLLER_PROGRAM_SIZE 0x4200

/* At a speed above 1, a longer pause is not made up for, so that overload cannot build up. */
#define CONTROLLER_MOST_LAG MSEC(100)

/* On a 0BA6 the end of the program and the control addresses share their numbers. */
struct location {
    bool system;
    uint16_t address;
};

/* The world around the controller. Its owner's state begins with one. */
struct surroundings {
    usec_t due; /* in plant time, or NEVER */
    void (*act)(struct surroundings *surroundings);
};

struct controller {
    const struct model *model;
    enum mode mode;
    bool powered;
    unsigned outages;
    struct image inputs; /* I, AI, and the keys that are down */
    struct image image;
    struct surroundings *surroundings; /* may be NULL */
    struct faults faults[LINK_KINDS];

    usec_t now;        /* real time, by which the ports go */
    usec_t plant_time; /* by which the circuit, its clock and its surroundings go */
    unsigned speed;    /* of plant time against real time */
    usec_t start_at;   /* in real time; NEVER if no START is pending */
    usec_t scan_due;   /* in plant time */

    usec_t clock_offset; /* from plant time to the time since 2000 */
    int weekday_offset;  /* the weekday is kept as it was set, right or wrong */
    bool summer;         /* as it was set: the clock does not change by itself */
    uint8_t clock_buffer[CALENDAR_WIRE_SIZE];

    struct engine *engine;
    const struct charset *charset;
    const struct charset *second_charset;
    bool has_stored_form; /* else the circuit is not in the program memory, which is not shown */
    bool rewritten;       /* the program memory has changed since the engine was made */
    bool erased;
    enum td_push download;
    struct program program;
    uint8_t other_memory[CONTROLLER_PROGRAM_SIZE]; /* for addresses between the program's parts */
};

/* Powers it on in RUN, at plant time 0, with a copy of the design. The calendar must be valid. */
void controller_init(struct controller *controller, const struct design *design,
                     const struct calendar *calendar, usec_t now);
void controller_close(struct controller *controller);

/* Brings mode, image and clock up to this time, at which the calls below then act. */
void controller_advance(struct controller *controller, usec_t now);

/* When that plant time will come, at the present speed. */
usec_t controller_real_time(const struct controller *controller, usec_t plant_time);

/* Sets an I, an AI or a key. Those that are set at one time reach the circuit in one cycle. */
void controller_set_input(struct controller *controller, struct point point, int16_t value);

/* Has the next controller_scan() run a cycle, however recent the last one is. */
void controller_request_scan(struct controller *controller);

/* Runs the cycles that are owed, so that the image and the engine are as of now. */
void controller_scan(struct controller *controller);

/*
 * START takes effect after CONTROLLER_START_DELAY, and a STOP in between does not cancel it.
 * It is refused, with the reason in the log, if the program memory cannot be run.
 */
bool controller_start(struct controller *controller);
void controller_stop(struct controller *controller);

/* Its mode, its clock, its program and its retentive blocks outlast an outage. */
void controller_power(struct controller *controller, bool on);

/* Whether bytes pass through that port. */
bool controller_is_reachable(const struct controller *controller, enum link_kind port);

struct calendar controller_clock(const struct controller *controller);

/* With CLOCK_SUMMER_UNKNOWN, as over PG, summer time stays as it is. */
void controller_set_clock(struct controller *controller, const struct calendar *calendar);

/* The rest is in memory.c. */

/* For controller_init(). */
void controller_fill_memory(struct controller *controller, const struct design *design);

/* Stops it and clears its program. */
void controller_erase(struct controller *controller);

/* Gives the engine the program memory, if that was rewritten. Logs why it cannot. */
bool controller_load(struct controller *controller);

/* Takes a program that differs in parameters alone, without disturbing the circuit. */
bool controller_adjust(struct controller *controller, const struct program *program,
                       struct error *error);

uint16_t controller_checksum(const struct controller *controller);

/* False if the location does not exist or does not take the value. They ignore the mode. */
bool controller_read(const struct controller *controller, struct location at, uint8_t *value);
bool controller_write(struct controller *controller, struct location at, uint8_t value);
