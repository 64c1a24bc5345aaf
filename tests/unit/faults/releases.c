/* Every release that a client was permitted to ask for happens, whatever it was answered. */
#include "faults/sim.h"

/* From when nothing is in the way any more. It includes a start-up of the TD link. */
#define RELEASE_TIME SECONDS(6)

static usec_t owed_since[KEY_COUNT]; /* 0 if no release is owed */
static usec_t hindered_at;

static bool may_press_keys(void)
{
    return plc_settings(sim_plc())->writable & PERMISSION_BIT(PERMISSION_KEYS);
}

void releases_note_write(enum key key, bool down)
{
    owed_since[key] = down || !may_press_keys() ? 0 : clock_now();
    tally->releases += owed_since[key] && truth_now(ITEM_KEY + key) == 1;
}

void releases_check(void)
{
    const struct channel *td = &sim.channels[LINK_TD];
    usec_t now = clock_now();

    if (!td->is_back || now <= td->disturbed_until || sim.controller->mode == MODE_PROGRAMMING ||
        plc_report(sim_plc(), LINK_TD)->has_yielded)
        hindered_at = now;
    for (enum key key = 0; key < KEY_COUNT; key++) {
        /* Without the permission, logod sends no key telegram on a new link. */
        if (!may_press_keys())
            owed_since[key] = 0;
        if (owed_since[key] && truth_now(ITEM_KEY + key) == 1 &&
            now > MAX(owed_since[key], hindered_at) + RELEASE_TIME)
            violation("stuck: key %d is still down after its release was asked for", key);
    }
}
