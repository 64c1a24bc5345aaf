/* What the gateway serves, against the truth. */
#include "faults/sim.h"

#include <inttypes.h>

#define IMAGE_AT 1200
#define IMAGE_REGISTERS 23
#define LINK_STATUS_AT 1011

/* An age counts from the last byte of a frame, and the values were taken before its first. */
#define WIRE_TIME MSEC(100)

/* From a fault until its link is back, each new image is read as well. */
#define CALM_PACE MSEC(900)
#define STORM_PACE MSEC(200)

static usec_t next_poll;
static uint32_t images_seen;

static bool get(enum table table, uint16_t address, uint16_t count, uint16_t *words)
{
    struct requester requester = {0};

    return registers_read(sim_plc(), (struct span){table, address, count}, false, words,
                          &requester) == OUTCOME_OK;
}

/* Who only listens has asked nothing, and so cannot know that a reply is late. */
static usec_t unseen_lag(void)
{
    return sim.setup->listens || plc_report(sim_plc(), LINK_TD)->has_yielded ? sim.td_lag : 0;
}

static void judge_age(const char *what, usec_t held_at, usec_t limit)
{
    usec_t age = clock_now() - held_at;

    if (held_at == LONG_AGO || age < 0)
        violation("never held: the %s that was served", what);
    if (age > limit + WIRE_TIME + unseen_lag())
        violation("stale: the %s was served as fresh after %" PRId64 " ms, not %" PRId64, what,
                  age / MSEC(1), limit / MSEC(1));
}

void readings_judge(enum item item, int64_t value, usec_t asked_at)
{
    usec_t limit = item == ITEM_DELAY ? PARAMETER_MAX_AGE : plant.settings.stale_after;
    usec_t waited = clock_now() - asked_at;

    truth_look(false);
    if (value != truth_now(item))
        journal_note("served", item_name(item), value);
    judge_age(item_name(item), truth_last_held(item, value),
              item >= ITEM_MEMORY ? waited : MAX(limit, waited));
    tally->values++;
}

static void judge_image(const uint16_t *registers)
{
    static const uint16_t blank[IMAGE_REGISTERS];
    enum link_kind link = LINK_TD;
    usec_t held_at = LONG_AGO;

    /* That is what TD shows of a controller that has just been stopped. */
    if (memcmp(registers, blank, sizeof blank) == 0) {
        held_at = truth_last_held(ITEM_RUN, 0);
    } else if (stamp_read(registers, &link, &held_at)) {
        order_judge_served(held_at);
    } else {
        held_at = LONG_AGO;
    }
    judge_age("image", held_at, plant.settings.stale_after);
    tally->images++;
}

static bool is_calm(void)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (sim.channels[kind].cable && !sim.channels[kind].is_back)
            return false;
    }
    return true;
}

void readings_poll(void)
{
    uint16_t words[IMAGE_REGISTERS];

    if (get(TABLE_COIL, RUN_COIL, 1, words))
        readings_judge(ITEM_RUN, words[0], clock_now());
    else
        truth_look(false);

    bool is_served = get(TABLE_INPUT, IMAGE_AT, IMAGE_REGISTERS, words);
    if (is_served)
        judge_image(words);
    else
        tally->refused_reads++;
    if (!get(TABLE_INPUT, LINK_STATUS_AT, LINK_KINDS, words))
        violation("the status cannot be read");
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (sim.channels[kind].cable)
            recovery_judge(&sim.channels[kind], words[kind], is_served);
    }
    if (sim.channels[LINK_TD].cable && !sim.setup->listens)
        releases_check();
    next_poll = clock_now() + (is_calm() ? CALM_PACE : STORM_PACE);
}

static void on_timer(void *context)
{
    struct timer *timer = context;

    if (!sim.is_held_up && clock_now() >= next_poll)
        readings_poll();
    timer_set(timer, clock_now() + STORM_PACE / 2);
}

void readings_begin(void)
{
    static struct timer timer;

    timer_init(&timer, on_timer, &timer);
    on_timer(&timer);
}

void readings_step(void)
{
    uint32_t images =
        plc_report(sim_plc(), LINK_PG)->images + plc_report(sim_plc(), LINK_TD)->images;

    if (images != images_seen && !is_calm())
        readings_poll();
    images_seen = images;
}
