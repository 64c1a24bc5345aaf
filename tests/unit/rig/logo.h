/* A simulated controller on its cables. Only logo.c knows how logosim builds one. */
#pragma once

#include "logo/calendar.h"
#include "logo/image.h"
#include "logo/program/program.h"
#include "rig/cable.h"

struct logo;

/* It is in RUN, and its clock reads Thursday 29 February 2024, 23:58. */
struct logo *logo_create(const char *model, const char *pg_device);

/* The same with the text of a circuit file and no scenario. NULL is the sample, with its own. */
struct logo *logo_create_with(const char *circuit, const char *model, const char *pg_device);
void logo_destroy(struct logo *logo);

struct cable *logo_pg_cable(struct logo *logo);

/* Only a 0BA6 has a TD port. It has no cable until one is added. */
struct cable *logo_add_td_cable(struct logo *logo, const char *td_device);
struct cable *logo_td_cable(struct logo *logo);

/* What someone who stands at the controller can see and do. */
bool logo_is_running(struct logo *logo);
unsigned logo_shown_message(struct logo *logo); /* its block's number, or 0 */
void logo_set_input(struct logo *logo, struct point input, int16_t value);
void logo_press_start(struct logo *logo);
void logo_press_stop(struct logo *logo);
void logo_power_cycle(struct logo *logo); /* at once: the mode stays, the keys and ports forget */

/* The truth, as of now. The image's C and F bits are the keys that are down. */
struct image logo_image(struct logo *logo);
struct calendar logo_clock(struct logo *logo);
const struct program *logo_program(struct logo *logo);
uint8_t logo_peek(struct logo *logo, uint16_t program_address);
