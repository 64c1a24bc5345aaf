/* Storms and calms take turns. People at the keypad come whenever they like. */
#include "faults/sim.h"

#include "link/pg/wire.h"
#include "logo/program/parameter.h"
#include "plc/internal.h"

#define LONGEST_STORM SECONDS(16)
#define LONGEST_HOLD_UP SECONDS(8)
#define BOOT_TIME SECONDS(1)
#define UNNOTICED_HOLD_UP MSEC(500) /* by a listener, which wakes only so often */
#define LONG_CALM SECONDS(11)       /* enough to show whether a TD link is back in time */

static struct timer weather;
static struct timer keypad;
static usec_t hold_up; /* to be done outside the timers */

void storms_disturb(struct channel *channel, usec_t until)
{
    recovery_note_fault(channel);
    channel->disturbed_until = MAX(channel->disturbed_until, until);
}

static void disturb_all(usec_t until)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++)
        storms_disturb(&sim.channels[kind], until);
}

static void count(enum fault fault, const char *text, int64_t number)
{
    tally->faults[fault]++;
    journal_note("storm", text, number);
}

static void strike_channel(struct channel *channel, usec_t until)
{
    static const unsigned rarities[] = {1, 2, 5, 20};
    unsigned faults = roll(2) ? 1U << roll(LINE_FAULTS) : roll(1U << LINE_FAULTS);
    unsigned directions = 1 + roll(3);

    channel->faults[0] = directions & 1 ? faults : 0;
    channel->faults[1] = directions & 2 ? faults : 0;
    channel->rarity = rarities[roll(LENGTH(rarities))];
    if (roll(12) == 0) {
        count(FAULT_UNPLUG, "pulls the cable of link", channel->kind);
        cable_plug(channel->cable, false);
    }
    storms_disturb(channel, until);
}

static timer_handler begin_storm;

static void end_storm(void *context)
{
    journal_note("storm", "is over; power was off:", sim.is_off);
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        struct channel *channel = &sim.channels[kind];

        channel->faults[0] = channel->faults[1] = 0;
        if (channel->cable)
            cable_plug(channel->cable, true);
    }
    if (sim.is_off) {
        const struct wire *wire = &plant.cable->to_plc;

        /* It wakes up in the middle of a query. */
        if (wire->head != wire->tail)
            sim.mangled_until = MAX(sim.mangled_until, wire->free_at);
        witness_power(true);
        sim.pg_faults++;
    }
    timer_init(&weather, begin_storm, NULL);
    timer_set(&weather, clock_now() + roll_time(SECONDS(4)) + (roll(2) ? LONG_CALM : 0));
}

static void begin_storm(void *context)
{
    bool cuts_power = roll(12) == 0;
    usec_t until = clock_now() + roll_time(LONGEST_STORM >> roll(5)) + (cuts_power ? BOOT_TIME : 0);

    if (!sim.is_held_up)
        readings_poll();
    if (clock_now() > sim.channels[LINK_TD].disturbed_until + LONG_CALM)
        sim.td_lag = 0;
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (sim.channels[kind].cable && roll(4) != 0)
            strike_channel(&sim.channels[kind], until);
    }
    if (cuts_power) {
        count(FAULT_POWER, "cuts the power for ms", (until - clock_now()) / MSEC(1));
        witness_power(false);
        disturb_all(until);
    } else if (roll(10) == 0) {
        hold_up = roll_time(LONGEST_HOLD_UP >> roll(6));
    }
    timer_init(&weather, end_storm, NULL);
    timer_set(&weather, until);
}

static void toggle_menu(void)
{
    static const enum mode others[] = {
        [MODE_RUN] = MODE_PARAMETER,
        [MODE_PARAMETER] = MODE_RUN,
        [MODE_STOP] = MODE_PROGRAMMING,
        [MODE_PROGRAMMING] = MODE_STOP,
    };

    sim.controller->mode = others[sim.controller->mode];
}

static void use_keypad(unsigned act)
{
    truth_look(false);
    count(FAULT_KEYPAD, "keypad: stop, menu, edit or start:", act);
    if (act == 0) {
        logo_press_stop(plant.logo);
        disturb_all(clock_now());
    } else if (act == 1) {
        toggle_menu();
    } else if (act == 2) {
        parameter_set(&sim.controller->program, sim.delay, 1000 * (1 + roll(5000)));
    } else {
        logo_press_start(plant.logo);
        sim.started_at = clock_now();
        truth_expect_start(true);
    }
    truth_look(true);
}

static void on_keypad(void *context)
{
    if (!sim.is_off)
        use_keypad(roll(6));
    timer_set(&keypad, clock_now() + roll_time(SECONDS(40) >> roll(4)));
}

void storms_begin(void)
{
    disturb_all(clock_now());
    timer_init(&keypad, on_keypad, NULL);
    timer_set(&keypad, clock_now() + LONG_CALM);
    end_storm(NULL);
}

static void hold_cables(bool held)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (sim.channels[kind].cable)
            cable_hold(sim.channels[kind].cable, held);
    }
}

/* The controller, the storm and the display go on while the gateway's timers and ports wait. */
static void hold_gateway_up(usec_t duration)
{
    struct plc *plc = sim_plc();
    struct timer *timers[2 + LINK_KINDS] = {&plc->queue.timer, &plc->state.stale_timer};
    usec_t dues[LENGTH(timers)];
    size_t used = 2;

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (plc->state.links[kind])
            timers[used++] = &plc->state.links[kind]->timer;
    }
    hold_cables(true);
    for (size_t i = 0; i < used; i++) {
        dues[i] = timers[i]->due;
        timer_set(timers[i], NEVER);
    }
    sim.is_held_up = true;
    sim.pg_faults++;
    timeline_run(duration);
    sim.is_held_up = false;
    for (size_t i = 0; i < used; i++)
        timer_set(timers[i], dues[i]);
    disturb_all(clock_now());
    sim.td_lag += duration <= UNNOTICED_HOLD_UP ? duration : 0;

    /* Clients, timers and ports may each be the first to get their turn. */
    readings_poll();
    if (roll(2))
        timers_run(clock_now());
    hold_cables(false);
}

void storms_step(void)
{
    usec_t duration = hold_up;

    if (duration == 0 || sim.is_reloading)
        return;
    hold_up = 0;
    count(FAULT_HOLD_UP, "holds the gateway up for ms", duration / MSEC(1));
    hold_gateway_up(duration);
}
