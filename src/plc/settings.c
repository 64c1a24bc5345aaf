#include "plc/settings.h"

const struct watched_block *plc_settings_watched(const struct plc_settings *settings,
                                                 struct point point)
{
    for (size_t i = 0; i < settings->watch_list.count; i++) {
        if (settings->blocks[i].index == point.index)
            return &settings->blocks[i];
    }
    return NULL;
}

bool plc_settings_map_kind(const struct plc_settings *settings, enum point_kind kind)
{
    for (size_t i = 0; i < settings->map.mapping_count; i++) {
        if (settings->map.mappings[i].points.first.kind == kind)
            return true;
    }
    return false;
}
