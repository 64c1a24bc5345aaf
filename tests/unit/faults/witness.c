/* Wraps the controller's ports: sees what they are told to do, and stamps the images that leave. */
#include "faults/sim.h"

#include "link/pg/frame.h"
#include "link/pg/wire.h"
#include "link/td/telegram.h"
#include "logosim/pg_side.h"

#define NO_COMMAND 0xFF

static struct witness {
    struct side side;
    struct side *inner;
    struct channel *channel;
} witnesses[LINK_KINDS];

static void see_start(void)
{
    journal_note("truth", "takes a START in mode", sim.controller->mode);
    sim.started_at = clock_now();
    truth_expect_start(false);
    if (!writes_explain(ITEM_RUN, 1))
        violation("changed unasked: the controller took a START");
}

/* The byte is then withheld, so that the hour can go on with a program. */
static void see_erase(void)
{
    if (sim.controller->model->generation < 6)
        return;
    if (sim.pg_faults < 2)
        violation("20 arrived as a command, with %u faults to explain it", sim.pg_faults);
    tally->excused_erasures++;
}

/* logosim's ports have no parity. A real one refuses the query. */
static void refuse_parity(struct pg_side *pg, struct reply *reply)
{
    pg->query_size = 0;
    pg->cycle = PG_CYCLE_OFF;
    pg->side.deadline = NEVER;
    if (sim.controller->model->generation == 6)
        pg->stuck = PG_PARITY;
    reply->size = 2;
    reply->bytes[0] = PG_NAK;
    reply->bytes[1] = PG_PARITY;
}

static void pg_receive(struct side *side, uint8_t byte, usec_t now, struct reply *reply)
{
    struct witness *witness = (struct witness *)side;
    struct pg_side *pg = (struct pg_side *)witness->inner;
    bool is_control = pg->query_size > 1 && pg->query[0] == PG_CONTROL;

    if (witness->channel->cable->parity_error) {
        refuse_parity(pg, reply);
    } else if (pg->query_size == 0 && byte == PG_ERASE) {
        see_erase();
        pg->side.receive(&pg->side, NO_COMMAND, now, reply);
    } else {
        pg->side.receive(&pg->side, byte, now, reply);
    }
    side->deadline = pg->side.deadline;
    if (reply->size == 0 || reply->bytes[0] != PG_ACK)
        return;
    witness->channel->answered_at = now;
    if (is_control && pg->query[1] == PG_START)
        see_start();
    if (reply->size == 1)
        truth_look(false);
}

static void pg_expire(struct side *side, usec_t now, struct reply *reply)
{
    struct witness *witness = (struct witness *)side;
    struct pg_frame frame;

    witness->inner->expire(witness->inner, now, reply);
    side->deadline = witness->inner->deadline;
    if (reply->size < PG_FRAME_HEADER_SIZE)
        return;
    pg_frame_decode(sim.controller->model, reply->bytes, &frame);
    frame.image = stamp_image(LINK_PG, now);
    pg_frame_encode(sim.controller->model, &frame, reply->bytes);
}

static void td_receive(struct side *side, uint8_t byte, usec_t now, struct reply *reply)
{
    struct side *inner = ((struct witness *)side)->inner;

    inner->receive(inner, byte, now, reply);
    side->deadline = inner->deadline;
}

/* Returns its size. */
static size_t see_telegram(uint8_t *bytes, usec_t now)
{
    uint8_t *data = bytes + TD_HEADER_SIZE;
    struct td_telegram reply = {true, data[-1], get_be16(data - 3) - 1U, data};

    if (reply.opcode == TD_IMAGE) {
        bool is_blank = sim.is_blank_in_stop && !logo_is_running(plant.logo);
        struct image image = is_blank ? (struct image){0} : stamp_image(LINK_TD, now);

        td_encode_image(&image, data);
        td_encode(&reply, bytes);
    }
    if (reply.opcode == TD_START)
        see_start();
    if (reply.size == 1)
        truth_look(false);
    return TD_OVERHEAD + reply.size;
}

static void td_expire(struct side *side, usec_t now, struct reply *reply)
{
    struct witness *witness = (struct witness *)side;

    witness->inner->expire(witness->inner, now, reply);
    side->deadline = witness->inner->deadline;
    for (size_t at = 0; at < reply->size; at += see_telegram(reply->bytes + at, now))
        witness->channel->answered_at = now;
}

void witness_attach(struct channel *channel)
{
    static const struct side sides[] = {
        [LINK_PG] = {NEVER, pg_receive, pg_expire},
        [LINK_TD] = {NEVER, td_receive, td_expire},
    };
    struct witness *witness = &witnesses[channel->kind];

    *witness = (struct witness){sides[channel->kind], channel->cable->side, channel};
    channel->cable->side = &witness->side;
}

void witness_power(bool on)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (witnesses[kind].channel)
            witnesses[kind].channel->cable->side = on ? &witnesses[kind].side : NULL;
        witnesses[kind].side.deadline = NEVER;
    }
    truth_look(false);
    logo_power_cycle(plant.logo);
    sim.is_off = !on;
    truth_look(true);
}
