/* The one open connection to the broker. Nothing here waits, and nothing is sent without one. */
#pragma once

#include "base/clock.h"

#include <jansson.h>
#include <mosquitto.h>

#define HEARTBEAT_PAUSE SECONDS(60)

enum delivery {
    AS_LIVE_VALUE, /* the broker must not keep it for anybody */
    AS_NOTICE,     /* acknowledged, and kept for subscribers that have asked for that */
    AS_RETAINED,
    AS_HEARTBEAT, /* retained, but only for a little more than two HEARTBEAT_PAUSEs */
};

struct received {
    const char *topic;
    const char *payload; /* with a NUL after it, and perhaps within */
    size_t size;
    bool is_retained; /* also if it has only just been published */
    const char *mark; /* as we have published it, or NULL */
    usec_t earliest;  /* the broker passed it on no earlier */
};

struct connection_owner {
    void (*receive)(const struct received *message);

    /* The broker has taken the message with this number, or else refused it. */
    void (*settled)(int number, bool is_refused);

    /* Something is refused, and the connection goes on. */
    void (*warn)(const char *text);

    /* Comes from the loop, when it is closed. The reason is NULL after connection_finish(). */
    void (*ended)(const char *reason);
};

/* Takes over a client that the broker has accepted. */
void connection_open(struct mosquitto *client, const struct connection_owner *owner);

/* False while it is ending, too. */
bool connection_is_open(void);

/* Whether so much is under way that what can wait should. settled() comes when there is less. */
bool connection_is_busy(void);

/* Whether `earliest` is to be kept recent, which takes a few bytes every two seconds. */
void connection_date_closely(bool is_wanted);

/* Gives the message's number, or 0 if it cannot be sent. The mark may be NULL. */
int connection_publish(const char *topic, const char *payload, enum delivery delivery,
                       const char *mark);

/* Takes over the value. */
int connection_publish_json(const char *topic, json_t *value, enum delivery delivery);

/* For what is published from now on. */
void connection_subscribe(const char *filter);

/* For what the broker retains now, before it takes anything that we publish later. */
void connection_fetch_retained(const char *filter);

/* Ends it once all is sent and settled, or after two seconds. It takes nothing more meanwhile. */
void connection_finish(void);

/* The same for when the loop has ended. It blocks for up to a second; ended() does not come. */
void connection_stop(void);
