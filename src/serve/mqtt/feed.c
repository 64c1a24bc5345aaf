/*
 * A value is never retained, so a subscriber only ever gets one that was live when it was sent. It
 * stays live while the statuses above it say "online". Values go out before an "online", because a
 * subscriber that remembers would otherwise show its old ones for a moment.
 */
#include "serve/mqtt/feed.h"

#include "map/scale.h"
#include "plc/read.h"
#include "serve/mqtt/connection.h"
#include "serve/mqtt/discovery.h"
#include "serve/mqtt/retained.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define REPEAT_PAUSE SECONDS(60)
#define LOOK_PAUSE MSEC(900)

/* Home Assistant subscribes only when it has read a discovery message. */
#define DISCOVERY_TIME SECONDS(3)

struct sent {
    bool is_known;
    int64_t raw;
};

/* Choosing the points */

/* A point has one topic, so of two entries for it only the first counts. */
static void add_named(struct feed *feed, const struct mapping *mapping)
{
    for (uint32_t i = 0; i < mapping->points.count && feed->points.count < MQTT_MOST_POINTS; i++) {
        struct point point = point_range_at(mapping->points, i);

        if (!selection_find(&feed->points, point))
            selection_add_point(&feed->points, point, mapping);
    }
}

static const struct mapping *find_scale(const struct map *map, struct point point)
{
    for (const struct mapping *each = map->mappings; each < map->mappings + map->mapping_count;
         each++) {
        if (!mapping_has_address(each) && point_range_has(each->points, point))
            return each;
    }
    return NULL;
}

static void add_terminals(struct feed *feed, const struct map *map)
{
    struct selection terminals = {0};

    selection_add_terminals(&terminals, feed->plc);
    for (size_t i = 0; i < terminals.count; i++) {
        struct point point = terminals.items[i].point;

        selection_add_point(&feed->points, point, find_scale(map, point));
    }
    selection_free(&terminals);
}

static void choose_points(struct feed *feed)
{
    const struct map *map = plc_settings(feed->plc)->map;
    const struct point run = {.kind = POINT_RUN};

    selection_free(&feed->points);
    for (size_t i = 0; i < map->mapping_count; i++) {
        if (mqtt_publishes(&map->mappings[i]))
            add_named(feed, &map->mappings[i]);
    }
    feed->has_terminals = feed->points.count == 0;
    if (feed->has_terminals)
        add_terminals(feed, map);
    if (!selection_find(&feed->points, run))
        selection_add_point(&feed->points, run, NULL);
    free(feed->sent);
    feed->sent = xcalloc(feed->points.count, sizeof *feed->sent);
    feed->model = plc_model(feed->plc);
}

/* Sending */

static void send_value(const struct feed *feed, const struct selected *item)
{
    char name[POINT_NAME_SIZE];
    char text[32];

    snprintf(text, sizeof text, "%.*g", SIGNIFICANT_DIGITS, selected_value(item));
    connection_publish(topic_make("%s/%s", feed->topic, point_name(item->point, name)).text, text,
                       AS_LIVE_VALUE, NULL);
}

static void send_own_status(const struct feed *feed, struct point point, bool is_online)
{
    if (point_has_own_status(point))
        connection_publish(topic_of_own_status(feed->topic, point).text,
                           is_online ? "online" : "offline", AS_LIVE_VALUE, NULL);
}

static bool has_moved(const struct selected *item, int64_t sent)
{
    return item->raw != sent &&
           fabs(scale_value(item->gain, 0, item->raw - sent)) >= item->deadband;
}

static void send_point(struct feed *feed, size_t index, bool is_forced)
{
    const struct selected *item = &feed->points.items[index];
    struct sent *sent = &feed->sent[index];
    bool is_known = item->outcome == OUTCOME_OK;

    is_forced |= is_known != sent->is_known;
    sent->is_known = is_known;
    if (is_known && (is_forced || has_moved(item, sent->raw))) {
        send_value(feed, item);
        sent->raw = item->raw;
    }
    if (is_forced)
        send_own_status(feed, item->point, is_known);
}

static void send_extras(struct feed *feed, bool is_forced)
{
    feed->looked_at = clock_now();
    for (size_t i = 0; i < LENGTH(feed->extras) && feed->settings->home_assistant; i++) {
        json_t *now = discovery_extras[i].view(feed->plc);

        if (is_forced || !json_equal(now, feed->extras[i]))
            connection_publish_json(
                topic_make("%s/%s", feed->topic, discovery_extras[i].level).text, json_incref(now),
                AS_LIVE_VALUE);
        json_decref(feed->extras[i]);
        feed->extras[i] = now;
    }
}

static void send_status(struct feed *feed, bool is_online)
{
    if (feed->said != (is_online ? SAID_ONLINE : SAID_OFFLINE))
        retained_set_status(feed->topic, is_online, feed->settings->home_assistant);
    feed->said = is_online ? SAID_ONLINE : SAID_OFFLINE;
}

void feed_say_offline(struct feed *feed)
{
    send_status(feed, false);
}

void feed_hand_over(struct feed *feed, const struct feed *successor)
{
    if (!successor)
        feed_say_offline(feed);
    for (size_t i = 0; i < feed->points.count; i++) {
        struct point point = feed->points.items[i].point;

        if (!successor || !selection_find(&successor->points, point))
            send_own_status(feed, point, false);
    }
}

static bool is_fresh(const struct feed *feed)
{
    return read_status(feed->plc, STATUS_FRESH, clock_now());
}

/*
 * Freshness is checked before and after the values are read, as an image can turn stale in between.
 * The first status on a connection is left to feed_send_all(), where the PLCs take turns.
 */
static void send_points(struct feed *feed, bool is_forced, bool with_extras)
{
    bool is_online = is_fresh(feed);

    points_read_known(&feed->points, feed->plc);
    is_online = is_online && is_fresh(feed);

    bool has_status = is_forced || feed->said != SAID_NOTHING;
    is_forced |= is_online && feed->said == SAID_OFFLINE;
    if (has_status && !is_online)
        send_status(feed, false);
    for (size_t i = 0; i < feed->points.count; i++)
        send_point(feed, i, is_forced);
    if (with_extras || is_forced)
        send_extras(feed, is_forced);
    if (has_status && is_online)
        send_status(feed, true);
}

static json_t *view_discovery(const struct feed *feed)
{
    return discovery_message(feed->plc, feed->settings, feed->topic, &feed->points);
}

/* A guess at the model would take entities from Home Assistant, only to add them again. */
static bool announce(struct feed *feed)
{
    if (!feed->settings->home_assistant || feed->is_announced ||
        (feed->has_terminals && !feed->model))
        return false;
    feed->is_announced = true;
    retained_announce(feed->topic, view_discovery(feed));
    return true;
}

void feed_prune(const struct feed *feed, const struct received *old)
{
    retained_prune(old, view_discovery(feed));
}

void feed_send_all(struct feed *feed)
{
    feed->all_due = clock_now() + (announce(feed) ? DISCOVERY_TIME : REPEAT_PAUSE);
    send_points(feed, true, true);
    feed->has_sent_all = true;
}

void feed_look(struct feed *feed)
{
    if (feed->plc && clock_now() - feed->looked_at >= LOOK_PAUSE)
        send_points(feed, false, true);
}

void feed_repeat(struct feed *feed, usec_t at)
{
    feed->all_due = MIN(feed->all_due, at);
}

/* Starting, following events, and ending */

static void take_baseline(struct feed *feed)
{
    points_read_known(&feed->points, feed->plc);
    for (size_t i = 0; i < feed->points.count; i++) {
        const struct selected *item = &feed->points.items[i];

        feed->sent[i] = (struct sent){item->outcome == OUTCOME_OK, item->raw};
    }
}

void feed_restart(struct feed *feed)
{
    feed->said = SAID_NOTHING;
    feed->has_sent_all = false;
    feed->is_announced = false;
    feed->all_due = 0;
    take_baseline(feed);
}

static void follow_model(struct feed *feed)
{
    if (!plc_model(feed->plc) || plc_model(feed->plc) == feed->model)
        return;
    feed->model = plc_model(feed->plc);
    if (feed->has_terminals)
        choose_points(feed);
    feed->is_announced = false;
    feed->all_due = 0;
}

/* In the middle of a reload the PLC has its new settings, and this feed is about to be replaced. */
static void see(void *context, const struct event *event)
{
    struct feed *feed = context;

    if (event->kind == EVENT_REMOVED) {
        feed_say_offline(feed);
        events_unsubscribe(&feed->subscriber);
        feed->plc = NULL;
    } else if (event->settings == feed->plc_settings) {
        follow_model(feed);
        if (event->kind == EVENT_STALE)
            feed_say_offline(feed);
        if (connection_is_open())
            send_points(feed, false, event->kind != EVENT_IMAGE);
    }
}

struct feed *feed_create(struct plc *plc, const struct mqtt_settings *settings)
{
    struct feed *feed = xcalloc(1, sizeof *feed);

    feed->plc = plc;
    feed->plc_settings = plc_settings(plc);
    feed->settings = settings;
    feed->topic = xstrdup(topic_of_plc(settings, plc_settings(plc)->name).text);
    feed->subscriber = (struct subscriber){
        .kinds = ~EVENT_BIT(EVENT_TRACE), .plc = plc, .see = see, .context = feed};
    choose_points(feed);
    feed_restart(feed);
    events_subscribe(&feed->subscriber);
    return feed;
}

void feed_destroy(struct feed *feed)
{
    events_unsubscribe(&feed->subscriber);
    selection_free(&feed->points);
    for (size_t i = 0; i < LENGTH(feed->extras); i++)
        json_decref(feed->extras[i]);
    free(feed->sent);
    free(feed->topic);
    free(feed);
}
