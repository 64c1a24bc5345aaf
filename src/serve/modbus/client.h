/* One Modbus connection. Its requests are answered in order, and it never makes the loop wait. */
#pragma once

#include "base/arrival.h"
#include "base/loop.h"
#include "base/pool.h"
#include "config/settings.h"
#include "serve/front_end.h"
#include "serve/modbus/reply.h"

/* Also bounds the work that one client gets in one turn of the loop. */
#define CLIENT_BUFFER_SIZE 512

/* What a client's requests have come to rest on. */
enum halt {
    HALT_NONE,
    HALT_FOR_INPUT,
    HALT_FOR_ROOM,
    HALT_FOR_PLC,
    HALT_FOR_GOOD,
};

/* What all clients share. */
struct client_pool {
    const struct daemon *daemon;
    struct replier *replier;
    struct pool clients;
    usec_t next_rtu_complaint;
};

struct client {
    struct client_pool *pool;
    struct pool_member member;
    struct watch watch;
    struct traffic_client traffic;
    struct requester requester;
    enum halt halt;
    bool has_hung_up;
    struct arrival arrival;
    usec_t received_at;         /* of the newest bytes in the buffer */
    unsigned replies_unchecked; /* since the socket was last found to have room */
    usec_t progress_at;         /* when the request at the front got there */
    size_t start;
    size_t end;
    uint8_t buffer[CLIENT_BUFFER_SIZE];
};

/* The caller sets clients.limit. */
void client_pool_init(struct client_pool *pool, const struct daemon *daemon,
                      struct replier *replier);

/* Takes over the descriptor of a connection that was not made before `since`. */
void client_open(struct client_pool *pool, int fd, const union endpoint *peer, usec_t since);
void client_close(struct client *client);

/* Gives it the rights that the settings in force allow its address. */
void client_review_rights(struct client *client);
