/* The events that the broker has yet to acknowledge. They wait in memory while it is away. */
#pragma once

#include "config/settings.h"
#include "serve/broker_state.h"

#define BACKLOG_MOST 10000

/*
 * Collects the records from this serial on, if it was not collecting. The settings must last until
 * the next call. It keeps the state's counts of events.
 */
void backlog_start(const struct mqtt_settings *next, struct broker_state *counts, int64_t serial);

/* Throws away what waits. Safe if it is not collecting. */
void backlog_stop(void);

/* Sends the next few, if there is a connection. */
void backlog_send(void);

/* For a connection that is about to end, and after which nothing will be sent. */
void backlog_flush(void);

/* The broker has acknowledged or refused the message with this number. */
void backlog_settle(int number, bool is_refused);

/* The connection has ended. What was not acknowledged is sent again, so it may arrive twice. */
void backlog_rewind(void);
