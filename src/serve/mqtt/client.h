/* The MQTT front end. docs/mqtt.md describes what it publishes and takes. */
#pragma once

#include "serve/front_end.h"

extern const struct front_end mqtt_front_end;
