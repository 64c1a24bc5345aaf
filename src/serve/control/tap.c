/* A key pressed and released. The daemon does both, so that a caller that dies holds nothing. */
#include "serve/control/commands.h"

#include "plc/gate.h"

#include <stdlib.h>
#include <string.h>

/* Many scans of a program, and longer than the image takes to show the key. */
#define HOLD_TIME MSEC(300)

struct tap {
    struct caller_pool *pool;
    LIST_ENTRY(tap) entry;
    struct caller *caller; /* NULL once it has gone */
    char *device;          /* a reload may rename or remove the PLC while the key is down */
    struct point_value key;
    struct requester requester;
    struct timer timer;
};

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
    const struct gateway *gateway = tap->pool->daemon->gateway;

    for (size_t i = 0; i < gateway->count; i++) {
        const char *device = plc_settings(gateway->plcs[i])->links[LINK_TD].device;

        if (device && strcmp(device, tap->device) == 0)
            return gateway->plcs[i];
    }
    return NULL;
}

/* The gate remembers a release that has failed. */
static void on_written(void *context, enum outcome outcome)
{
    struct tap *tap = context;
    char name[POINT_NAME_SIZE];

    if (tap->key.value && outcome == OUTCOME_OK) {
        timer_set(&tap->timer, clock_now() + HOLD_TIME);
        return;
    }
    if (tap->caller && outcome == OUTCOME_OK)
        caller_answer(tap->caller, json_pack("{ss}", "key", point_name(tap->key.point, name)));
    else if (tap->caller)
        caller_refuse(tap->caller, write_problem(outcome, PERMISSION_KEYS));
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

    tap->requester.asked_at = clock_now();
    write_key(tap, find_plc(tap), false);
}

static void on_caller_gone(void *context)
{
    struct tap *tap = context;

    tap->caller = NULL;
    if (tap->key.value)
        requester_hang_up(&tap->requester);
}

void command_tap(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    const char *device = plc_settings(plc)->links[LINK_TD].device;
    struct point_range range;
    struct error error;

    if (!point_range_parse(request->arguments[0], &range, &error) ||
        range.first.kind != POINT_KEY || range.count != 1) {
        caller_fail(caller, "usage", "the keys are key.C1 to key.C4 and key.F1 to key.F4");
        return;
    }

    struct tap *tap = xcalloc(1, sizeof *tap);
    tap->pool = caller->pool;
    tap->caller = caller;
    tap->device = xstrdup(device ? device : "");
    tap->key.point = range.first;
    tap->requester = caller_requester(caller, on_written, tap);
    timer_init(&tap->timer, release, tap);
    LIST_INSERT_HEAD(&tap->pool->taps, tap, entry);
    caller_begin_job(caller, tap, on_caller_gone);
    write_key(tap, plc, true);
}

void taps_drop(struct caller_pool *pool)
{
    for (struct tap *tap = LIST_FIRST(&pool->taps), *next; tap; tap = next) {
        next = LIST_NEXT(tap, entry);
        tap_free(tap);
    }
}
