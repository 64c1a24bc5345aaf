/* Judges the uncertain facts of docs/protocol.md by the bytes of a recording, and nothing else. */
#pragma once

#include "link/record/recording.h"

#include <jansson.h>

/* An array with `id`, `grade`, `claim`, `verdict` and `evidence` for each fact. */
json_t *facts_judge(const struct recording *recording);
