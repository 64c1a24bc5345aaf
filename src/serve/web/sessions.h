/* Who is logged in. Sessions are in memory only, and outlast a reload that keeps their user. */
#pragma once

#include "config/settings.h"
#include "plc/requester.h"

#include <sys/queue.h>

#define SESSION_TOKEN_SIZE 65
#define SESSION_WRITES_KEPT 32

/* Names a session for as long as the daemon runs. 0 is none. */
typedef uint64_t session_id;

/* A pointer to one lasts only until the next call that begins or ends one. */
struct session {
    session_id id;
    char token[SESSION_TOKEN_SIZE];
    const struct web_user *user;
    usec_t began_at;
    usec_t ends_at;
    int64_t write_ids[SESSION_WRITES_KEPT]; /* the newest, in a ring */
    size_t write_count;
    TAILQ_ENTRY(session) entry;
};

/* NULL if there are no random numbers. A user with too many sessions loses the oldest. */
const struct session *session_begin(const struct web_settings *web, const struct web_user *user);
void session_end(session_id id);

/* NULL once it has ended or expired. */
const struct session *session_by_id(session_id id);
const struct session *session_by_token(const char *token);

/* False if a recent write of the session had this id. */
bool session_note_write(session_id id, int64_t write_id);

/* With the user's name and rights, which are none for NULL. The rest is the caller's to fill in. */
struct requester session_requester(const struct session *session);

/*
 * Takes on new settings, while the old ones still exist. It ends the sessions of users who are gone
 * or have another password.
 */
void sessions_apply(const struct web_settings *web);
