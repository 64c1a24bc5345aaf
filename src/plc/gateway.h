/* All PLCs, as the front ends find them. */
#pragma once

#include "plc/plc.h"

/* Zeroed, it has no PLCs. */
struct gateway {
    struct plc *plcs[PLC_MAX_UNIT];
    size_t count;
    struct plc *by_unit[UINT8_MAX + 1]; /* NULL where no PLC answers */

    struct plc *heirs[PLC_MAX_UNIT]; /* for each of the next settings, the PLC that takes them */
    struct timer timer;
    usec_t prepared_at;
    timer_handler *ready;
    void *context;
};

/*
 * Winds down the links that the next settings have no place for, or all if there are none. Calls
 * ready() from the loop once they have finished their commands and released their keys, or have
 * had their time.
 */
void gateway_prepare(struct gateway *gateway, const struct plc_settings *next, size_t count,
                     timer_handler *ready, void *context);

/* Takes the settings that it was prepared for, or any if it is empty. It does not copy them. */
void gateway_switch(struct gateway *gateway, const struct plc_settings *settings, size_t count);
