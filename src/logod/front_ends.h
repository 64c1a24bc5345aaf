/* All front ends, taken through the steps of serve/front_end.h together. */
#pragma once

#include "serve/front_end.h"

/* Close them even if this fails. */
bool front_ends_open(const struct daemon *daemon, struct error *error);
void front_ends_close(void);

/* If one fails, none has changed. */
bool front_ends_bind(const struct settings *next, struct error *error);
void front_ends_revert(void);
void front_ends_apply(void);
