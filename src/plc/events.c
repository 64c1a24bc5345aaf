#include "plc/events.h"

static TAILQ_HEAD(, subscriber) subscribers = TAILQ_HEAD_INITIALIZER(subscribers);

/* Every read of a port is a trace, which as a rule nobody wants. */
static unsigned trace_subscribers;

static bool wants(const struct subscriber *subscriber, enum event_kind kind)
{
    return subscriber->kinds & EVENT_BIT(kind);
}

void events_subscribe(struct subscriber *subscriber)
{
    trace_subscribers += wants(subscriber, EVENT_TRACE);
    subscriber->is_subscribed = true;
    TAILQ_INSERT_TAIL(&subscribers, subscriber, entry);
}

void events_unsubscribe(struct subscriber *subscriber)
{
    if (!subscriber->is_subscribed)
        return;
    trace_subscribers -= wants(subscriber, EVENT_TRACE);
    TAILQ_REMOVE(&subscribers, subscriber, entry);
    subscriber->is_subscribed = false;
}

bool events_include_traces(void)
{
    return trace_subscribers > 0;
}

void events_publish(struct event event)
{
    if (event.kind == EVENT_TRACE && !events_include_traces())
        return;
    for (struct subscriber *each = TAILQ_FIRST(&subscribers), *next; each; each = next) {
        next = TAILQ_NEXT(each, entry);
        if (wants(each, event.kind) && (!each->plc || each->plc == event.plc)) {
            event.at = event.at ? event.at : clock_now();
            each->see(each->context, &event);
        }
    }
}
