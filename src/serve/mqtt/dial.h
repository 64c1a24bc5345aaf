/* One attempt to reach the broker, on a thread: the name look-up, connecting and TLS all block. */
#pragma once

#include "config/settings.h"

#include <mosquitto.h>

/* The broker is told to send nothing larger. It leaves room for our own discovery messages. */
#define LARGEST_PACKET (1U << 20)

/* Comes from the loop. It takes over the library's client, which is NULL after a failure. */
typedef void dial_handler(struct mosquitto *accepted, const char *failure);

/* The settings need not last. The handler is not called from within this. */
void dial_begin(const struct mqtt_settings *settings, dial_handler *done);

/* The handler will not be called. The thread ends by itself. Safe if nothing is under way. */
void dial_cancel(void);

/* For when the daemon ends: also gives the threads a moment to leave the libraries. */
void dial_stop(void);

/* Words for a result of the library, with the errno that came with it. */
void dial_explain(int result, int number, struct error *error);
