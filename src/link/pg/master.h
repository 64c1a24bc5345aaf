/* The master of a PG port: finds the model, follows the mode, fetches frames, runs commands. */
#pragma once

#include "link/driver.h"

extern const struct protocol pg_protocol;
