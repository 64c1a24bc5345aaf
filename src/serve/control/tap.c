/* find-key and tap, for "logoctl key": finds a key by any of its names, and taps it. */
#include "serve/control/commands.h"

#include "map/map.h"
#include "serve/json/values.h"
#include "serve/tap.h"

#include <stdlib.h>

struct tap_job {
    struct caller *caller;
    struct point key;
    struct tap *tap; /* NULL once it is over */
};

static void answer_key(struct caller *caller, struct point key)
{
    char name[POINT_NAME_SIZE];

    caller_answer(caller, json_pack("{ss}", "key", point_name(key, name)));
}

static void on_tapped(void *context, enum outcome outcome, bool was_pressed)
{
    struct tap_job *job = context;

    (void)was_pressed;
    job->tap = NULL;
    if (outcome == OUTCOME_OK)
        answer_key(job->caller, job->key);
    else
        caller_refuse(job->caller, view_write_problem(outcome, PERMISSION_KEYS));
}

static void end_job(void *context)
{
    struct tap_job *job = context;

    if (job->tap)
        tap_leave(job->tap);
    free(job);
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
    struct point key;

    if (find_key(caller, plc, request->arguments[0], &key))
        answer_key(caller, key);
}

void command_tap(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    struct requester requester = caller_requester(caller, NULL, NULL);
    struct point key;

    if (!find_key(caller, plc, request->arguments[0], &key))
        return;

    struct tap_job *job = xcalloc(1, sizeof *job);
    *job = (struct tap_job){caller, key, NULL};
    job->tap = tap_create(caller->pool->daemon->gateway, &requester, on_tapped, job);
    caller_begin_job(caller, job, end_job);
    tap_press(job->tap, plc, key);
}
