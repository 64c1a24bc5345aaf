/* Writes that arrive at PREFIX/PLC/POINT/set. Each is answered at PREFIX/PLC/POINT/result. */
#pragma once

#include "plc/gateway.h"
#include "serve/mqtt/feed.h"

/* The topic has lost its "/set". The feed is NULL if no PLC has that name. */
void commands_take(const struct received *message, const struct topic *topic,
                   const struct feed *feed, struct gateway *gateway);

/* After a reload: what waits for its turn is refused, and the gate judges the rest again. */
void commands_set_rights(unsigned rights);

/* For when the daemon ends. */
void commands_drop(void);
