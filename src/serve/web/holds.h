/*
 * The keys that pages hold down. A page can vanish without a word, so it must renew each hold
 * within a second, or logod releases the key.
 */
#pragma once

#include "serve/web/sessions.h"

void holds_start(void);

/* For when the daemon ends, and the gateway has released the keys. */
void holds_stop(void);

/* These take and give KEY_BIT()s. */
unsigned holds_of_others(const struct plc *plc, session_id session);

/* For a press that the gate has taken. Gives the keys that the session did not hold before. */
unsigned holds_begin(struct plc *plc, unsigned keys, const struct session *session);
void holds_confirm(const struct plc *plc, unsigned keys, session_id session);

/* For a press that has certainly not acted. */
void holds_withdraw(const struct plc *plc, unsigned keys, session_id session);

/* These keys are no longer for us to release. */
void holds_forget(const struct plc *plc, unsigned keys);

/* False if the session does not hold the key, or something else has released it. */
bool holds_renew(const struct plc *plc, enum key key, session_id session);

/* Releases the keys of one session, or of all with 0. The reason is for the log. */
void holds_release(session_id session, const char *reason);
