/* How the MQTT client is doing, for the other front ends to show. Only that client writes it. */
#pragma once

#include "base/clock.h"
#include "base/error.h"

struct mqtt_settings;

/* Zeroed, MQTT is off. */
struct broker_state {
    const struct mqtt_settings *settings; /* NULL while it is off */
    bool is_connected;
    usec_t changed_at;    /* when that last changed, or else the broker was configured */
    struct error failure; /* why there is no connection; empty during the first attempt */
    struct error warning; /* what the broker has last refused on this connection, or empty */
    size_t waiting_events;
    uint64_t dropped_events;
};
