/* The minimum, mean and maximum of each named point in each minute, until they are saved. */
#pragma once

#include "history/record.h"

/* Of one PLC. Further named points have events, but no trend. */
#define MINUTES_MOST_POINTS 256

/* Of all PLCs, while the store fails. */
#define MINUTES_MOST_WAITING 65536

/* One point's raw values in one minute, from the images in which it had a fresh one. */
struct minute {
    struct record *source; /* its PLC, point and name, with its units as the text */
    double gain;
    double offset;
    int64_t minute; /* since 1970 */
    int64_t lowest;
    int64_t highest;
    int64_t sum;
    uint32_t samples;
};

/* Each minute in a list holds a reference to its source. */
struct minute_list {
    struct minute *items;
    size_t count;
    size_t capacity;
};

/* Ends the open minutes, and follows these PLCs from now on; with none, nothing is kept. */
void minutes_configure(const struct plc_settings *plcs, size_t count);

void minutes_see_image(const struct plc *plc);

/* Hands over the minutes that have ended. */
struct minute_list minutes_take(void);

/* Both empty the list. The first keeps the minutes for the next attempt to save them. */
void minutes_give_back(struct minute_list *list);
void minutes_free(struct minute_list *list);

/* How many have not fitted into the queue. */
uint64_t minutes_dropped(void);
