/* A simulated controller's state, for someone at a terminal. */
#pragma once

#include "logosim/controller/controller.h"

#include <stdio.h>

void show_controller(const struct controller *controller, FILE *out);
