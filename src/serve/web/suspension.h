/* Connections that wait for logod, and that libmicrohttpd leaves alone meanwhile. */
#pragma once

#include "base/timer.h"

#include <microhttpd.h>
#include <stdbool.h>
#include <sys/queue.h>

/* Embedded in its owner, which sets it up. */
struct suspensions {
    LIST_HEAD(, suspension) list;
    struct timer *timer; /* that runs libmicrohttpd */
};

/* Embedded in a reply. */
struct suspension {
    struct suspensions *all;
    struct MHD_Connection *connection;
    bool is_suspended;
    bool is_abandoned; /* the reply must end its connection */
    LIST_ENTRY(suspension) entry;
};

/* Only from within a call by libmicrohttpd. */
void suspension_begin(struct suspension *suspension);

/* Does nothing with one that is not suspended. */
void suspension_end(struct suspension *suspension);

/*
 * libmicrohttpd does not look at a suspended connection, and aborts if it is stopped with one. This
 * makes it end such a connection in its next run, or all of them with NULL.
 */
void suspensions_abandon(struct suspensions *all, const struct MHD_Connection *connection);
