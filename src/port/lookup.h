/* Finds the addresses of a TCP server without blocking the loop. */
#pragma once

#include <netdb.h>
#include <stdint.h>

struct lookup;

/* The status is getaddrinfo()'s. The addresses last as long as the lookup. */
typedef void lookup_handler(void *context, int status, const struct addrinfo *addresses);

/* Calls the handler once, from the loop. */
struct lookup *lookup_start(const char *host, uint16_t port, lookup_handler *handler,
                            void *context);

/* Safe at any time, also from the handler and on NULL. */
void lookup_destroy(struct lookup *lookup);
