/* The running daemon: puts the parts together, and takes them apart at a signal. */
#pragma once

#include "config/settings.h"

/* Returns the exit status. */
int daemon_run(const struct settings *settings);
