/*
 * Dates a socket's input no later than it can have arrived. If the process was held up, input is
 * older than its reading suggests. The kernel's timestamps are no help, because it gives data that
 * waits in a socket the time of the newest. So input is as old as the socket was last seen empty.
 */
#pragma once

#include "base/clock.h"

#include <stdbool.h>
#include <sys/types.h>

/* Embedded in the socket's owner. */
struct arrival {
    usec_t since;   /* no unread byte is older; NEVER if the socket was empty when last seen */
    size_t counted; /* how many of the unread bytes were there at counted_at */
    usec_t counted_at;
};

/* For a new connection, which cannot have been made before this time. */
void arrival_start(struct arrival *arrival, int fd, usec_t connected_since);

/* While this is true, the owner must watch for EPOLLIN, and answer it with one of the next two. */
bool arrival_is_awaited(const struct arrival *arrival);

/* Input has come, and stays in the socket for now. */
void arrival_note(struct arrival *arrival);

/* As recv(), and gives the date of what it has read. */
ssize_t arrival_receive(struct arrival *arrival, int fd, void *buffer, size_t room, usec_t *date);
