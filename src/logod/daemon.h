/* The running daemon: puts the parts together, and takes them apart at a signal. */
#pragma once

#include "config/settings.h"

/* Takes over the settings, which came from the file unless it is NULL. Returns the exit status. */
int daemon_run(struct settings *settings, const char *file);
