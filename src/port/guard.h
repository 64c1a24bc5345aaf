/* Keeps an open terminal's settings as they were made, whatever other programs do to them. */
#pragma once

#include "port/transport.h"

#include <termios.h>

/* Empties the terminal's queues, and from then on holds it to these settings. */
bool guard_start(struct channel *channel, const struct termios *settings, struct error *error);

/* Safe on a channel whose guard was never started. */
void guard_stop(struct channel *channel);

/* The verify() of a transport that has started a guard. */
void guard_verify(struct channel *channel);
