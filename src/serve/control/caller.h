/* One connection to the control socket. It has one request at a time, and never makes us wait. */
#pragma once

#include "base/arrival.h"
#include "base/loop.h"
#include "base/pool.h"
#include "serve/control/request.h"
#include "serve/front_end.h"

#include <sys/queue.h>

/* Events that would leave more than this unsent are dropped. */
#define CALLER_MAX_BACKLOG 65536

struct caller;

/* What all callers share. */
struct caller_pool {
    const struct daemon *daemon;
    void (*serve)(struct caller *caller, const struct control_request *request);
    struct pool callers;
    unsigned generation; /* of the settings */
};

struct caller {
    struct caller_pool *pool;
    struct pool_member member;
    struct watch watch;
    struct timer timer;
    char name[REQUESTER_NAME_SIZE];
    struct arrival arrival;
    usec_t asked_at; /* the earliest at which the lines in the input can have come */
    usec_t active_at;
    bool input_has_ended;
    bool is_waiting; /* for the answer to its request */

    void *job;
    void (*end_job)(void *job);
    void (*resume_job)(void *job); /* if the job sets it: whenever all output has been taken */

    char *output;
    size_t output_size;
    size_t output_sent;
    size_t input_size;
    char input[CONTROL_MAX_REQUEST];
};

/* Sets up pool->callers. The other members are for its owner to fill in. */
void caller_pool_init(struct caller_pool *pool);

/* Takes over the descriptor of a connection that was not made before `since`. */
void caller_open(struct caller_pool *pool, int fd, usec_t since);

/* Whoever can open the socket has every right that a PLC grants. It has the request's date. */
struct requester caller_requester(const struct caller *caller,
                                  void (*done)(void *context, enum outcome outcome), void *context);

/* For a request that takes time. end() is called at its answer, or when the caller has gone. */
void caller_begin_job(struct caller *caller, void *job, void (*end)(void *job));

/* Sets resume_job, also from outside a call to the job. */
void caller_resume(struct caller *caller, void (*resume)(void *job));

/* Each request gets one of these, now or later. They take over the JSON, and end the job. */
void caller_answer(struct caller *caller, json_t *result);
void caller_refuse(struct caller *caller, json_t *problem);
void caller_fail(struct caller *caller, const char *code, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Sends an event ahead of the answer, and takes it over. False if the caller is too far behind. */
bool caller_tell(struct caller *caller, json_t *event);

/* Whether nothing is waiting for it, here or in its socket. */
bool caller_has_read_all(const struct caller *caller);
