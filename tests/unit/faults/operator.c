/* Someone who reloads the configuration and restores the program, whatever else is going on. */
#include "faults/sim.h"

#include "plc/transfer.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define NAMES 3

static char directory[] = "/tmp/logod-faults-XXXXXX";
static char markers[NAMES][sizeof directory + sizeof "/" RESTORE_MARKER_PREFIX "a"];
static struct plc_settings versions[2];
static struct plc_settings *next;
static struct timer timer;
static struct requester requester;
static struct program original;
static bool needs_rescue;

static void remove_markers(void)
{
    for (size_t i = 0; i < NAMES; i++)
        unlink(markers[i]);
}

static void on_prepared(void *context)
{
    const struct plc_settings *old = plc_settings(sim_plc());

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (old->links[kind].rs485 != next->links[kind].rs485)
            storms_disturb(&sim.channels[kind], clock_now());
    }
    if (old->links[LINK_TD].rs485 != next->links[LINK_TD].rs485)
        recovery_note_new_td_link();
    journal_note("reload", "is applied; writable:", next->writable);
    counts_configure(next);
    gateway_switch(&plant.gateway, next, 1);
    sim.is_reloading = false;
    tally->reloads++;
}

/* The way out that the log advises: load a program another way, delete the file, and reload. */
static void rescue(void)
{
    truth_look(false);
    sim.controller->program = original;
    sim.controller->rewritten = true;
    sim.is_half_loaded = needs_rescue = false;
    truth_look(true);
    remove_markers();
}

/* Another RS-485 setting replaces a link, and the PLC too once it has no link left. */
static void reload(void)
{
    const struct plc_settings *old = plc_settings(sim_plc());

    next = &versions[old == versions];
    *next = *old;
    next->restore_marker = markers[roll(NAMES)];
    next->writable = ALL_PERMISSIONS & ~(roll(5) ? 0 : PERMISSION_BIT(roll(PERMISSION_COUNT)));
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (next->links[kind].device && roll(3) == 0) {
            next->links[kind].rs485 ^= true;
            storms_disturb(&sim.channels[kind], clock_now());
        }
    }
    if (needs_rescue && !requester_is_waiting(&requester) && roll(2))
        rescue();
    journal_note("reload", "begins", 0);
    sim.is_reloading = true;
    gateway_prepare(&plant.gateway, next, 1, on_prepared, NULL);
}

static void on_restored(void *context, enum outcome outcome)
{
    const struct program *loaded = &sim.controller->program;

    journal_note("restore", outcome_text(outcome), 0);
    sim.restored_at = clock_now();
    needs_rescue = outcome != OUTCOME_OK;
    if (outcome != OUTCOME_OK) {
        tally->failed_restores++;
        return;
    }
    if (memcmp(loaded->wiring, original.wiring, sizeof loaded->wiring) != 0 ||
        memcmp(loaded->offsets, original.offsets, sizeof loaded->offsets) != 0 ||
        memcmp(loaded->title, original.title, sizeof loaded->title) != 0)
        violation("confirmed but not done: a restore");
    sim.is_half_loaded = false;
    tally->restores++;
}

static void restore(void)
{
    if (requester_is_waiting(&requester))
        return;
    requester.asked_at = clock_now();
    if (transfer_restore(sim_plc(), &original, &requester) == OUTCOME_PENDING) {
        journal_note("restore", "begins", 0);
        sim.restored_at = NEVER;
    }
}

static void on_timer(void *context)
{
    if (!sim.is_held_up && !sim.is_reloading)
        (roll(2) ? reload : restore)();
    timer_set(&timer, clock_now() + roll_time(needs_rescue ? SECONDS(15) : SECONDS(90)));
}

void operator_begin(void)
{
    ck_assert_ptr_nonnull(mkdtemp(directory));
    for (size_t i = 0; i < NAMES; i++)
        snprintf(markers[i], sizeof markers[i], "%s/" RESTORE_MARKER_PREFIX "%c", directory,
                 'a' + (int)i);
    plant.settings.restore_marker = markers[0];
    original = sim.controller->program;
    requester =
        (struct requester){.name = "operator", .rights = ALL_PERMISSIONS, .done = on_restored};
    timer_init(&timer, on_timer, NULL);
    timer_set(&timer, clock_now() + SECONDS(30));
}

void operator_end(void)
{
    timer_set(&timer, NEVER);
    remove_markers();
    ck_assert_int_eq(rmdir(directory), 0);
}
