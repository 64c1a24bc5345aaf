/* A tap is two writes through the gate: the press, and after HOLD_TIME the release. */
#include "serve/tap.h"

#include "plc/gate.h"

#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

/* Many scans of a program, and longer than the image takes to show the key. */
#define HOLD_TIME MSEC(300)

struct tap {
    const struct gateway *gateway;
    LIST_ENTRY(tap) entry;
    tap_handler *done; /* NULL once its requester has gone */
    void *context;
    char *device; /* a reload may rename or remove the PLC while the key is down */
    struct point_value key;
    struct requester requester;
    struct timer timer;
};

static LIST_HEAD(, tap) taps;

static void tap_free(struct tap *tap)
{
    requester_leave(&tap->requester);
    timer_set(&tap->timer, NEVER);
    LIST_REMOVE(tap, entry);
    free(tap->device);
    free(tap);
}

static struct plc *find_plc(const struct tap *tap)
{
    for (size_t i = 0; i < tap->gateway->count; i++) {
        const char *device = plc_settings(tap->gateway->plcs[i])->links[LINK_TD].device;

        if (device && strcmp(device, tap->device) == 0)
            return tap->gateway->plcs[i];
    }
    return NULL;
}

/* The gate remembers a release that has failed. */
static void on_written(void *context, enum outcome outcome)
{
    struct tap *tap = context;

    if (tap->key.value && outcome == OUTCOME_OK) {
        timer_set(&tap->timer, clock_now() + HOLD_TIME);
        return;
    }
    if (tap->done)
        tap->done(tap->context, outcome, !tap->key.value);
    tap_free(tap);
}

static void write_key(struct tap *tap, struct plc *plc, bool down)
{
    tap->key.value = down;

    enum outcome outcome = plc ? write_points(plc, &tap->key, 1, &tap->requester) : OUTCOME_NO_LINK;
    if (outcome != OUTCOME_PENDING)
        on_written(tap, outcome);
}

static void release(void *context)
{
    struct tap *tap = context;

    tap->requester.rights = PERMISSION_BIT(PERMISSION_KEYS);
    tap->requester.asked_at = clock_now();
    write_key(tap, find_plc(tap), false);
}

struct tap *tap_create(const struct gateway *gateway, const struct requester *requester,
                       tap_handler *done, void *context)
{
    struct tap *tap = xcalloc(1, sizeof *tap);

    *tap = (struct tap){gateway, .done = done, .context = context, .requester = *requester};
    tap->requester.done = on_written;
    tap->requester.context = tap;
    timer_init(&tap->timer, release, tap);
    LIST_INSERT_HEAD(&taps, tap, entry);
    return tap;
}

void tap_press(struct tap *tap, struct plc *plc, struct point key)
{
    const char *device = plc_settings(plc)->links[LINK_TD].device;

    tap->device = xstrdup(device ? device : "");
    tap->key.point = key;
    write_key(tap, plc, true);
}

void tap_set_rights(struct tap *tap, unsigned rights)
{
    if (tap->key.value)
        requester_set_rights(&tap->requester, rights);
}

void tap_leave(struct tap *tap)
{
    tap->done = NULL;
    if (tap->key.value)
        requester_hang_up(&tap->requester);
}

void taps_drop(void)
{
    for (struct tap *tap = LIST_FIRST(&taps), *next; tap; tap = next) {
        next = LIST_NEXT(tap, entry);
        tap_free(tap);
    }
}
