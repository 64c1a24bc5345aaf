/* The Modbus server and its clients. */
#pragma once

#include "serve/json/values.h"
#include "serve/traffic.h"

/* It lists the oldest connections, up to the given number. */
json_t *view_modbus(const struct traffic *traffic, size_t most_clients);
