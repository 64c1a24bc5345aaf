/* What the simulated controller holds and has held, read from the controller itself. */
#include "faults/sim.h"

#include "logo/program/parameter.h"

#include <inttypes.h>

#define DEPTH 64

static struct history {
    size_t count;
    struct {
        int64_t value;
        usec_t since;
    } past[DEPTH];
} histories[ITEMS];

static struct timer start = {.due = NEVER};
static bool start_is_by_hand;

const char *item_name(enum item item)
{
    static const char *const names[] = {"run", "clock", "parameter", "key", "memory"};

    return names[item >= ITEM_MEMORY ? ITEM_KEY + 1 : MIN(item, ITEM_KEY)];
}

int64_t truth_of_calendar(const struct calendar *calendar)
{
    return calendar_is_valid(calendar) ? calendar_minutes(calendar) : -1;
}

int64_t truth_now(enum item item)
{
    return histories[item].past[(histories[item].count - 1) % DEPTH].value;
}

usec_t truth_since(enum item item)
{
    return histories[item].past[(histories[item].count - 1) % DEPTH].since;
}

usec_t truth_last_held(enum item item, int64_t value)
{
    const struct history *history = &histories[item];
    usec_t until = clock_now();

    for (size_t back = 1; back <= MIN(history->count, DEPTH); back++) {
        size_t at = (history->count - back) % DEPTH;

        if (history->past[at].value == value)
            return until;
        until = history->past[at].since;
    }
    return LONG_AGO;
}

usec_t truth_first_held(enum item item, int64_t value, usec_t from)
{
    const struct history *history = &histories[item];
    usec_t first = NEVER;

    for (size_t back = 1; back <= MIN(history->count, DEPTH); back++) {
        size_t at = (history->count - back) % DEPTH;

        if (history->past[at].value == value)
            first = MAX(history->past[at].since, from);
        if (history->past[at].since <= from)
            break;
    }
    return first;
}

static void judge_change(enum item item, int64_t value)
{
    bool is_tick = item == ITEM_CLOCK && value == truth_now(item) + 1;
    bool is_release = item >= ITEM_KEY && item < ITEM_MEMORY && value == 0;

    /* The witness has judged the START when it arrived. */
    bool was_starting = item == ITEM_RUN && value == 1 && start.due != NEVER;

    if (is_tick || is_release || was_starting || writes_explain(item, value))
        return;
    if (clock_now() > sim.mangled_until)
        violation("changed unasked: %s is now %" PRId64, item_name(item), value);
    tally->excused_changes++;
}

static void note(enum item item, int64_t value, bool by_hand)
{
    struct history *history = &histories[item];

    if (history->count > 0 && value == truth_now(item))
        return;
    journal_note("truth", item_name(item), value);
    if (!by_hand)
        judge_change(item, value);
    if (item == ITEM_RUN)
        timer_set(&start, NEVER);
    history->past[history->count % DEPTH].value = value;
    history->past[history->count++ % DEPTH].since = clock_now();
}

static void on_started(void *context)
{
    note(ITEM_RUN, logo_is_running(plant.logo), true);
}

void truth_expect_start(bool by_hand)
{
    truth_look(false);
    if (truth_now(ITEM_RUN) != 0 || start.due != NEVER)
        return;
    start_is_by_hand = by_hand;
    timer_init(&start, on_started, NULL);
    timer_set(&start, clock_now() + CONTROLLER_START_DELAY);
}

bool truth_is_starting(void)
{
    return start.due != NEVER && !start_is_by_hand;
}

void truth_look(bool by_hand)
{
    const struct controller *controller = sim.controller;
    struct calendar calendar = logo_clock(plant.logo);
    unsigned keys = controller->inputs.c[0] << KEY_C1 | controller->inputs.f[0] << KEY_F1;
    int64_t delay = -1;

    parameter_get(&controller->program, sim.delay, &delay);
    note(ITEM_RUN, sim.is_off ? POWER_OFF : mode_is_running(controller->mode), by_hand);
    note(ITEM_CLOCK, truth_of_calendar(&calendar), by_hand);
    note(ITEM_DELAY, delay, by_hand);
    for (unsigned i = 0; i < KEY_COUNT; i++)
        note(ITEM_KEY + i, keys >> i & 1, by_hand);
    for (unsigned i = 0; i < MEMORY_BYTES; i++)
        note(ITEM_MEMORY + i, controller->program.title[i], by_hand);
}
