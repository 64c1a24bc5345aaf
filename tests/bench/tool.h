/* What the load generator and the servers that logod is compared with have in common. */
#pragma once

#include <err.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/epoll.h>

#define REQUEST_SIZE 12
#define REPLY_HEADER_SIZE 9
#define IMAGE_ADDRESS 1200
#define IMAGE_REGISTERS 23
#define REPLY_SIZE (REPLY_HEADER_SIZE + 2 * IMAGE_REGISTERS)
#define MOST_IN_FLIGHT 64

static inline int checked(long result, const char *what)
{
    if (result < 0)
        err(EXIT_FAILURE, "%s", what);
    return (int)result;
}

static inline int number(const char *text)
{
    return (int)strtol(text, NULL, 10);
}

static inline struct sockaddr_in loopback(int port)
{
    return (struct sockaddr_in){
        .sin_family = AF_INET,
        .sin_port = htons((uint16_t)port),
        .sin_addr.s_addr = htonl(INADDR_LOOPBACK),
    };
}

static inline void send_at_once(int fd)
{
    checked(setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)), "setsockopt");
}

static inline void watch_input(int poller, int fd, epoll_data_t data)
{
    struct epoll_event event = {.events = EPOLLIN, .data = data};

    checked(epoll_ctl(poller, EPOLL_CTL_ADD, fd, &event), "epoll_ctl");
}
