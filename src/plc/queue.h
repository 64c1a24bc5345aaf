/* Requests that have to wait for a serial line. A PLC works on one at a time, writes first. */
#pragma once

#include "plc/request.h"
#include "plc/state.h"

#include <sys/queue.h>

/* Few clients wait longer, and a write must not be sent after its client has given up. */
#define QUEUE_PATIENCE SECONDS(3)

enum queue_step {
    QUEUE_COMMAND_BEGUN,
    QUEUE_COMMAND_FINISHED,
    QUEUE_REQUEST_ENDED,
};

struct queue_owner {
    /* Whether the request may go on. It is asked until the last command has been sent. */
    enum outcome (*check)(void *context, const struct request *request);

    /* The outcome is that of the command or of the request. */
    void (*notice)(void *context, enum queue_step step, const struct request *request,
                   enum outcome outcome);
    void *context;
};

TAILQ_HEAD(request_list, request);

struct queue {
    const struct plc_state *state;
    struct queue_owner owner;
    struct request_list open; /* waiting or active, in their order */
    struct request_list ended;
    struct request *active;
    const struct link *active_link;
    struct command command; /* of the active request */
    bool has_transfer;      /* from its submission until it is delivered */
    usec_t start_settles_at;
    struct timer timer;
};

void queue_init(struct queue *queue, const struct plc_state *state, struct queue_owner owner);

/* Ends every request. The links must be gone. */
void queue_close(struct queue *queue);

/* These give OUTCOME_PENDING, or the reason why some part could not be done at present. */
enum outcome queue_submit(struct queue *queue, bool is_write, const struct point_value *values,
                          size_t count, struct requester *requester);
enum outcome queue_submit_transfer(struct queue *queue, struct transfer *transfer,
                                   struct requester *requester);

/* Whether some link could begin such a command now. */
enum outcome queue_check_route(const struct queue *queue, enum command_kind kind);

/*
 * Sees to it that these KEY_BIT()s are released however their request has ended, also if a request
 * before it has yet to press them. `ended` is NULL if it never entered the queue.
 */
void queue_owe_release(struct queue *queue, unsigned keys, const struct request *ended);

/* Whenever the state may have changed. */
void queue_review(struct queue *queue);

/* These serve struct link_owner. */
struct command *queue_take_command(struct queue *queue, const struct link *link);
void queue_finish_command(struct queue *queue, enum outcome outcome);
enum outcome queue_check_command(const struct queue *queue);
bool queue_is_hurried(const struct queue *queue);
