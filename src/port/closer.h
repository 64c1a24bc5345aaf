/* Closes serial ports without holding up the loop, and without letting their output drain. */
#pragma once

#include "base/clock.h"

/* Takes over the port's last descriptor. The port must not be opened until that is closed. */
void closer_start(int fd, const char *path);

/* When the close that is still under way on this path began, or NEVER. */
usec_t closer_busy_since(const char *path);
