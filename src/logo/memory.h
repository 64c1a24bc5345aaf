/* Places in a controller's memory, by their 16-bit PG address. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    MEMORY_PASSWORD_FIRST = 0x0566, /* never read, written, mapped or shown */
    MEMORY_PASSWORD_LAST = 0x056F,
    MEMORY_INFO_FIRST = 0x1F00,
    MEMORY_IDENT = 0x1F02,
    MEMORY_FIRMWARE = 0x1F03,
    MEMORY_INFO_LAST = 0x1F09,
    MEMORY_CONTROL_FIRST = 0x4100, /* writing here triggers actions and changes access levels */
    MEMORY_CLOSE_LOAD = 0x4100,
    MEMORY_CLOCK_STORE = 0x4300,
    MEMORY_CLOCK_LOAD = 0x4400,
    MEMORY_UNLOCK_WRITING = 0x4740,
    MEMORY_UNLOCK_READING = 0x4800,
    MEMORY_PASSWORD_FLAG = 0x48FF,
    MEMORY_CONTROL_LAST = 0x48FF,
    MEMORY_CLOCK_FIRST = 0xFB00,
    MEMORY_CLOCK_LAST = 0xFB05,
};

/* Whether a 0BA6 keeps this address apart from its program memory. */
bool memory_is_system(uint16_t address);

/* What makes the range unfit for mem points, or NULL. */
const char *memory_forbidden_part(uint16_t first, uint16_t last);
