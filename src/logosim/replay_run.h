/* logosim --replay: reads the file, and puts the recorded controller on its ports. */
#pragma once

#include "logosim/options.h"

/* Runs the loop, which must be open, and returns the exit status. */
int replay_run(const struct options *options);
