/* A key pressed and released. The daemon does both, so that a caller that dies holds nothing. */
#include "serve/control/commands.h"

#include "map/map.h"
#include "plc/gate.h"
#include "serve/json/values.h"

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

/* F1, key.F1, or the name that the map gives to either. */
static bool find_key(struct caller *caller, const struct plc *plc, const char *text,
                     struct point *key)
{
    struct point_range range;
    struct error error;
    bool is_point = map_find_name(plc_settings(plc)->map, text, &range) ||
                    point_range_parse(text, &range, &error);
    enum point_kind kind = is_point && range.count == 1 ? range.first.kind : POINT_KINDS;

    if (kind != POINT_KEY && kind != POINT_C && kind != POINT_F) {
        caller_fail(caller, "usage",
                    "the keys are C1 to C4, F1 to F4 and their names in the map, not \"%.40s\"",
                    text);
        return false;
    }
    *key = (struct point){.kind = POINT_KEY,
                          .index = (uint16_t)(range.first.index + (kind == POINT_F ? KEY_F1 : 0))};
    return true;
}

void command_find_key(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    char name[POINT_NAME_SIZE];
    struct point key;

    if (find_key(caller, plc, request->arguments[0], &key))
        caller_answer(caller, json_pack("{ss}", "key", point_name(key, name)));
}

void command_tap(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    const char *device = plc_settings(plc)->links[LINK_TD].device;
    struct point key;

    if (!find_key(caller, plc, request->arguments[0], &key))
        return;

    struct tap *tap = xcalloc(1, sizeof *tap);
    tap->pool = caller->pool;
    tap->caller = caller;
    tap->device = xstrdup(device ? device : "");
    tap->key.point = key;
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
