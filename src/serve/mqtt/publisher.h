/* All that is said on a connection for one set of settings, and what is done with what comes in. */
#pragma once

#include "serve/front_end.h"
#include "serve/mqtt/connection.h"

/*
 * With the daemon's present settings and PLCs, in place of any earlier ones. It follows them
 * whether or not it is connected.
 */
void publisher_start(const struct daemon *daemon);

/* Safe if it has not started. It needs neither the PLCs nor the settings to exist. */
void publisher_stop(void);

/* On a new connection, or on an open one after publisher_start(). */
void publisher_greet(void);

/* Says "offline" for all. If logod leaves this prefix for good, also clears what is retained. */
void publisher_say_goodbye(bool is_for_good);

void publisher_receive(const struct received *message);

/* The connection may no longer be busy. */
void publisher_go_on(void);
