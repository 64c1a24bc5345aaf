/* Usage: echo PORT. The least that any server must do: one receive and one send a turn. */
#include "tool.h"

#include <unistd.h>

static void answer(int fd)
{
    static uint8_t requests[MOST_IN_FLIGHT * REQUEST_SIZE];
    static const uint8_t replies[MOST_IN_FLIGHT * REPLY_SIZE];
    ssize_t size = recv(fd, requests, sizeof requests, 0);

    if (size <= 0 || send(fd, replies, (size_t)size / REQUEST_SIZE * REPLY_SIZE, MSG_NOSIGNAL) < 0)
        close(fd);
}

int main(int argc, char **argv)
{
    struct sockaddr_in address = loopback(argc == 2 ? number(argv[1]) : 0);
    int listener = checked(socket(AF_INET, SOCK_STREAM, 0), "socket");
    int poller = checked(epoll_create1(0), "epoll_create1");
    struct epoll_event events[64];

    send_at_once(listener); /* connections inherit it */
    checked(bind(listener, (struct sockaddr *)&address, sizeof address), "bind");
    checked(listen(listener, SOMAXCONN), "listen");
    watch_input(poller, listener, (epoll_data_t){.fd = listener});
    for (;;) {
        int count = checked(epoll_wait(poller, events, 64, -1), "epoll_wait");

        for (int i = 0; i < count; i++) {
            if (events[i].data.fd == listener) {
                int fd = checked(accept(listener, NULL, NULL), "accept");

                watch_input(poller, fd, (epoll_data_t){.fd = fd});
            } else {
                answer(events[i].data.fd);
            }
        }
    }
}
