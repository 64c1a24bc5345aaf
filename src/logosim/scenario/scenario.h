/*
 * What happens around a simulated controller, as logosim(5) describes it. It goes by plant time,
 * and is carried out by controller_advance().
 */
#pragma once

#include "logosim/scenario/drive.h"
#include "logosim/scenario/step.h"

#define SCENARIO_MAX_STEPS 100000 /* in a file, or typed and still waiting */
#define SCENARIO_INPUTS (24 + 8)

/* They run side by side, so that what is typed need not wait for the file to end. */
enum track {
    TRACK_FILE,
    TRACK_TYPED,
    TRACKS,
};

struct script {
    struct step *steps;
    size_t room;
    size_t count;
    size_t next;
    size_t repeat_from; /* 0 if it does not repeat */
    usec_t due;         /* NEVER when it has run out */
};

struct scenario {
    struct surroundings surroundings;
    struct controller *controller;
    FILE *out; /* for show and help */
    usec_t time;
    struct script scripts[TRACKS];
    struct drive drives[SCENARIO_INPUTS];
    size_t drive_count;
    bool has_quit; /* nothing more happens, and the program should end */
};

void scenario_init(struct scenario *scenario, struct controller *controller, FILE *out);
void scenario_close(struct scenario *scenario);

/*
 * Appends lines, however an editor saved them, to a track; or none, if any has a mistake.
 * A track that had run out goes on at the time that the controller was last advanced to.
 */
bool scenario_add(struct scenario *scenario, enum track track, const void *bytes, size_t size,
                  struct mistakes *mistakes);

/* The plant time at which the next line is carried out, or NEVER. */
usec_t scenario_next_line(const struct scenario *scenario);

/* For commands: it replaces whatever has moved that input so far. */
void scenario_drive(struct scenario *scenario, struct drive drive);
