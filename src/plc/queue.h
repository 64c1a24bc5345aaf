/* Requests that have to wait for a serial line. A PLC works on one at a time, writes first. */
#pragma once

#include "base/timer.h"
#include "link/command.h"
#include "logo/outcome.h"

#include <stdbool.h>
#include <stddef.h>
#include <sys/queue.h>

/* As many as one Modbus request has registers. */
#define REQUEST_MAX_VALUES 125
#define REQUESTER_NAME_SIZE 64

/* Few clients wait longer, and a write must not be sent after its client has given up. */
#define QUEUE_PATIENCE SECONDS(3)

struct link;
struct plc;
struct request;

/* Someone who reads or writes, one request at a time. Front ends embed it in their clients. */
struct requester {
    char name[REQUESTER_NAME_SIZE]; /* for the log */
    unsigned rights; /* PERMISSION_BIT()s of what it may write, if the PLC permits that too */
    usec_t asked_at; /* when the request reached us */

    /* Follows OUTCOME_PENDING, from the loop. It may ask again, or free the requester. */
    void (*done)(void *context, enum outcome outcome);
    void *context;

    struct request *request;           /* the queue's own */
    const struct point_value *fetched; /* for the first read_points() inside done() */
    size_t fetched_count;
    const struct plc *fetched_from;
};

TAILQ_HEAD(request_list, request);

struct queue {
    struct request_list waiting;
    struct request_list ended;
    struct request *active; /* a link has its command */
    const struct link *active_link;
    struct command command;
    bool has_transfer; /* from its submission until it is delivered */
    bool was_locked;   /* before the restore in hand */
    usec_t clock_set_at;
    usec_t start_settles_at;
    struct timer timer;
};

void queue_init(struct plc *plc);

/* Ends every request. The links must be gone. */
void queue_close(struct plc *plc);

/*
 * Gives OUTCOME_PENDING, or the reason why some part could not be done at present. A write has
 * passed the gate of write.h.
 */
enum outcome queue_submit(struct plc *plc, bool is_write, const struct point_value *values,
                          size_t count, struct requester *requester);

/* The same for plc->transfer. */
enum outcome queue_submit_transfer(struct plc *plc, struct requester *requester);

/* The requester has hung up. Unless it did so at once, it has given up, and nothing more is begun.
 */
void requester_hang_up(struct requester *requester);

/* What has not begun of a write of its is judged again. */
void requester_set_rights(struct requester *requester, unsigned rights);

/* As requester_hang_up(), and done() will not be called. */
void requester_leave(struct requester *requester);

static inline bool requester_is_waiting(const struct requester *requester)
{
    return requester->request != NULL;
}

/* For the PLC, whenever what its links know may have changed. */
void queue_review(struct plc *plc);

/* For dispatch.c. The first ends what can no longer be done, and returns what to do next. */
struct request *queue_expire(struct plc *plc, struct link **next_link);
void queue_end(struct request *request, enum outcome outcome);
void queue_wake(struct queue *queue);
