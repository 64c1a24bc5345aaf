/* A controller with the circuit and the scenario of tests/sample, or with others. */
#pragma once

#include "logosim/scenario/scenario.h"

/* It is in RUN. A mistake in the circuit fails the test. */
void sample_power_on(struct controller *controller, struct scenario *scenario, const char *model,
                     const struct calendar *calendar, usec_t now);
void sample_power_on_with(struct controller *controller, const char *circuit, const char *model,
                          const struct calendar *calendar, usec_t now);
