/*
 * Which message texts are active, and which of them the controller shows. No port tells the second,
 * so it is worked out as the controller does it, and left open wherever that would take a guess.
 */
#pragma once

#include "logo/program/messages.h"
#include "plc/snapshot.h"

enum activity {
    INACTIVE,
    ACTIVE,
    MAYBE_ACTIVE,
};

enum showing {
    SHOWS_MESSAGE,
    SHOWS_NONE,
    SHOWS_NONE_IN_STOP,
    UNKNOWN_VALUES, /* this and those after it: why it is not known what the display shows */
    UNKNOWN_PROGRAM,
    UNKNOWN_FORMAT, /* the program was read, and not understood */
    UNKNOWN_ACTIVITY,
    UNKNOWN_ORDER,
};

struct screen_entry {
    const struct message_block *block;
    const struct wording *wording;
    enum activity activity;
    int64_t came_at; /* by wall_clock_now(); 0 unless it was seen to come, and ever since */
};

/* Like the snapshot that it is made from, it lasts only until the loop goes on. */
struct screen {
    enum showing showing;
    bool lacks_texts; /* which a reading of the program may bring */

    /* Those that are or may be active, by priority and age. The one that is shown is the first. */
    struct screen_entry entries[PROGRAM_MAX_BLOCKS];
    size_t count;
};

struct display;

/* look() gives the present snapshot of that PLC. */
struct display *display_create(const struct plc *plc,
                               struct snapshot (*look)(const struct plc *plc));
void display_destroy(struct display *display);

/* Something has happened that may change it. Unless a review follows at once, a timer makes one. */
void display_prompt(struct display *display);

/* Publishes EVENT_MESSAGE if there is news. The revision is that of the remembered program. */
void display_review(struct display *display, unsigned revision);

void display_read(const struct display *display, const struct snapshot *snapshot,
                  struct screen *screen);
