/* The Modbus server and its clients. */
#pragma once

#include "gateway/traffic.h"
#include "view/values.h"

json_t *view_modbus(const struct traffic *traffic);
