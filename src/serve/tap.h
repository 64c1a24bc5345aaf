/* A key pressed and released. The daemon does both, so that a requester that dies holds nothing. */
#pragma once

#include "plc/gateway.h"
#include "plc/requester.h"

struct tap;

/* The outcome is that of the release if the key was pressed. The tap is gone afterwards. */
typedef void tap_handler(void *context, enum outcome outcome, bool was_pressed);

/* It takes the requester's name, rights and time. */
struct tap *tap_create(const struct gateway *gateway, const struct requester *requester,
                       tap_handler *done, void *context);

/* done() may come from within this. */
void tap_press(struct tap *tap, struct plc *plc, struct point key);

/* For the press alone: a key that is down is released in any case. */
void tap_set_rights(struct tap *tap, unsigned rights);

/* Its requester has gone, and done() will not be called. */
void tap_leave(struct tap *tap);

/* For when the daemon ends, once every requester has left and the gateway has released the keys. */
void taps_drop(void);
