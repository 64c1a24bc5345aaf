/*
 * The messages that the broker retains for us, and taking back those that no longer apply. The
 * broker itself is asked what it has, so that it makes no difference whether a PLC or a point left
 * the configuration at a reload, between two runs, or while the broker was away.
 */
#pragma once

#include "serve/mqtt/connection.h"

#include <jansson.h>

/* The topics are PREFIX/PLC. */
void retained_set_status(const char *plc_topic, bool is_online, bool is_announced);

/* Takes over the discovery message. The one that it replaces will come to retained_prune(). */
void retained_announce(const char *plc_topic, json_t *message);

/* Removes the entities that only the old message has. Takes over the present one. */
void retained_prune(const struct received *old, json_t *present);

/* The statuses of PLCs will come to retained_review(). */
void retained_ask_for_statuses(const char *prefix);

/* Takes back what is not wanted of that PLC: all, or its discovery. Others' messages are left. */
void retained_review(const struct received *status, const char *plc_topic, bool is_configured,
                     bool is_to_be_announced);

void retained_take_back(const char *plc_topic, bool was_announced);
