/* Stands in for getaddrinfo_a(), and answers when the test says so. */
#pragma once

#include <netdb.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct fake_resolver {
    bool active;
    struct gaicb *request; /* the one that is waiting */
    int status;

    /* Recorded for the real resolver too. */
    sigset_t blocked;
    int notification;
};

extern struct fake_resolver resolver;

/* Waits for a request and answers with these ports on 127.0.0.1, or that there is no such name. */
void fake_resolver_answer(const uint16_t *ports, size_t count);
