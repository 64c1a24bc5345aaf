/*
 * A hostile site can point a name of its own at our address, and then read us through a visitor's
 * browser (DNS rebinding). The Host header gives that away.
 */
#pragma once

#include "config/settings.h"

/* True for an IP address, localhost or one of the configured hosts, with or without a port. */
bool host_header_is_ours(const char *header, const struct web_settings *settings);

/* Whether an Origin header names that host and port. A proxy in front may add TLS. */
bool host_header_is_origin(const char *header, const char *origin, bool needs_tls);
