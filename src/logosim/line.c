/* Delays the bytes of both directions by their time on the wire. */
#include "logosim/line.h"

#include "base/util.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#define BITS_PER_BYTE 11

/* When this many of its bytes have arrived. */
static usec_t arrival(const struct line *line, const struct lane *lane, size_t count)
{
    return lane->size == 0 ? NEVER : lane->start + (usec_t)MIN(count, lane->size) * line->byte_time;
}

/* What does not fit is lost, as in an overrun. */
static void lane_add(struct lane *lane, const uint8_t *bytes, size_t size, usec_t now)
{
    size = MIN(size, sizeof lane->bytes - lane->size);
    if (lane->size == 0)
        lane->start = MAX(lane->start, now);
    memcpy(lane->bytes + lane->size, bytes, size);
    lane->size += size;
}

static void lane_drop(const struct line *line, struct lane *lane, size_t count)
{
    lane->start += (usec_t)count * line->byte_time;
    lane->size -= count;
    memmove(lane->bytes, lane->bytes + count, lane->size);
}

static void detach(struct line *line)
{
    if (!line->watch.handler)
        return;
    watch_stop(&line->watch);
    close(line->watch.fd);
}

/* A wire does not wait for its reader: what is not taken is lost. */
static void deliver(struct line *line, usec_t now)
{
    if (arrival(line, &line->out, 1) > now)
        return;

    size_t count = MIN((size_t)((now - line->out.start) / line->byte_time), line->out.size);
    if (line->watch.handler && write(line->watch.fd, line->out.bytes, count) < 0 && errno != EAGAIN)
        detach(line);
    lane_drop(line, &line->out, count);
}

/* Gives the side its next byte or deadline, if one has come by now. */
static bool step(struct line *line, usec_t now)
{
    struct side *side = line->side;
    usec_t byte_due = arrival(line, &line->in, 1);
    usec_t due = MIN(byte_due, side->deadline);
    struct reply reply;

    if (due > now)
        return false;
    if (due == byte_due) {
        side->receive(side, line->in.bytes[0], due, &reply);
        lane_drop(line, &line->in, 1);
    } else {
        side->expire(side, due, &reply);
    }
    if (reply.size > 0) {
        deliver(line, due);
        lane_add(&line->out, reply.bytes, reply.size, due);
    }
    return true;
}

static void catch_up(void *context)
{
    struct line *line = context;
    usec_t now = clock_now();

    while (step(line, now))
        continue;
    deliver(line, now);

    usec_t in_due = arrival(line, &line->in, line->burst);
    usec_t out_due = arrival(line, &line->out, line->burst);
    timer_set(&line->timer, MIN(line->side->deadline, MIN(in_due, out_due)));
}

static void on_readable(void *context, uint32_t events)
{
    struct line *line = context;
    uint8_t bytes[512];
    ssize_t size = read(line->watch.fd, bytes, sizeof bytes);

    (void)events;
    if (size > 0)
        lane_add(&line->in, bytes, (size_t)size, clock_now());
    else if (size == 0 || errno != EAGAIN)
        detach(line);
    catch_up(line);
}

void line_init(struct line *line, struct side *side, unsigned baud, size_t burst)
{
    usec_t byte_time = (SECONDS(BITS_PER_BYTE) + baud / 2) / baud;

    *line = (struct line){.side = side, .byte_time = byte_time, .burst = burst};
    timer_init(&line->timer, catch_up, line);
    timer_set(&line->timer, side->deadline);
}

bool line_attach(struct line *line, int fd)
{
    detach(line);
    if (watch_start(&line->watch, fd, EPOLLIN, on_readable, line))
        return true;
    close(fd);
    return false;
}

void line_close(struct line *line)
{
    detach(line);
    timer_set(&line->timer, NEVER);
}
