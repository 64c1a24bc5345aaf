#include "plc/events.h"

static TAILQ_HEAD(, subscriber) subscribers = TAILQ_HEAD_INITIALIZER(subscribers);

void events_subscribe(struct subscriber *subscriber)
{
    subscriber->is_subscribed = true;
    TAILQ_INSERT_TAIL(&subscribers, subscriber, entry);
}

void events_unsubscribe(struct subscriber *subscriber)
{
    if (subscriber->is_subscribed)
        TAILQ_REMOVE(&subscribers, subscriber, entry);
    subscriber->is_subscribed = false;
}

void events_publish(struct event event)
{
    for (struct subscriber *each = TAILQ_FIRST(&subscribers), *next; each; each = next) {
        next = TAILQ_NEXT(each, entry);
        if (each->kinds & EVENT_BIT(event.kind) && (!each->plc || each->plc == event.plc)) {
            event.at = event.at ? event.at : clock_now();
            each->see(each->context, &event);
        }
    }
}
