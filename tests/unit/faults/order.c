/* Values never go back in time: neither those that are served, nor those in the events. */
#include "faults/sim.h"

#include <inttypes.h>

static usec_t last_event_at;
static usec_t last_published;
static usec_t last_served;
static usec_t run_held_at; /* the earliest at which the last mode that was told can have held */

static void judge(const char *what, usec_t held_at, usec_t *last)
{
    if (held_at < *last)
        violation("back in time: the image that was %s is %" PRId64 " ms older than the one before",
                  what, (*last - held_at) / MSEC(1));
    *last = held_at;
}

void order_judge_served(usec_t held_at)
{
    judge("served", held_at, &last_served);
}

static void see_image(const struct image_event *news)
{
    enum link_kind link = LINK_PG;
    usec_t held_at = LONG_AGO;

    if (!news->has_terminals || image_is_blank(news->image))
        return;
    if (!stamp_read_image(news->image, &link, &held_at))
        violation("never held: the image that was published");
    judge("published", held_at, &last_published);
    tally->ordered_images++;
}

/* The modes that are told must be among those that the controller went through, in their order. */
static void see_mode(enum mode mode)
{
    if (mode == MODE_UNKNOWN)
        return;
    truth_look(false);
    run_held_at = truth_first_held(ITEM_RUN, mode_is_running(mode),
                                   MAX(run_held_at, clock_now() - SECONDS(10)));
    if (run_held_at == NEVER)
        violation("back in time: mode %s, which has not held since the one before",
                  mode_name(mode));
}

static void see(void *context, const struct event *event)
{
    if (event->at < last_event_at)
        violation("back in time: an event");
    last_event_at = event->at;
    if (event->kind == EVENT_IMAGE)
        see_image(&event->image);
    else if (event->kind == EVENT_MODE)
        see_mode(event->mode);
}

void order_begin(void)
{
    static struct subscriber subscriber = {.kinds = ~EVENT_BIT(EVENT_TRACE), .see = see};

    events_subscribe(&subscriber);
}
