/* What the Modbus server has seen, for the other front ends to show. Only the server writes it. */
#pragma once

#include "base/listener.h"
#include "logo/outcome.h"

#include <sys/queue.h>

#define TRAFFIC_FUNCTIONS 256
#define TRAFFIC_EXCEPTIONS 12

struct traffic_exception {
    enum outcome outcome; /* gives the code and the reason; OUTCOME_OK if there has been none */
    usec_t at;
    union endpoint peer;
    uint8_t unit;
    uint8_t function;
    uint16_t address; /* 0 if the request names none */
};

struct traffic_client {
    TAILQ_ENTRY(traffic_client) entry;
    union endpoint peer;
    usec_t connected_at;
    usec_t asked_at; /* 0 before the first answer */
    uint64_t requests;
    uint64_t exceptions;
    struct traffic_exception last_exception;
};

/* Requests count when they are answered. Totals run from the daemon's start, across reloads. */
struct traffic {
    const struct listener_set *listeners;
    TAILQ_HEAD(, traffic_client) clients; /* the oldest connection first */
    size_t client_count;

    uint64_t requests[TRAFFIC_FUNCTIONS];    /* by function code */
    uint64_t exceptions[TRAFFIC_EXCEPTIONS]; /* by exception code */
    struct traffic_exception last_exception; /* of any client, even one that has left */

    uint64_t accepted;
    uint64_t refused_strangers; /* not in allow_read */
    uint64_t refused_full;
    uint64_t evicted; /* to make room, or by a reload */
};
