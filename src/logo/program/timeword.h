/* A controller's times: fourteen bits of value under two that give its unit. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define TIMEWORD_MAX_MS (5999 * 60000)

/* The values are those of the two bits. */
enum time_base {
    BASE_ANY, /* a stored 0 counts as BASE_10MS */
    BASE_10MS,
    BASE_SECONDS,
    BASE_MINUTES,
};

enum time_base timeword_base(uint16_t word);

/* The milliseconds in one step of the base, and in the longest time that it holds. */
int32_t time_base_step(enum time_base base);
int32_t time_base_max(enum time_base base);

/* False if the value is more than its base allows. */
bool timeword_decode(uint16_t word, int32_t *ms);

/* Takes the preferred base if it holds the time exactly, else the finest that does, if any. */
bool timeword_encode(int64_t ms, enum time_base preferred, uint16_t *word);
