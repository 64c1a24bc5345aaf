/* The health of the PLCs, their links and the Modbus clients. */
#pragma once

#include "serve/front_end.h"
#include "serve/json/values.h"

/* All of it, with every PLC if `only` is NULL. */
json_t *view_status(const struct daemon *daemon, const struct plc *only);

json_t *view_plc(const struct plc *plc);

/* These are null while there is no history, or no broker is configured. */
json_t *view_history(void);
json_t *view_broker(const struct broker_state *state);
