/* The table of the front ends in this build. */
#include "logod/front_ends.h"

#include "base/text.h"
#include "serve/control/server.h"
#include "serve/modbus/server.h"
#include "serve/mqtt/client.h"
#include "serve/tap.h"
#include "serve/web/server.h"

static const struct front_end *const front_ends[] = {
    &modbus_front_end,
    &control_front_end,
#ifdef HAVE_MICROHTTPD
    &web_front_end,
#endif
#ifdef HAVE_MOSQUITTO
    &mqtt_front_end,
#endif
};

static void *instances[LENGTH(front_ends)];

static bool check(const struct settings *settings, struct error *error)
{
    for (size_t i = 0; i < LENGTH(front_ends); i++) {
        if (front_ends[i]->check && !front_ends[i]->check(settings, error))
            return false;
    }
    return true;
}

struct settings *front_ends_load_settings(const char *path, mistake_handler *report)
{
    struct settings *settings = settings_load(path, report, NULL);
    struct error error;

    if (!settings || check(settings, &error))
        return settings;
    text_make_printable(error.text);
    report(NULL, error.text);
    settings_free(settings);
    return NULL;
}

bool front_ends_open(const struct daemon *daemon, struct error *error)
{
    for (size_t i = 0; i < LENGTH(front_ends); i++) {
        instances[i] = front_ends[i]->open(daemon, error);
        if (!instances[i])
            return false;
    }
    return true;
}

void front_ends_close(void)
{
    for (size_t i = LENGTH(front_ends); i-- > 0;) {
        if (instances[i])
            front_ends[i]->close(instances[i]);
        instances[i] = NULL;
    }
    taps_drop();
}

static void revert_first(size_t count)
{
    for (size_t i = 0; i < count; i++)
        front_ends[i]->revert(instances[i]);
}

bool front_ends_bind(const struct settings *next, struct error *error)
{
    for (size_t i = 0; i < LENGTH(front_ends); i++) {
        if (!front_ends[i]->bind(instances[i], next, error)) {
            revert_first(i);
            return false;
        }
    }
    return true;
}

void front_ends_revert(void)
{
    revert_first(LENGTH(front_ends));
}

void front_ends_apply(void)
{
    for (size_t i = 0; i < LENGTH(front_ends); i++)
        front_ends[i]->apply(instances[i]);
}
