/* The PG port's timing and its cycle of frames. Queries are in pg_query.c. */
#include "logosim/pg_side.h"

#include "link/pg/frame.h"
#include "link/pg/wire.h"
#include "logosim/pg_query.h"

#include <string.h>

static void schedule_frame(struct pg_side *pg, usec_t now)
{
    pg->cycle = PG_CYCLE_FRAME_DUE;
    pg->side.deadline = now + PG_FRAME_DELAY;
}

/* Brings the controller up to date. False if the port is dead. */
static bool catch_up(struct pg_side *pg, usec_t now)
{
    controller_advance(pg->controller, now);
    if (pg->outages != pg->controller->outages)
        pg_side_init(pg, pg->controller);
    if (controller_is_reachable(pg->controller, LINK_PG))
        return true;
    pg->query_size = 0;
    pg->cycle = PG_CYCLE_OFF;
    pg->side.deadline = NEVER;
    return false;
}

static void receive(struct side *side, uint8_t byte, usec_t now, struct reply *reply)
{
    struct pg_side *pg = (struct pg_side *)side;

    reply->size = 0;
    if (!catch_up(pg, now))
        return;
    if (pg->query_size == 0 && byte == PG_ACK) {
        if (pg->cycle == PG_CYCLE_AWAITING_ACK)
            schedule_frame(pg, now);
        return;
    }

    pg->cycle = PG_CYCLE_OFF;
    pg_query_add(pg, byte, reply);
    if (pg->cycle == PG_CYCLE_FRAME_DUE)
        schedule_frame(pg, now);
    else
        side->deadline = pg->query_size > 0 ? now + PG_REPLY_TIME : NEVER;
}

/* The query is still the fetch that began the cycle, since any other ends it. */
static void add_records(const struct pg_side *pg, struct pg_frame *frame)
{
    for (size_t i = 0; i < pg->query[3]; i++) {
        unsigned block = pg->query[PG_CONTROL_SIZE + i] - (unsigned)BLOCK_ID_BASE;
        uint8_t record[ENGINE_RECORD_MAX];
        size_t size = engine_record(pg->controller->engine, block, record);

        if (frame->extra_size + size > sizeof frame->extra)
            return;
        memcpy(frame->extra + frame->extra_size, record, size);
        frame->extra_size = (uint8_t)(frame->extra_size + size);
    }
}

static void send_frame(struct pg_side *pg, usec_t now, struct reply *reply)
{
    struct controller *controller = pg->controller;
    struct faults *faults = &controller->faults[LINK_PG];
    struct pg_frame frame = {.checksum = controller_checksum(controller),
                             .image = controller->image};

    if (faults_refuse(faults)) {
        pg_query_end(pg, faults->exception, reply);
        return;
    }
    add_records(pg, &frame);
    reply->size = pg_frame_encode(controller->model, &frame, reply->bytes);
    faults_damage(faults, reply);
    pg->cycle = PG_CYCLE_AWAITING_ACK;
    pg->side.deadline = now + (usec_t)reply->size * PG_BYTE_TIME + PG_REPLY_TIME;
}

static void expire(struct side *side, usec_t now, struct reply *reply)
{
    struct pg_side *pg = (struct pg_side *)side;
    bool frame_due = catch_up(pg, now) && pg->cycle == PG_CYCLE_FRAME_DUE;

    reply->size = 0;
    pg->cycle = PG_CYCLE_OFF;
    side->deadline = NEVER;
    if (pg->query_size > 0)
        pg_query_end(pg, PG_TIMEOUT, reply);
    else if (frame_due && mode_is_running(pg->controller->mode))
        send_frame(pg, now, reply);
}

void pg_side_init(struct pg_side *pg, struct controller *controller)
{
    *pg = (struct pg_side){
        .side = {NEVER, receive, expire}, .controller = controller, .outages = controller->outages};
}
