/* Subscribers and Home Assistant store these topics and ids, so their form must not change. */
#include "serve/mqtt/topics.h"

#include "base/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <string.h>

#define LONGEST_STEM 24

struct topic topic_make(const char *format, ...)
{
    struct topic topic;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(topic.text, sizeof topic.text, format, arguments);
    va_end(arguments);
    return topic;
}

struct topic topic_of_plc(const struct mqtt_settings *mqtt, const char *name)
{
    struct topic topic = topic_make("%s/%s", mqtt->prefix, name);

    mqtt_make_level(topic.text + strlen(mqtt->prefix) + 1);
    return topic;
}

struct topic topic_of_status(const char *topic)
{
    return topic_make("%s/status", topic);
}

bool point_has_own_status(struct point point)
{
    return point.kind == POINT_B || (!point_is_in_image(point) && point.kind != POINT_STATUS);
}

struct topic topic_of_own_status(const char *plc_topic, struct point point)
{
    char name[POINT_NAME_SIZE];

    return topic_make("%s/%s/status", plc_topic, point_name(point, name));
}

static uint64_t hash_of(const char *text)
{
    return hash_bytes(HASH_START, text, strlen(text));
}

/* Every broker must take an id of up to 23 letters and digits. */
struct id id_of_client(const char *prefix)
{
    struct id id = {""};

    text_append(id.text, "logod%016" PRIx64, hash_of(prefix));
    return id;
}

/* The PLC's name is there for people. The hash tells sites apart, and names that are not ASCII. */
struct id id_of_device(const char *plc_topic)
{
    const char *name = strrchr(plc_topic, '/') + 1;
    struct id id = {"logod_"};

    for (size_t i = 0; name[i] && i < LONGEST_STEM; i++)
        text_append(id.text, "%c", isalnum((unsigned char)name[i]) ? name[i] : '_');
    text_append(id.text, "_%016" PRIx64, hash_of(plc_topic));
    return id;
}

struct topic topic_of_discovery(const char *plc_topic)
{
    return topic_make("homeassistant/device/%s/config", id_of_device(plc_topic).text);
}

bool topic_take_ending(struct topic *topic, const char *ending)
{
    char *slash = strrchr(topic->text, '/');

    if (!slash || strcmp(slash + 1, ending) != 0)
        return false;
    *slash = '\0';
    return true;
}
