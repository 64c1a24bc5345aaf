/* The names of devices. Apart from port.c, which tests of the upper layers replace. */
#pragma once

/* What follows "tcp://", or NULL if the device is a path. */
const char *device_tcp_address(const char *device);
