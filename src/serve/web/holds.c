/* A hold is one key of one session. It ends when its lease runs out, or the key is released. */
#include "serve/web/holds.h"

#include "base/text.h"
#include "plc/events.h"
#include "plc/gate.h"

#include <stdlib.h>
#include <sys/queue.h>

#define LEASE SECONDS(1)

struct hold {
    struct plc *plc;
    struct point key;
    session_id session;
    struct timer lease;
    struct requester requester; /* of the release */
    LIST_ENTRY(hold) entry;
};

static LIST_HEAD(, hold) holds;

static void drop(struct hold *hold)
{
    timer_set(&hold->lease, NEVER);
    requester_leave(&hold->requester);
    LIST_REMOVE(hold, entry);
    free(hold);
}

static bool is_being_released(const struct hold *hold)
{
    return requester_is_waiting(&hold->requester);
}

static bool is_among(const struct hold *hold, const struct plc *plc, unsigned keys)
{
    return hold->plc == plc && keys & KEY_BIT(hold->key.index) && !is_being_released(hold);
}

static struct hold *find(const struct plc *plc, enum key key, session_id session)
{
    struct hold *each;

    LIST_FOREACH (each, &holds, entry) {
        if (is_among(each, plc, KEY_BIT(key)) && each->session == session)
            return each;
    }
    return NULL;
}

/* Its press may have failed, or something else may have released the key. */
static bool is_down(const struct hold *hold)
{
    return write_keys_down(hold->plc) & KEY_BIT(hold->key.index);
}

/* The gate has logged a failure, and the link makes up for it. */
static void on_released(void *context, enum outcome outcome)
{
    (void)outcome;
    drop(context);
}

static void release(struct hold *hold, const char *reason)
{
    struct point_value up = {.point = hold->key};

    timer_set(&hold->lease, NEVER);
    text_append(hold->requester.name, " (%s)", reason);
    hold->requester.asked_at = clock_now();
    if (!is_down(hold) || write_points(hold->plc, &up, 1, &hold->requester) != OUTCOME_PENDING)
        drop(hold);
}

static void on_lease_end(void *context)
{
    release(context, "the page fell silent");
}

static struct hold *create(struct plc *plc, enum key key, const struct session *session)
{
    struct hold *hold = xcalloc(1, sizeof *hold);

    hold->plc = plc;
    hold->key = (struct point){.kind = POINT_KEY, .index = (uint16_t)key};
    hold->session = session->id;
    hold->requester = session_requester(session);
    hold->requester.done = on_released;
    hold->requester.context = hold;
    timer_init(&hold->lease, on_lease_end, hold);
    LIST_INSERT_HEAD(&holds, hold, entry);
    return hold;
}

static void forget(const struct plc *plc, unsigned keys)
{
    for (struct hold *each = LIST_FIRST(&holds), *next; each; each = next) {
        next = LIST_NEXT(each, entry);
        if (is_among(each, plc, keys))
            drop(each);
    }
}

void holds_review(const struct plc *plc)
{
    forget(plc, ~write_keys_down(plc));
}

/* A cursor key takes the place of another, so the four count as one. */
bool holds_are_free(const struct plc *plc, unsigned keys, session_id session)
{
    unsigned taken = write_keys_down(plc) & (keys & CURSOR_KEYS ? keys | CURSOR_KEYS : keys);

    for (enum key key = 0; key < KEY_COUNT; key++) {
        if (taken & KEY_BIT(key) && !find(plc, key, session))
            return false;
    }
    return true;
}

void holds_begin(struct plc *plc, unsigned keys, const struct session *session)
{
    for (enum key key = 0; key < KEY_COUNT; key++) {
        if (!(keys & KEY_BIT(key)))
            continue;

        struct hold *hold = find(plc, key, session->id);
        if (!hold)
            hold = create(plc, key, session);
        timer_set(&hold->lease, clock_now() + LEASE);
    }
}

bool holds_renew(const struct plc *plc, enum key key, session_id session)
{
    holds_review(plc);

    struct hold *hold = find(plc, key, session);
    if (hold)
        timer_set(&hold->lease, clock_now() + LEASE);
    return hold != NULL;
}

void holds_release(session_id session, const char *reason)
{
    for (struct hold *each = LIST_FIRST(&holds), *next; each; each = next) {
        next = LIST_NEXT(each, entry);
        if ((!session || each->session == session) && !is_being_released(each))
            release(each, reason);
    }
}

/* A PLC that goes has released its keys, and ends the requests that wait for it. */
static void see_removal(void *context, const struct event *event)
{
    (void)context;
    forget(event->plc, ALL_KEYS);
}

static struct subscriber subscriber = {.kinds = EVENT_BIT(EVENT_REMOVED), .see = see_removal};

void holds_start(void)
{
    events_subscribe(&subscriber);
}

void holds_stop(void)
{
    events_unsubscribe(&subscriber);
    for (struct hold *each = LIST_FIRST(&holds), *next; each; each = next) {
        next = LIST_NEXT(each, entry);
        drop(each);
    }
}
