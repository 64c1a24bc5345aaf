#include "rig/logo.h"

#include "base/util.h"
#include "logosim/pg_side.h"
#include "unit.h"

#include <stdlib.h>

struct logo {
    struct controller controller;
    struct pg_side pg;
    struct cable pg_cable;
};

struct logo *logo_create(const char *model, const char *pg_device)
{
    static const struct calendar leap_day = {{2024, 2, 29, 23, 58, 4}};
    struct logo *logo = xcalloc(1, sizeof *logo);

    controller_init(&logo->controller, model_by_name(model), &leap_day, clock_now());
    pg_side_init(&logo->pg, &logo->controller);
    cable_init(&logo->pg_cable, pg_device, &logo->pg.side);
    return logo;
}

void logo_destroy(struct logo *logo)
{
    cable_close(&logo->pg_cable);
    free(logo);
}

struct cable *logo_pg_cable(struct logo *logo)
{
    return &logo->pg_cable;
}

static struct controller *present(struct logo *logo)
{
    controller_advance(&logo->controller, clock_now());
    return &logo->controller;
}

bool logo_is_running(struct logo *logo)
{
    return mode_is_running(present(logo)->mode);
}

void logo_press_stop(struct logo *logo)
{
    controller_stop(present(logo));
}

uint8_t logo_peek(struct logo *logo, uint16_t program_address)
{
    uint8_t value = 0;

    ck_assert(controller_read(present(logo), (struct location){false, program_address}, &value));
    return value;
}
