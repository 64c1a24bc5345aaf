/*
 * Usage: load PORT CLIENTS DEPTH UNITS MILLISECONDS
 *
 * Each client reads the whole image DEPTH times in one segment, waits for the replies, and does it
 * again. Prints the reads a second, and the 99th percentile of that wait in microseconds.
 */
#include "base/util.h"
#include "tool.h"

#include <stdio.h>
#include <sys/resource.h>
#include <time.h>

#define BUCKET_NS 100
#define BUCKETS 1000000
#define PATIENCE_MS 15000

struct client {
    int fd;
    size_t received;
    int64_t asked_at;
    uint8_t requests[MOST_IN_FLIGHT * REQUEST_SIZE];
};

static size_t depth;
static uint64_t rounds;
static uint32_t waits[BUCKETS];

static int64_t now_ns(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return (int64_t)time.tv_sec * 1000000000 + time.tv_nsec;
}

static void connect_client(struct client *client, int port, uint8_t unit)
{
    struct sockaddr_in address = loopback(port);

    client->fd = checked(socket(AF_INET, SOCK_STREAM, 0), "socket");
    checked(connect(client->fd, (struct sockaddr *)&address, sizeof address), "connect");
    send_at_once(client->fd);
    for (size_t i = 0; i < depth; i++) {
        uint8_t *request = client->requests + i * REQUEST_SIZE;

        put_be16(request + 4, 6);
        request[6] = unit;
        request[7] = 4;
        put_be16(request + 8, IMAGE_ADDRESS);
        put_be16(request + 10, IMAGE_REGISTERS);
    }
}

static void ask(struct client *client, int64_t now)
{
    client->received = 0;
    client->asked_at = now;
    checked(send(client->fd, client->requests, depth * REQUEST_SIZE, 0), "send");
}

static void receive(struct client *client)
{
    static uint8_t replies[MOST_IN_FLIGHT * REPLY_SIZE];
    int size = checked(recv(client->fd, replies, sizeof replies, 0), "recv");

    if (size == 0 || (client->received == 0 && size > 7 && replies[7] & 0x80))
        errx(EXIT_FAILURE, "the server %s", size ? "gave an exception" : "closed a connection");
    client->received += (size_t)size;
    if (client->received < depth * REPLY_SIZE)
        return;

    int64_t now = now_ns();
    waits[MIN((now - client->asked_at) / BUCKET_NS, BUCKETS - 1)]++;
    rounds++;
    ask(client, now);
}

static double p99_microseconds(void)
{
    size_t bucket = 0;

    for (uint64_t seen = waits[0]; seen * 100 < rounds * 99;)
        seen += waits[++bucket];
    return (double)(bucket + 1) * BUCKET_NS / 1000;
}

static void run(int poller, int64_t end)
{
    struct epoll_event events[64];

    while (now_ns() < end) {
        int count = checked(epoll_wait(poller, events, 64, PATIENCE_MS), "epoll_wait");

        if (count == 0)
            errx(EXIT_FAILURE, "the server does not answer");
        for (int i = 0; i < count; i++)
            receive(events[i].data.ptr);
    }
}

int main(int argc, char **argv)
{
    static struct client clients[1024];
    struct rlimit files;

    if (argc != 6 || number(argv[2]) > (int)LENGTH(clients) || number(argv[3]) > MOST_IN_FLIGHT)
        errx(EXIT_FAILURE, "usage: load PORT CLIENTS DEPTH UNITS MILLISECONDS");
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);

    int count = number(argv[2]);
    int poller = checked(epoll_create1(0), "epoll_create1");
    depth = (size_t)number(argv[3]);
    for (int i = 0; i < count; i++) {
        connect_client(&clients[i], number(argv[1]), (uint8_t)(1 + i % number(argv[4])));
        watch_input(poller, clients[i].fd, (epoll_data_t){.ptr = &clients[i]});
    }

    int64_t start = now_ns();
    for (int i = 0; i < count; i++)
        ask(&clients[i], now_ns());
    run(poller, start + (int64_t)number(argv[5]) * 1000000);
    printf("%.0f %.1f\n", (double)(rounds * depth) * 1e9 / (double)(now_ns() - start),
           p99_microseconds());
    return EXIT_SUCCESS;
}
