/* All PLCs, as the front ends find them. */
#pragma once

#include "gateway/plc.h"

struct gateway {
    struct plc *plcs[PLC_MAX_UNIT];
    size_t count;
    struct plc *by_unit[UINT8_MAX + 1]; /* NULL where no PLC answers */
};

/* The settings must outlive the gateway. */
void gateway_start(struct gateway *gateway, const struct plc_settings *settings, size_t count);
void gateway_stop(struct gateway *gateway);
