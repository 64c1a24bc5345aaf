/* A running libmicrohttpd, driven by our loop, and its connections. */
#pragma once

#include "serve/front_end.h"

struct site;

struct site *site_create(const struct daemon *daemon, const struct settings *next,
                         struct error *error);

/* Whether the certificate and the key, if there are any, can be used together. */
bool site_check(const struct settings *settings, struct error *error);

/* Its settings have come into force, and with them the PLCs that it shows. */
void site_apply(struct site *site);

/* Closes its connections. Does nothing with NULL. */
void site_destroy(struct site *site);

/* Takes over an accepted socket. */
void site_admit(struct site *site, int fd, const union endpoint *peer);
