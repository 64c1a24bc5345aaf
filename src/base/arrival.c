/* How old the unread input of a socket can be. */
#include "base/arrival.h"

#include "base/loop.h"
#include "base/util.h"

#include <sys/ioctl.h>
#include <sys/socket.h>

static void count_unread(struct arrival *arrival, int fd)
{
    int unread = 0;

    arrival->counted_at = clock_now();
    ioctl(fd, FIONREAD, &unread);
    arrival->counted = (size_t)unread;
    if (unread == 0)
        arrival->since = NEVER;
}

void arrival_start(struct arrival *arrival, int fd, usec_t connected_since)
{
    arrival->since = connected_since;
    count_unread(arrival, fd);
}

bool arrival_is_awaited(const struct arrival *arrival)
{
    return arrival->since == NEVER;
}

void arrival_note(struct arrival *arrival)
{
    arrival->since = MIN(arrival->since, loop_looked_at());
}

/*
 * A busy client's socket may never be empty, and its input must not seem ever older for that. Once
 * the bytes that were counted have been read, the rest is younger than the count.
 */
static void note_full_read(struct arrival *arrival, int fd, size_t size)
{
    if (size < arrival->counted) {
        arrival->counted -= size;
        return;
    }
    if (arrival->counted > 0)
        arrival->since = arrival->counted_at;
    count_unread(arrival, fd);
}

ssize_t arrival_receive(struct arrival *arrival, int fd, void *buffer, size_t room, usec_t *date)
{
    arrival_note(arrival);
    *date = arrival->since;

    ssize_t size = recv(fd, buffer, room, 0);
    if (size == (ssize_t)room)
        note_full_read(arrival, fd, room);
    else
        *arrival = (struct arrival){.since = NEVER};
    return size;
}
