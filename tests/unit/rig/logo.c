#include "rig/logo.h"

#include "base/util.h"
#include "logosim/pg_side.h"
#include "logosim/td_side.h"
#include "rig/sample.h"
#include "unit.h"

#include <stdlib.h>

struct logo {
    struct controller controller;
    struct scenario scenario;
    struct pg_side pg;
    struct td_side td;
    struct cable pg_cable;
    struct cable td_cable;
};

struct logo *logo_create_with(const char *circuit, const char *model, const char *pg_device)
{
    static const struct calendar leap_day = {{2024, 2, 29, 23, 58, 4}};
    struct logo *logo = xcalloc(1, sizeof *logo);

    if (circuit) {
        sample_power_on_with(&logo->controller, circuit, model, &leap_day, clock_now());
        scenario_init(&logo->scenario, &logo->controller, stdout);
    } else {
        sample_power_on(&logo->controller, &logo->scenario, model, &leap_day, clock_now());
    }
    pg_side_init(&logo->pg, &logo->controller);
    td_side_init(&logo->td, &logo->controller);
    cable_init(&logo->pg_cable, pg_device, &logo->pg.side);
    return logo;
}

struct logo *logo_create(const char *model, const char *pg_device)
{
    return logo_create_with(NULL, model, pg_device);
}

void logo_destroy(struct logo *logo)
{
    cable_close(&logo->pg_cable);
    if (logo->td_cable.device)
        cable_close(&logo->td_cable);
    scenario_close(&logo->scenario);
    controller_close(&logo->controller);
    free(logo);
}

struct cable *logo_pg_cable(struct logo *logo)
{
    return &logo->pg_cable;
}

struct cable *logo_add_td_cable(struct logo *logo, const char *td_device)
{
    cable_init(&logo->td_cable, td_device, &logo->td.side);
    return &logo->td_cable;
}

struct cable *logo_td_cable(struct logo *logo)
{
    ck_assert_ptr_nonnull(logo->td_cable.device);
    return &logo->td_cable;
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

void logo_press_start(struct logo *logo)
{
    controller_start(present(logo));
}

void logo_press_stop(struct logo *logo)
{
    controller_stop(present(logo));
}

void logo_power_cycle(struct logo *logo)
{
    controller_power(present(logo), false);
    controller_power(&logo->controller, true);
}

void logo_set_input(struct logo *logo, struct point input, int16_t value)
{
    controller_set_input(present(logo), input, value);
}

unsigned logo_shown_message(struct logo *logo)
{
    struct active_message messages[CIRCUIT_MAX_MESSAGES];

    controller_scan(present(logo));
    return engine_messages(logo->controller.engine, messages) > 0 ? messages[0].block : 0;
}

struct image logo_image(struct logo *logo)
{
    return present(logo)->image;
}

struct calendar logo_clock(struct logo *logo)
{
    return controller_clock(present(logo));
}

const struct program *logo_program(struct logo *logo)
{
    return &present(logo)->program;
}

uint8_t logo_peek(struct logo *logo, uint16_t program_address)
{
    uint8_t value = 0;

    ck_assert(controller_read(present(logo), (struct location){false, program_address}, &value));
    return value;
}
