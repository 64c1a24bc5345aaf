/* A PLC as a device of Home Assistant, in the form of its MQTT discovery. */
#pragma once

#include "config/settings.h"
#include "serve/json/selection.h"

#include <jansson.h>

/* The topics under PREFIX/PLC that are there only for Home Assistant. */
extern const struct discovery_extra {
    const char *level;
    json_t *(*view)(const struct plc *plc);
} discovery_extras[2];

json_t *discovery_message(const struct plc *plc, const struct mqtt_settings *settings,
                          const char *plc_topic, const struct selection *points);
