/* The Modbus TCP front end: listening sockets, and who gets and keeps a connection. */
#pragma once

#include "serve/front_end.h"

extern const struct front_end modbus_front_end;
