#include "plc/gateway.h"

#include "plc/restore_lock.h"

#include <string.h>

#define WIND_DOWN_TIME SECONDS(3)
#define RESTORE_TIME SECONDS(20) /* cutting one off would leave half a program */
#define WIND_DOWN_CHECK MSEC(10)

static bool can_stay(const struct link *link, const struct plc_settings *next)
{
    const struct link_settings *now = link->settings;
    const struct link_settings *then = &next->links[link->kind];

    return !link->is_closing && then->device && strcmp(now->device, then->device) == 0 &&
           now->listen_only == then->listen_only && now->rs485 == then->rs485;
}

/* A controller is known by its cables, whatever its name and unit become. */
static const struct plc_settings *claim_settings(struct gateway *gateway, struct plc *plc,
                                                 const struct plc_settings *next, size_t count)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        for (size_t i = 0; plc_state(plc)->links[kind] && i < count; i++) {
            if (!gateway->heirs[i] && can_stay(plc_state(plc)->links[kind], &next[i])) {
                gateway->heirs[i] = plc;
                return &next[i];
            }
        }
    }
    return NULL;
}

static bool is_winding_down(const struct gateway *gateway, usec_t waited)
{
    for (size_t i = 0; i < gateway->count; i++) {
        const struct plc *plc = gateway->plcs[i];

        if (waited < (plc_is_locked(plc) ? RESTORE_TIME : WIND_DOWN_TIME) &&
            plc_is_winding_down(plc))
            return true;
    }
    return false;
}

static void on_check(void *context)
{
    struct gateway *gateway = context;
    usec_t now = clock_now();

    if (is_winding_down(gateway, now - gateway->prepared_at))
        timer_set(&gateway->timer, now + WIND_DOWN_CHECK);
    else
        gateway->ready(gateway->context);
}

static void cancel_preparation(struct gateway *gateway)
{
    if (gateway->ready)
        timer_set(&gateway->timer, NEVER);
    gateway->ready = NULL;
    memset(gateway->heirs, 0, sizeof gateway->heirs);
}

void gateway_prepare(struct gateway *gateway, const struct plc_settings *next, size_t count,
                     timer_handler *ready, void *context)
{
    cancel_preparation(gateway);
    for (size_t i = 0; i < gateway->count; i++) {
        struct plc *plc = gateway->plcs[i];
        const struct plc_settings *settings = claim_settings(gateway, plc, next, count);

        for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
            if (plc_state(plc)->links[kind] &&
                !(settings && can_stay(plc_state(plc)->links[kind], settings)))
                plc_wind_down(plc, kind);
        }
    }
    gateway->prepared_at = clock_now();
    gateway->ready = ready;
    gateway->context = context;
    timer_init(&gateway->timer, on_check, gateway);
    timer_set(&gateway->timer, 0);
}

static void install(struct gateway *gateway, const struct plc_settings *settings, size_t count)
{
    memset(gateway->by_unit, 0, sizeof gateway->by_unit);
    gateway->count = count;
    for (size_t i = 0; i < count; i++) {
        struct plc *plc = gateway->heirs[i];

        if (plc)
            plc_apply_settings(plc, &settings[i]);
        else
            plc = plc_create(&settings[i]);
        gateway->by_unit[settings[i].unit] = gateway->plcs[i] = plc;
    }

    /* Clients that expect a single device address it as 0 or 255. */
    if (count == 1)
        gateway->by_unit[0] = gateway->by_unit[UINT8_MAX] = gateway->plcs[0];
}

void gateway_switch(struct gateway *gateway, const struct plc_settings *settings, size_t count)
{
    struct plc *old[PLC_MAX_UNIT];
    size_t old_count = gateway->count;

    memcpy(old, gateway->plcs, sizeof old);
    restore_lock_sort_files(settings, count);
    install(gateway, settings, count);
    cancel_preparation(gateway);

    /* Last, because this ends their requests, and those who asked may ask again at once. */
    for (size_t i = 0; i < old_count; i++) {
        if (gateway->by_unit[plc_settings(old[i])->unit] != old[i])
            plc_destroy(old[i]);
    }
}
