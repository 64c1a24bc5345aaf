/* The Modbus TCP front end: listening sockets, and who gets and keeps a connection. */
#pragma once

#include "gateway/front_end.h"

extern const struct front_end modbus_front_end;
