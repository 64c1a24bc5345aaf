/* The controllers that we know, and the modes they can be in. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct model {
    const char *name;
    uint8_t ident;
    uint8_t generation;   /* 4, 5 or 6 */
    uint8_t address_size; /* bytes in a PG address */
    uint8_t blocks;
    uint8_t flags;
    uint8_t function_keys;
};

/* The values are those of the status register. */
enum mode {
    MODE_UNKNOWN,
    MODE_RUN,
    MODE_STOP,
    MODE_PARAMETER,
    MODE_PROGRAMMING,
};

/* The byte in which both ports tell the mode. */
enum mode_flag {
    MODE_FLAG_RUN = 0x01,
    MODE_FLAG_STOP = 0x02,
    MODE_FLAG_ERROR = 0x08,
    MODE_FLAG_MENU = 0x20, /* it runs, with the parameter menu open */
    MODE_FLAG_REMOTE = 0x40,
    MODE_FLAG_FIRST_CYCLE = 0x80,
};

/* Both give NULL for a model that we do not know. */
const struct model *model_by_ident(uint8_t ident);
const struct model *model_by_name(const char *name);

const char *mode_name(enum mode mode);

/* RUN, STOP or parameter. MODE_UNKNOWN if a flag is unknown, or they say both or neither. */
enum mode mode_from_flags(uint8_t flags);

/* The program also runs while the parameter menu is open. */
bool mode_is_running(enum mode mode);
