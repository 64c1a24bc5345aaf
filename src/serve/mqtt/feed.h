/* What is published of one PLC: its values by exception, and whether they are live. */
#pragma once

#include "serve/json/points.h"
#include "serve/mqtt/connection.h"
#include "serve/mqtt/topics.h"

/* Only feed.c changes it. */
struct feed {
    struct plc *plc; /* NULL once it has gone */
    const struct plc_settings *plc_settings;
    const struct mqtt_settings *settings;
    char *topic; /* PREFIX/PLC */
    struct selection points;

    struct sent *sent;         /* for each point */
    const struct model *model; /* for which terminals were chosen, if they were */
    bool has_terminals;
    enum {
        SAID_NOTHING,
        SAID_ONLINE,
        SAID_OFFLINE
    } said;
    bool has_sent_all;
    bool is_announced;
    json_t *extras[2]; /* as last sent */
    usec_t all_due;
    usec_t looked_at; /* when the extras were last compared */
    struct subscriber subscriber;
};

struct feed *feed_create(struct plc *plc, const struct mqtt_settings *settings);
void feed_destroy(struct feed *feed);

/* For a new connection, on which nothing has been said. */
void feed_restart(struct feed *feed);

/* Makes all its values due at this time, at the latest. */
void feed_repeat(struct feed *feed, usec_t at);

static inline bool feed_is_due(const struct feed *feed, usec_t now)
{
    return feed->plc && feed->all_due <= now;
}

void feed_send_all(struct feed *feed);

/* Sends what has changed without an event, as the count of line errors does. */
void feed_look(struct feed *feed);

void feed_say_offline(struct feed *feed);

/* Says "offline" for whatever the new feed of its topic, which may be NULL, does not carry on. */
void feed_hand_over(struct feed *feed, const struct feed *successor);

/* Removes from Home Assistant what only this earlier discovery message has. */
void feed_prune(const struct feed *feed, const struct received *old);
