/* A display for the listener to overhear, at the pace of a recorded one. */
#include "faults/sim.h"

#include "link/td/telegram.h"

#define HALF_PACE (TD_DISPLAY_PACE / 2)
#define TURNS_A_SECOND 12

static struct timer timer;
static unsigned turn;

static void ask(uint8_t opcode)
{
    struct wire *wire = &sim.channels[LINK_TD].cable->to_plc;
    uint8_t bytes[TD_OVERHEAD];

    wire->tamper(wire, bytes, td_encode(&(struct td_telegram){.opcode = opcode}, bytes));
}

static void on_turn(void *context)
{
    turn = (turn + 1) % TURNS_A_SECOND;
    if (turn % 2 == 0)
        ask(TD_IMAGE);
    else if (turn == 1 || turn == 7)
        ask(turn == 1 ? TD_DIAGNOSIS : TD_CLOCK);
    timer_set(&timer, clock_now() + HALF_PACE);
}

void display_begin(void)
{
    timer_init(&timer, on_turn, NULL);
    timer_set(&timer, clock_now());
}
