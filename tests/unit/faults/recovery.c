/* How soon a link is back after a fault. Its two excuses go by what was on the wire. */
#include "faults/sim.h"

#include "link/td/telegram.h"
#include "link/td/wire.h"

#include <inttypes.h>

#define LIMIT SECONDS(3)
#define YIELD_TIME SECONDS(8)

/* An undisturbed init has been answered by then, and the answer has arrived. */
#define INIT_ANSWER_TIME MSEC(200)

static struct {
    bool knows_controller;    /* it has had a prompt answer to an init */
    usec_t init_at;           /* when it last sent one; LONG_AGO if never */
    usec_t awaits_init_until; /* for the last one that a fault may have struck before that */
    size_t foreign_end;       /* of the replaced link's echoes, on the wire */
    usec_t foreign_heard_at;  /* the last of those, at the latest */
    usec_t yields_until;      /* LONG_AGO unless it was seen to yield to those */
} td_link;

void recovery_note_new_td_link(void)
{
    const struct channel *channel = &sim.channels[LINK_TD];
    const struct wire *wire = &channel->cable->to_host;

    td_link.knows_controller = false;
    td_link.init_at = td_link.awaits_init_until = td_link.yields_until = LONG_AGO;
    if (channel->echoes && wire->head != wire->tail) {
        td_link.foreign_end = wire->tail;
        td_link.foreign_heard_at = wire->free_at;
    }
}

static void note_struck_init(void)
{
    if (!td_link.knows_controller)
        td_link.awaits_init_until = td_link.init_at + TD_INIT_TIME;
}

void recovery_note_td_query(const uint8_t *bytes, size_t size)
{
    if (size != TD_OVERHEAD || bytes[TD_HEADER_SIZE - 1] != TD_INIT)
        return;
    td_link.init_at = clock_now();
    if (clock_now() <= sim.channels[LINK_TD].disturbed_until)
        note_struck_init();
}

/* The only other master here is a link that a reload has replaced, and whose echo comes late. */
static void notice_yield(const struct channel *channel)
{
    if (channel->cable->to_host.head < td_link.foreign_end)
        td_link.foreign_heard_at = MAX(td_link.foreign_heard_at, clock_now());
    if (td_link.foreign_heard_at != LONG_AGO && plc_report(sim_plc(), LINK_TD)->has_yielded)
        td_link.yields_until = td_link.foreign_heard_at + YIELD_TIME;
}

/* Gives the time from which the limit counts: the end of the fault, or of a wait that is excused.
 */
static usec_t classify(const struct channel *channel, enum recovery_kind *kind)
{
    usec_t fault_end = channel->disturbed_until;

    *kind = channel->kind == LINK_PG ? RECOVERY_PG : RECOVERY_TD;
    if (*kind == RECOVERY_TD && fault_end < td_link.yields_until) {
        *kind = RECOVERY_TD_YIELDED;
        return td_link.yields_until;
    }
    if (*kind == RECOVERY_TD && fault_end < td_link.awaits_init_until) {
        *kind = RECOVERY_TD_NEW;
        return td_link.awaits_init_until;
    }
    return fault_end;
}

/* When the link's newest image was true. The other link's may be the one that is served. */
static usec_t image_time(const struct channel *channel)
{
    const struct link_report *report = plc_report(sim_plc(), channel->kind);
    enum link_kind link = channel->kind;
    usec_t held_at = LONG_AGO;

    return stamp_read_image(&report->image, &link, &held_at) ? held_at : LONG_AGO;
}

/* A stopped controller has no image to give, so it is enough that it has been heard. */
static bool is_back(const struct channel *channel, bool is_served)
{
    usec_t fault_end = channel->disturbed_until;

    if (truth_now(ITEM_RUN) == 1 && truth_since(ITEM_RUN) <= fault_end)
        return is_served && image_time(channel) >= fault_end;
    return channel->answered_at >= fault_end;
}

void recovery_note_fault(struct channel *channel)
{
    channel->is_back = false;
    if (channel->kind != LINK_TD || td_link.init_at <= channel->disturbed_until)
        return;
    td_link.knows_controller |= clock_now() > td_link.init_at + INIT_ANSWER_TIME;
    note_struck_init();
}

void recovery_judge(struct channel *channel, bool is_up, bool is_served)
{
    usec_t time = clock_now() - channel->disturbed_until;
    enum recovery_kind kind;

    if (channel->kind == LINK_TD)
        notice_yield(channel);
    if (clock_now() > classify(channel, &kind) + LIMIT && !(channel->is_back && is_up))
        violation("slow recovery: the %s link is not back %" PRId64 " ms after the fault",
                  link_names[channel->kind], time / MSEC(1));
    if (time > 0 && !channel->is_back && is_up && is_back(channel, is_served)) {
        struct recoveries *recoveries = &tally->recoveries[kind];

        channel->is_back = true;
        recoveries->count++;
        recoveries->over_limit += time > LIMIT;
        recoveries->slowest = MAX(recoveries->slowest, time);
    }
}
