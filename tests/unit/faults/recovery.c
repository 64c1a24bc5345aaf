/* How soon a link is back after a fault. Its two excuses go by what was on the wire. */
#include "faults/sim.h"

#include "link/td/telegram.h"
#include "link/td/wire.h"

#include <inttypes.h>

#define LIMIT SECONDS(3)
#define YIELD_TIME SECONDS(8)

/* The 0.5 s of docs/td.md, less the pause that ends a broken telegram in front of the reply. */
#define PROMPT_TIME MSEC(450)

#define INIT_REPLY_SIZE (TD_OVERHEAD + TD_INIT_SIZE)

static struct {
    bool knows_controller;    /* the whole reply to an init has reached it promptly */
    usec_t awaits_init_until; /* for the last one that a fault may have struck before that */
    size_t foreign_end;       /* of the replaced link's echoes, on the wire */
    usec_t foreign_heard_at;  /* the last of those, at the latest */
    usec_t yields_until;      /* LONG_AGO unless it was seen to yield to those */
} td_link;

/* The last init of a link that does not know its controller. */
static struct init {
    bool is_open;   /* its reply can still reach the link */
    bool has_rival; /* a replaced link's echo comes first, so the reply may be to another master */
    usec_t sent_at;
    unsigned reopenings; /* of the port, until then */
    size_t reply_from;   /* the first place on the wire at which the reply can still begin */
} init;

void recovery_note_new_td_link(void)
{
    const struct channel *channel = &sim.channels[LINK_TD];
    const struct wire *wire = &channel->cable->to_host;

    td_link.knows_controller = init.is_open = false;
    td_link.awaits_init_until = td_link.yields_until = LONG_AGO;
    if (channel->echoes && wire->head != wire->tail) {
        td_link.foreign_end = wire->tail;
        td_link.foreign_heard_at = wire->free_at;
    }
}

static void note_struck_init(void)
{
    td_link.awaits_init_until = init.sent_at + TD_INIT_TIME;
}

void recovery_note_td_query(const uint8_t *bytes, size_t size)
{
    const struct channel *channel = &sim.channels[LINK_TD];

    if (size != TD_OVERHEAD || bytes[TD_HEADER_SIZE - 1] != TD_INIT || td_link.knows_controller)
        return;
    init = (struct init){
        .is_open = true,
        .has_rival = channel->cable->to_host.head < td_link.foreign_end,
        .sent_at = clock_now(),
        .reopenings = channel->cable->reopenings,
        .reply_from = channel->cable->to_host.head,
    };
    if (clock_now() <= channel->disturbed_until)
        note_struck_init();
}

static bool has_init_reply_at(const struct wire *wire, size_t place)
{
    uint8_t data[TD_INIT_SIZE];
    uint8_t reply[INIT_REPLY_SIZE];

    memset(data, 0xFF, sizeof data);
    td_encode(&(struct td_telegram){true, TD_INIT, sizeof data, data}, reply);
    for (size_t i = 0; i < sizeof reply; i++) {
        const struct symbol *symbol = &wire->symbols[(place + i) % WIRE_CAPACITY];

        if (symbol->damaged || symbol->byte != reply[i])
            return false;
    }
    return true;
}

/* What lies before the head of the wire has been handed to the port, unless that was closed. */
void recovery_step(void)
{
    const struct cable *cable = sim.channels[LINK_TD].cable;

    init.is_open = init.is_open && cable->reopenings == init.reopenings;
    while (init.is_open && init.reply_from + INIT_REPLY_SIZE <= cable->to_host.head) {
        if (has_init_reply_at(&cable->to_host, init.reply_from++)) {
            init.is_open = false;
            td_link.knows_controller = !init.has_rival && clock_now() < init.sent_at + PROMPT_TIME;
            td_link.awaits_init_until = MIN(td_link.awaits_init_until, clock_now());
        }
    }
}

/* The only other master here is a link that a reload has replaced, and whose echo comes late. */
static void notice_yield(const struct channel *channel)
{
    if (channel->cable->to_host.head < td_link.foreign_end)
        td_link.foreign_heard_at = MAX(td_link.foreign_heard_at, clock_now());
    if (td_link.foreign_heard_at != LONG_AGO && plc_report(sim_plc(), LINK_TD)->has_yielded)
        td_link.yields_until = td_link.foreign_heard_at + YIELD_TIME;
}

/* Gives the time from which the limit counts: the end of the fault, or of an excused wait. */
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
    if (channel->kind != LINK_TD || !init.is_open)
        return;
    note_struck_init();
    init.is_open = channel->cable->plugged;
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
