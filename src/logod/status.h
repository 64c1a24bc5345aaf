/* Keeps the service manager's status line up to date. */
#pragma once

#include "serve/front_end.h"

void status_start(const struct daemon *owner);
void status_stop(void);
