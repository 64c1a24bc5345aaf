/* The names of devices. Apart from port.c, which tests of the upper layers replace. */
#pragma once

#include <stdbool.h>

/* What follows "tcp://" or "rfc2217://", or NULL if the device is a path. */
const char *device_tcp_address(const char *device);

bool device_is_rfc2217(const char *device);
