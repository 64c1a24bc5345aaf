/* A TCP connection to a serial server, from looking up its name to closing it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct dialer;

/* Comes once, from the loop, and may destroy the dialer. It gets a non-blocking socket, which
 * stays the dialer's, or else -1 and a failure. */
typedef void dialer_handler(void *context, int fd, const char *failure);

struct dialer *dialer_create(const char *host, uint16_t port, dialer_handler *done, void *context);

/* Closes the socket. What the server has not acknowledged is never sent. */
void dialer_destroy(struct dialer *dialer);

bool dialer_is_all_acknowledged(const struct dialer *dialer);
