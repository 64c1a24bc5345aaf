/* The master of a TD port: starts up and polls as a display does, and runs commands. */
#pragma once

#include "link/driver.h"

extern const struct protocol td_master_protocol;
