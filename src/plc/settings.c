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
