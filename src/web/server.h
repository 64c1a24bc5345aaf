/* The status page, its JSON and /metrics. docs/web.md describes them. */
#pragma once

#include "gateway/front_end.h"

extern const struct front_end web_front_end;
