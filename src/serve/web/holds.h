/*
 * The keys that pages hold down. A page can vanish without a word, so it must renew each hold
 * within a second, or logod releases the key.
 */
#pragma once

#include "serve/web/sessions.h"

void holds_start(void);

/* For when the daemon ends, and the gateway has released the keys. */
void holds_stop(void);

/* Ends the holds of keys that are no longer down. Whoever presses one next then has it alone. */
void holds_review(const struct plc *plc);

/* Whether a press of these KEY_BIT()s takes no key from another session or another front end. */
bool holds_are_free(const struct plc *plc, unsigned keys, session_id session);

/* For a press of these KEY_BIT()s that the gate has taken. */
void holds_begin(struct plc *plc, unsigned keys, const struct session *session);

/* False if the session does not hold the key, or something else has released it. */
bool holds_renew(const struct plc *plc, enum key key, session_id session);

/* Releases the keys of one session, or of all with 0. The reason is for the log. */
void holds_release(session_id session, const char *reason);
