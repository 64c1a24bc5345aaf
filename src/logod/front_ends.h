/* All front ends, taken through the steps of serve/front_end.h together. */
#pragma once

#include "config/settings.h"
#include "serve/front_end.h"

/* As settings_load(), and with the mistakes that only a front end can find. */
struct settings *front_ends_load_settings(const char *path, mistake_handler *report);

/* Close them even if this fails. */
bool front_ends_open(const struct daemon *daemon, struct error *error);
void front_ends_close(void);

/* If one fails, none has changed. */
bool front_ends_bind(const struct settings *next, struct error *error);
void front_ends_revert(void);
void front_ends_apply(void);
