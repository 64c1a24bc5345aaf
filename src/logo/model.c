/* The table of models, and the meaning of the mode byte. */
#include "logo/model.h"

#include "base/util.h"

#include <strings.h>

static const struct model models[] = {
    /* name, ident, generation, address size, blocks, flags, function keys */
    {"0BA4", 0x40, 4, 2, 130, 24, 0},      {"0BA5", 0x42, 5, 2, 130, 24, 0},
    {"0BA6", 0x43, 6, 4, 200, 27, 4},      {"0BA6.ES3", 0x44, 6, 4, 200, 27, 4},
    {"0BA6.ES10", 0x45, 6, 4, 200, 27, 4},
};

const struct model *model_by_ident(uint8_t ident)
{
    for (size_t i = 0; i < LENGTH(models); i++) {
        if (models[i].ident == ident)
            return &models[i];
    }
    return NULL;
}

const struct model *model_by_name(const char *name)
{
    for (size_t i = 0; i < LENGTH(models); i++) {
        if (strcasecmp(models[i].name, name) == 0)
            return &models[i];
    }
    return NULL;
}

const char *mode_name(enum mode mode)
{
    static const char *const names[] = {
        [MODE_UNKNOWN] = "unknown",
        [MODE_RUN] = "RUN",
        [MODE_STOP] = "STOP",
        [MODE_PARAMETER] = "parameter",
        [MODE_PROGRAMMING] = "programming",
    };

    return names[mode];
}

/* A stray 06 or 15 in the byte's place has an unknown flag, and so passes for no mode. */
enum mode mode_from_flags(uint8_t flags)
{
    switch (flags & ~(MODE_FLAG_ERROR | MODE_FLAG_REMOTE | MODE_FLAG_FIRST_CYCLE)) {
    case MODE_FLAG_RUN:
        return MODE_RUN;
    case MODE_FLAG_STOP:
        return MODE_STOP;
    case MODE_FLAG_MENU:
    case MODE_FLAG_MENU | MODE_FLAG_RUN:
        return MODE_PARAMETER;
    default:
        return MODE_UNKNOWN;
    }
}

bool mode_is_running(enum mode mode)
{
    return mode == MODE_RUN || mode == MODE_PARAMETER;
}
