#include "plc/settings.h"

unsigned plc_settings_links(const struct plc_settings *settings)
{
    unsigned links = 0;

    for (unsigned link = 0; link < LINK_KINDS; link++)
        links |= settings->links[link].device ? LINK_BIT(link) : 0;
    return links;
}

const struct watched_block *plc_settings_watched(const struct plc_settings *settings,
                                                 struct point point)
{
    for (size_t i = 0; i < settings->watch_list.count; i++) {
        if (settings->blocks[i].index == point.index)
            return &settings->blocks[i];
    }
    return NULL;
}

/* The array doubles whenever it is full, which is at each power of two. */
static void *make_room(void *array, size_t count, size_t size)
{
    return count & (count - 1) ? array : xreallocarray(array, MAX(2 * count, 1), size);
}

void plc_settings_add_limit(struct plc_settings *settings, struct write_limit limit)
{
    settings->limits = make_room(settings->limits, settings->limit_count, sizeof limit);
    settings->limits[settings->limit_count++] = limit;
}

void plc_settings_add_offer(struct plc_settings *settings, struct point_range parameters)
{
    settings->offered = make_room(settings->offered, settings->offered_count, sizeof parameters);
    settings->offered[settings->offered_count++] = parameters;
}

bool plc_settings_offer(const struct plc_settings *settings, struct point parameter)
{
    for (size_t i = 0; i < settings->offered_count; i++) {
        if (point_range_has(settings->offered[i], parameter))
            return true;
    }
    return false;
}

struct raw_range plc_settings_allowed(const struct plc_settings *settings, struct point point)
{
    struct raw_range allowed = {INT32_MIN, INT32_MAX};

    for (size_t i = 0; i < settings->limit_count; i++) {
        const struct write_limit *limit = &settings->limits[i];

        if (point_range_has(limit->points, point)) {
            allowed.lowest = MAX(allowed.lowest, limit->allowed.lowest);
            allowed.highest = MIN(allowed.highest, limit->allowed.highest);
        }
    }
    return allowed;
}

/* Limits end at INT32_MAX, which stands for none, and a counter goes further. */
bool plc_settings_allow(const struct plc_settings *settings, struct point_value written)
{
    return raw_range_has(plc_settings_allowed(settings, written.point),
                         MIN(written.value, INT32_MAX));
}
