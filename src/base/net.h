/* Numeric IP endpoints, lists of networks, and listening sockets. */
#pragma once

#include "base/error.h"

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define HOST_SIZE 256
#define ENDPOINT_TEXT_SIZE (INET6_ADDRSTRLEN + sizeof "[]:65535")

union endpoint {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

struct network {
    sa_family_t family;
    uint8_t prefix_bits;
    uint8_t address[16];
};

struct network_list {
    struct network *networks;
    size_t count;
};

/* Splits "host:port" or "[IPv6]:port" without looking the host up. */
bool net_split_host_port(const char *text, char host[HOST_SIZE], uint16_t *port,
                         struct error *error);

/* "192.0.2.1:502" or "[::1]:502". "localhost:502" and "502" both mean 127.0.0.1. */
bool endpoint_is_port_alone(const char *text);
bool endpoint_parse(const char *text, union endpoint *endpoint, struct error *error);
const char *endpoint_format(const union endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE]);
bool endpoint_equal(const union endpoint *a, const union endpoint *b);
socklen_t endpoint_size(const union endpoint *endpoint);

bool endpoint_is_loopback(const union endpoint *endpoint);

/* What one machine may use at will: an IPv4 address, or the /64 of an IPv6 one. */
struct network endpoint_network(const union endpoint *endpoint);

/* Whether listening on one takes the other's place, as with 0.0.0.0:502 and 127.0.0.1:502. */
bool endpoints_overlap(const union endpoint *a, const union endpoint *b);

/* Gives an IPv4 peer of a dual-stack socket its own form back. Leaves any other as it is. */
void endpoint_unmap(union endpoint *endpoint);

/* A non-blocking listening socket, or -1. An IPv6 one leaves IPv4 to a listener of its own. */
int endpoint_listen(const union endpoint *endpoint, struct error *error);

/* The same, beside overlapping sockets of this user for as long as they all share their port. */
int endpoint_listen_shared(const union endpoint *endpoint, struct error *error);
void net_share_port(int fd, bool share);

/* "192.0.2.0/24", "fd00::/8", or a single address. */
bool network_parse(const char *text, struct network *network, struct error *error);
bool network_list_contains(const struct network_list *list, const union endpoint *peer);
bool network_list_overlaps(const struct network_list *list, const struct network *network);
struct network network_without_host_bits(struct network network);
