/* Someone who reads or writes, one request at a time. Front ends embed it in their clients. */
#pragma once

#include "link/command.h"
#include "logo/outcome.h"

/* As many as one Modbus request has registers. */
#define REQUEST_MAX_VALUES 125
#define REQUESTER_NAME_SIZE 128

struct plc;
struct request;

struct requester {
    char name[REQUESTER_NAME_SIZE]; /* for the log */
    unsigned rights; /* PERMISSION_BIT()s of what it may write, if the PLC permits that too */
    bool is_user; /* its rights are a writable list of its own, and reach only named parameters */
    bool sets_counters;
    usec_t asked_at; /* when the request reached us */

    /* Follows OUTCOME_PENDING, from the loop. It may ask again, or free the requester. */
    void (*done)(void *context, enum outcome outcome);
    void *context;

    struct request *request;           /* the queue's own */
    const struct point_value *fetched; /* for the first read_points() inside done() */
    size_t fetched_count;
    const struct plc *fetched_from;
    const int64_t *previous; /* inside done(): what a write found there, or VALUE_UNKNOWN */
};

/* It has hung up. Unless it did so at once, it has given up, and nothing more is begun. */
void requester_hang_up(struct requester *requester);

/* As requester_hang_up(), and done() will not be called. */
void requester_leave(struct requester *requester);

/* What has not begun of a write of its is judged again. */
void requester_set_rights(struct requester *requester, unsigned rights);

static inline bool requester_is_waiting(const struct requester *requester)
{
    return requester->request != NULL;
}
