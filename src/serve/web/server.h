/* The status page, its JSON and /metrics. docs/web.md describes them. */
#pragma once

#include "serve/front_end.h"

extern const struct front_end web_front_end;
