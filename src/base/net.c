#include "base/net.h"

#include "base/text.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/socket.h>
#include <unistd.h>

#define V4_MAPPED_AT 12

static bool copy_host(char host[HOST_SIZE], const char *start, const char *end)
{
    size_t length = (size_t)(end - start);

    if (length == 0 || length >= HOST_SIZE)
        return false;
    memcpy(host, start, length);
    host[length] = '\0';
    return true;
}

bool net_split_host_port(const char *text, char host[HOST_SIZE], uint16_t *port,
                         struct error *error)
{
    const char *colon = strrchr(text, ':');
    bool bracketed = text[0] == '[';
    uint32_t number = 0;

    if (!colon || (bracketed && colon[-1] != ']'))
        return error_set(error, "\"%.80s\" has no port: write ADDRESS:PORT", text);
    if (!copy_host(host, text + bracketed, colon - bracketed))
        return error_set(error, "\"%.80s\" has no usable address before the port", text);
    if (!bracketed && strchr(host, ':'))
        return error_set(error, "\"%.80s\": write an IPv6 address in brackets, as [::1]:502", text);
    if (!text_parse_number(colon + 1, UINT16_MAX, &number) || number == 0)
        return error_set(error, "\"%.80s\": the port must be a number from 1 to 65535", text);
    *port = (uint16_t)number;
    return true;
}

bool endpoint_is_port_alone(const char *text)
{
    size_t digits = strspn(text, "0123456789");

    return digits > 0 && digits < sizeof "65535" && !text[digits];
}

bool endpoint_parse(const char *text, union endpoint *endpoint, struct error *error)
{
    char host[HOST_SIZE];
    uint16_t port = 0;
    char whole[sizeof "localhost:65535"];

    if (endpoint_is_port_alone(text)) {
        snprintf(whole, sizeof whole, "localhost:%.5s", text);
        text = whole;
    }
    if (!net_split_host_port(text, host, &port, error))
        return false;
    if (strcasecmp(host, "localhost") == 0)
        snprintf(host, sizeof host, "127.0.0.1");

    memset(endpoint, 0, sizeof *endpoint);
    if (inet_pton(AF_INET, host, &endpoint->v4.sin_addr) == 1) {
        endpoint->v4.sin_family = AF_INET;
        endpoint->v4.sin_port = htons(port);
    } else if (inet_pton(AF_INET6, host, &endpoint->v6.sin6_addr) == 1) {
        endpoint->v6.sin6_family = AF_INET6;
        endpoint->v6.sin6_port = htons(port);
    } else {
        return error_set(error, "\"%.80s\" is not a numeric address such as 127.0.0.1", host);
    }
    return true;
}

static const void *endpoint_address(const union endpoint *endpoint)
{
    if (endpoint->any.sa_family == AF_INET6)
        return &endpoint->v6.sin6_addr;
    return &endpoint->v4.sin_addr;
}

const char *endpoint_format(const union endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE])
{
    char host[INET6_ADDRSTRLEN] = "?";

    inet_ntop(endpoint->any.sa_family, endpoint_address(endpoint), host, sizeof host);
    if (endpoint->any.sa_family == AF_INET6)
        snprintf(text, ENDPOINT_TEXT_SIZE, "[%s]:%u", host, ntohs(endpoint->v6.sin6_port));
    else
        snprintf(text, ENDPOINT_TEXT_SIZE, "%s:%u", host, ntohs(endpoint->v4.sin_port));
    return text;
}

bool endpoint_equal(const union endpoint *a, const union endpoint *b)
{
    char a_text[ENDPOINT_TEXT_SIZE];
    char b_text[ENDPOINT_TEXT_SIZE];

    return strcmp(endpoint_format(a, a_text), endpoint_format(b, b_text)) == 0;
}

socklen_t endpoint_size(const union endpoint *endpoint)
{
    return endpoint->any.sa_family == AF_INET6 ? sizeof endpoint->v6 : sizeof endpoint->v4;
}

static in_port_t port_of(const union endpoint *endpoint)
{
    return endpoint->any.sa_family == AF_INET6 ? endpoint->v6.sin6_port : endpoint->v4.sin_port;
}

static bool is_wildcard(const union endpoint *endpoint)
{
    if (endpoint->any.sa_family == AF_INET6)
        return IN6_IS_ADDR_UNSPECIFIED(&endpoint->v6.sin6_addr);
    return endpoint->v4.sin_addr.s_addr == htonl(INADDR_ANY);
}

bool endpoint_is_loopback(const union endpoint *endpoint)
{
    if (endpoint->any.sa_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&endpoint->v6.sin6_addr);
    return ntohl(endpoint->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

struct network endpoint_network(const union endpoint *endpoint)
{
    bool is_v6 = endpoint->any.sa_family == AF_INET6;
    struct network network = {.family = endpoint->any.sa_family, .prefix_bits = is_v6 ? 64 : 32};
    const void *address = is_v6 ? (const void *)&endpoint->v6.sin6_addr : &endpoint->v4.sin_addr;

    memcpy(network.address, address, network.prefix_bits / 8U);
    return network;
}

bool endpoints_overlap(const union endpoint *a, const union endpoint *b)
{
    return a->any.sa_family == b->any.sa_family && port_of(a) == port_of(b) &&
           (is_wildcard(a) || is_wildcard(b) || endpoint_equal(a, b));
}

void endpoint_unmap(union endpoint *endpoint)
{
    if (endpoint->any.sa_family != AF_INET6 || !IN6_IS_ADDR_V4MAPPED(&endpoint->v6.sin6_addr))
        return;

    struct sockaddr_in v4 = {.sin_family = AF_INET, .sin_port = endpoint->v6.sin6_port};
    memcpy(&v4.sin_addr, &endpoint->v6.sin6_addr.s6_addr[V4_MAPPED_AT], sizeof v4.sin_addr);
    endpoint->v4 = v4;
}

static const char *listen_advice(int cause)
{
    switch (cause) {
    case EACCES:
        return "; a port below 1024 needs CAP_NET_BIND_SERVICE, or choose another, such as 1502";
    case EADDRINUSE:
        return "; stop the program that listens there (\"ss -ltnp\" names it)";
    case EADDRNOTAVAIL:
        return "; use an address of this machine, or 0.0.0.0 for all";
    default:
        return "";
    }
}

void net_share_port(int fd, bool share)
{
    const int value = share;

    setsockopt(fd, SOL_SOCKET, SO_REUSEPORT, &value, sizeof value);
}

static bool bind_and_listen(int fd, const union endpoint *endpoint, bool shared)
{
    const int on = 1;

    net_share_port(fd, shared);
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (endpoint->any.sa_family == AF_INET6)
        setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof on);
    return bind(fd, &endpoint->any, endpoint_size(endpoint)) == 0 && listen(fd, SOMAXCONN) == 0;
}

static int open_listening(const union endpoint *endpoint, bool shared, struct error *error)
{
    int fd = socket(endpoint->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    char text[ENDPOINT_TEXT_SIZE];

    if (fd >= 0 && bind_and_listen(fd, endpoint, shared))
        return fd;

    int cause = errno;
    error_format(error, "cannot listen on %s: %s%s", endpoint_format(endpoint, text),
                 strerror(cause), listen_advice(cause));
    if (fd >= 0)
        close(fd);
    return -1;
}

int endpoint_listen(const union endpoint *endpoint, struct error *error)
{
    return open_listening(endpoint, false, error);
}

int endpoint_listen_shared(const union endpoint *endpoint, struct error *error)
{
    return open_listening(endpoint, true, error);
}

bool network_parse(const char *text, struct network *network, struct error *error)
{
    const char *rest = strchrnul(text, '/');
    char host[HOST_SIZE];

    *network = (struct network){.family = strchr(text, ':') ? AF_INET6 : AF_INET};
    if (!copy_host(host, text, rest) || inet_pton(network->family, host, network->address) != 1)
        return error_set(error, "\"%.80s\" is not an address or network such as 192.0.2.0/24",
                         text);

    uint32_t most = network->family == AF_INET6 ? 128 : 32;
    uint32_t bits = most;
    if (text_take_prefix(&rest, "/") && !text_parse_number(rest, most, &bits))
        return error_set(error, "\"%.80s\": the prefix length must be a number from 0 to %u", text,
                         most);
    network->prefix_bits = (uint8_t)bits;
    return true;
}

struct network network_without_host_bits(struct network network)
{
    for (unsigned bit = network.prefix_bits; bit < 8 * sizeof network.address; bit++)
        network.address[bit / 8] &= (uint8_t) ~(0x80U >> bit % 8);
    return network;
}

static bool network_contains(const struct network *network, sa_family_t family,
                             const uint8_t *address)
{
    size_t whole = network->prefix_bits / 8;
    unsigned rest = network->prefix_bits % 8;

    return network->family == family && memcmp(network->address, address, whole) == 0 &&
           (rest == 0 || (network->address[whole] ^ address[whole]) >> (8 - rest) == 0);
}

bool network_list_overlaps(const struct network_list *list, const struct network *network)
{
    for (size_t i = 0; i < list->count; i++) {
        const struct network *each = &list->networks[i];

        if (network_contains(each, network->family, network->address) ||
            network_contains(network, each->family, each->address))
            return true;
    }
    return false;
}

bool network_list_contains(const struct network_list *list, const union endpoint *peer)
{
    union endpoint plain = *peer;

    endpoint_unmap(&plain);
    for (size_t i = 0; i < list->count; i++) {
        if (network_contains(&list->networks[i], plain.any.sa_family, endpoint_address(&plain)))
            return true;
    }
    return false;
}
