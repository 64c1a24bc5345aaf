/* Measures how many images each link has brought in the last few seconds. */
#pragma once

#include "plc/gateway.h"

struct meter;

/* The gateway must outlive it. */
struct meter *meter_create(const struct gateway *gateway);
void meter_destroy(struct meter *meter);

/* Images a second: 0 while none arrive, and NAN until there are enough to tell. */
double meter_rate(const struct meter *meter, const struct link *link, usec_t now);
