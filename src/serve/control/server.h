/* The control front end: the socket that logoctl talks to, and who gets a connection. */
#pragma once

#include "serve/front_end.h"

extern const struct front_end control_front_end;
