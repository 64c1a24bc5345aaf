/* A simulated controller on its cable. Only logo.c knows how logosim builds one. */
#pragma once

#include "rig/cable.h"

struct logo;

/* It is in RUN, and its clock reads Thursday 29 February 2024, 23:58. */
struct logo *logo_create(const char *model, const char *pg_device);
void logo_destroy(struct logo *logo);

struct cable *logo_pg_cable(struct logo *logo);

/* What someone who stands at the controller can see and do. */
bool logo_is_running(struct logo *logo);
void logo_press_stop(struct logo *logo);
uint8_t logo_peek(struct logo *logo, uint16_t program_address);
