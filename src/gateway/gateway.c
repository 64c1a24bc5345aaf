#include "gateway/gateway.h"

void gateway_start(struct gateway *gateway, const struct plc_settings *settings, size_t count)
{
    *gateway = (struct gateway){.count = count};
    for (size_t i = 0; i < count; i++)
        gateway->by_unit[settings[i].unit] = gateway->plcs[i] = plc_create(&settings[i]);

    /* Clients that expect a single device address it as 0 or 255. */
    if (count == 1)
        gateway->by_unit[0] = gateway->by_unit[UINT8_MAX] = gateway->plcs[0];
}

void gateway_stop(struct gateway *gateway)
{
    for (size_t i = 0; i < gateway->count; i++)
        plc_destroy(gateway->plcs[i]);
    *gateway = (struct gateway){0};
}
