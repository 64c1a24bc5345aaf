/* Publishes and clears each PLC's retained status and discovery message. */
#include "serve/mqtt/retained.h"

#include "serve/mqtt/topics.h"

#include <string.h>

/* A mark tells a PLC's status from that of another logod, whose prefix is one level below ours. */
#define MARK "plc"
#define MARK_IF_ANNOUNCED "plc in home assistant"

void retained_set_status(const char *plc_topic, bool is_online, bool is_announced)
{
    connection_publish(topic_of_status(plc_topic).text, is_online ? "online" : "offline",
                       AS_RETAINED, is_announced ? MARK_IF_ANNOUNCED : MARK);
}

void retained_announce(const char *plc_topic, json_t *message)
{
    struct topic topic = topic_of_discovery(plc_topic);

    connection_fetch_retained(topic.text);
    connection_publish_json(topic.text, message, AS_RETAINED);
}

/* Home Assistant removes an entity that comes with nothing but its platform. */
void retained_prune(const struct received *old, json_t *present)
{
    json_t *before = json_loadb(old->payload, old->size, 0, NULL);
    json_t *between = json_deep_copy(present);
    json_t *components = json_object_get(between, "components");
    const char *key = NULL;
    const json_t *component = NULL;

    json_object_foreach (json_object_get(before, "components"), key, component) {
        const char *platform = json_string_value(json_object_get(component, "platform"));

        if (platform && !json_object_get(components, key))
            json_object_set_new(components, key, json_pack("{ss}", "platform", platform));
    }
    if (!json_equal(between, present)) {
        connection_publish_json(old->topic, json_incref(between), AS_RETAINED);
        connection_publish_json(old->topic, json_incref(present), AS_RETAINED);
    }
    json_decref(before);
    json_decref(between);
    json_decref(present);
}

void retained_ask_for_statuses(const char *prefix)
{
    connection_fetch_retained(topic_make("%s/+/status", prefix).text);
}

static void clear(struct topic topic)
{
    connection_publish(topic.text, "", AS_RETAINED, NULL);
}

void retained_take_back(const char *plc_topic, bool was_announced)
{
    if (was_announced)
        clear(topic_of_discovery(plc_topic));
    clear(topic_of_status(plc_topic));
}

void retained_review(const struct received *status, const char *plc_topic, bool is_configured,
                     bool is_to_be_announced)
{
    bool was_announced = status->mark && strcmp(status->mark, MARK_IF_ANNOUNCED) == 0;

    if (!status->mark)
        return;
    if (!is_configured && strcmp(status->payload, "online") == 0)
        retained_set_status(plc_topic, false, was_announced);
    if (!is_configured)
        retained_take_back(plc_topic, was_announced);
    else if (was_announced && !is_to_be_announced)
        clear(topic_of_discovery(plc_topic));
}
