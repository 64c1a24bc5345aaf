/* The documents under /api, which docs/web.md lists. None of them causes serial traffic. */
#pragma once

#include "serve/web/document.h"

piece_writer api_status;
piece_writer api_modbus;
piece_writer api_history;

/* These are about document.plc. */
piece_writer api_plc;
piece_writer api_display;
piece_writer api_why;
piece_writer api_points;
piece_writer api_registers;
piece_writer api_held;

/* Selects the points at addresses such as "holding.0,input.1200.3", for registers and held. */
bool api_select_registers(struct document *document, const char *list, struct error *error);

/* Works out the answer for why. The point is NULL if the request names none. */
bool api_prepare_why(struct document *document, const char *point, struct error *error);
