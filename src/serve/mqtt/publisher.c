/*
 * Has a feed for each PLC and lets them take turns. Publishes logod's own status, and hands each
 * incoming message to the part that it is for.
 */
#include "serve/mqtt/publisher.h"

#include "serve/mqtt/commands.h"
#include "serve/mqtt/retained.h"

#include <string.h>

#define TICK SECONDS(1)
#define STEP MSEC(1)

static const struct mqtt_settings *settings; /* NULL while it is stopped */
static struct gateway *gateway;
static struct feed *feeds[PLC_MAX_UNIT];
static size_t feed_count;
static size_t next_feed;
static usec_t online_due;
static bool is_held_back;

static void step(void *context);

static struct timer timer = {.due = NEVER, .handler = step};

/* Sending */

static struct feed *next_due(void)
{
    for (size_t i = 0; i < feed_count; i++) {
        struct feed *feed = feeds[next_feed++ % feed_count];

        if (feed_is_due(feed, clock_now()))
            return feed;
    }
    return NULL;
}

static bool all_have_been_sent(void)
{
    for (size_t i = 0; i < feed_count; i++) {
        if (!feeds[i]->has_sent_all)
            return false;
    }
    return true;
}

static void say_own_status(const char *status, enum delivery delivery)
{
    connection_publish(topic_of_status(settings->prefix).text, status, delivery, NULL);
}

/* A broker that crashes forgets our will, but may have saved the "online". So that expires. */
static void say_online(void)
{
    say_own_status("online", AS_HEARTBEAT);
    online_due = clock_now() + HEARTBEAT_PAUSE;
}

/*
 * One PLC's values in a turn of the loop, and only as fast as the broker takes them. Our own status
 * comes last: after a crash, the broker still has an "online" for each PLC.
 */
static void step(void *context)
{
    (void)context;
    if (!connection_is_open())
        return;
    is_held_back = connection_is_busy();

    struct feed *due = is_held_back ? NULL : next_due();
    if (due)
        feed_send_all(due);
    for (size_t i = 0; i < feed_count && !due; i++)
        feed_look(feeds[i]);
    if (online_due <= clock_now() && all_have_been_sent())
        say_online();
    timer_set(&timer, clock_now() + (due ? STEP : TICK));
}

void publisher_go_on(void)
{
    if (settings && is_held_back && !connection_is_busy())
        timer_set(&timer, 0);
}

void publisher_greet(void)
{
    connection_date_closely(settings->writable != 0);
    connection_subscribe(topic_make("%s/+/+/set", settings->prefix).text);
    if (settings->home_assistant)
        connection_subscribe(BIRTH_TOPIC);
    retained_ask_for_statuses(settings->prefix);
    for (size_t i = 0; i < feed_count; i++)
        feed_restart(feeds[i]);
    online_due = 0;
    timer_set(&timer, 0);
}

void publisher_say_goodbye(bool is_for_good)
{
    if (!settings)
        return;
    say_own_status("offline", AS_RETAINED);
    for (size_t i = 0; i < feed_count; i++) {
        feed_say_offline(feeds[i]);
        if (is_for_good)
            retained_take_back(feeds[i]->topic, settings->home_assistant);
    }
    if (is_for_good)
        say_own_status("", AS_RETAINED);
}

/* Receiving */

static const struct feed *find_feed(const char *topic, size_t length)
{
    for (size_t i = 0; i < feed_count; i++) {
        if (strlen(feeds[i]->topic) == length && memcmp(feeds[i]->topic, topic, length) == 0)
            return feeds[i];
    }
    return NULL;
}

/* How many levels follow the prefix. 0 if it is not under that. */
static size_t depth_of(const char *topic)
{
    size_t length = strlen(settings->prefix);
    size_t depth = 0;

    if (strncmp(topic, settings->prefix, length) != 0 || topic[length] != '/')
        return 0;
    for (const char *slash = topic + length; slash; slash = strchr(slash + 1, '/'))
        depth++;
    return depth;
}

static void receive_from_home_assistant(const struct received *message)
{
    bool has_started =
        strcmp(message->topic, BIRTH_TOPIC) == 0 && strcmp(message->payload, "online") == 0;

    for (size_t i = 0; i < feed_count; i++) {
        if (has_started)
            feed_repeat(feeds[i], clock_now());
        else if (feeds[i]->is_announced &&
                 strcmp(message->topic, topic_of_discovery(feeds[i]->topic).text) == 0)
            feed_prune(feeds[i], message);
    }
}

void publisher_receive(const struct received *message)
{
    struct topic topic = topic_make("%s", message->topic);

    if (strlen(message->topic) + sizeof "result" > TOPIC_SIZE)
        return;

    size_t depth = depth_of(message->topic);
    if (depth == 3 && topic_take_ending(&topic, "set")) {
        size_t length = (size_t)(strrchr(topic.text, '/') - topic.text);

        commands_take(message, &topic, find_feed(topic.text, length), gateway);
    } else if (depth == 2 && topic_take_ending(&topic, "status")) {
        retained_review(message, topic.text, find_feed(topic.text, strlen(topic.text)),
                        settings->home_assistant);
    } else if (settings->home_assistant) {
        receive_from_home_assistant(message);
    }
}

/* Starting and stopping */

void publisher_start(const struct daemon *daemon)
{
    struct feed *old[PLC_MAX_UNIT];
    size_t old_count = feed_count;

    memcpy(old, feeds, sizeof old);
    settings = &daemon->settings->mqtt;
    gateway = daemon->gateway;
    for (feed_count = 0; feed_count < gateway->count; feed_count++)
        feeds[feed_count] = feed_create(gateway->plcs[feed_count], settings);
    for (size_t i = 0; i < old_count; i++) {
        feed_hand_over(old[i], find_feed(old[i]->topic, strlen(old[i]->topic)));
        feed_destroy(old[i]);
    }
}

void publisher_stop(void)
{
    timer_set(&timer, NEVER);
    while (feed_count > 0)
        feed_destroy(feeds[--feed_count]);
    settings = NULL;
}
