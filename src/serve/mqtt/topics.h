/* The names of topics and the ids that are made from them. docs/mqtt.md lists the topics. */
#pragma once

#include "config/settings.h"

#define BIRTH_TOPIC "homeassistant/status"
#define TOPIC_SIZE 1024

struct topic {
    char text[TOPIC_SIZE];
};

struct id {
    char text[64];
};

/* What does not fit is cut off. A prefix, a PLC's name and a point always fit. */
struct topic topic_make(const char *format, ...) PRINTF_LIKE(1, 2);

/* PREFIX/PLC */
struct topic topic_of_plc(const struct mqtt_settings *mqtt, const char *name);

/* Of a prefix, or of PREFIX/PLC. */
struct topic topic_of_status(const char *topic);

/* A point has a status of its own if it can lack a value while its PLC has a fresh image. */
bool point_has_own_status(struct point point);
struct topic topic_of_own_status(const char *plc_topic, struct point point);

/* Both depend on nothing but that text, so that they outlast restarts and new settings. */
struct id id_of_client(const char *prefix);
struct id id_of_device(const char *plc_topic);

struct topic topic_of_discovery(const char *plc_topic);

/* Cuts "/" and the ending off the topic, if it has them. */
bool topic_take_ending(struct topic *topic, const char *ending);
