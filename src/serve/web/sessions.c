/* The list of sessions, and the rights that they give. */
#include "serve/web/sessions.h"

#include "base/secret.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_FOR_A_USER 32

static TAILQ_HEAD(, session) sessions = TAILQ_HEAD_INITIALIZER(sessions); /* oldest first */
static session_id last_id;

static void drop(struct session *session)
{
    TAILQ_REMOVE(&sessions, session, entry);
    explicit_bzero(session, sizeof *session);
    free(session);
}

static bool is_valid(const struct session *session)
{
    return clock_now() < session->ends_at;
}

static void make_room(const struct web_user *user)
{
    struct session *oldest = NULL;
    size_t count = 0;

    for (struct session *each = TAILQ_FIRST(&sessions), *next; each; each = next) {
        next = TAILQ_NEXT(each, entry);
        if (!is_valid(each))
            drop(each);
        else if (each->user == user && count++ == 0)
            oldest = each;
    }
    if (count == MOST_FOR_A_USER)
        drop(oldest);
}

const struct session *session_begin(const struct web_settings *web, const struct web_user *user)
{
    struct session *session = xcalloc(1, sizeof *session);

    if (!secret_create(session->token, sizeof session->token)) {
        free(session);
        return NULL;
    }
    make_room(user);
    session->id = ++last_id;
    session->user = user;
    session->began_at = clock_now();
    session->ends_at = session->began_at + web->session_length;
    TAILQ_INSERT_TAIL(&sessions, session, entry);
    return session;
}

static struct session *find(session_id id)
{
    struct session *each;

    TAILQ_FOREACH (each, &sessions, entry) {
        if (each->id == id)
            return each;
    }
    return NULL;
}

void session_end(session_id id)
{
    struct session *session = find(id);

    if (session)
        drop(session);
}

const struct session *session_by_id(session_id id)
{
    const struct session *session = id ? find(id) : NULL;

    return session && is_valid(session) ? session : NULL;
}

const struct session *session_by_token(const char *token)
{
    const struct session *each;

    TAILQ_FOREACH (each, &sessions, entry) {
        if (secret_equals(token, each->token) && is_valid(each))
            return each;
    }
    return NULL;
}

bool session_note_write(session_id id, int64_t write_id)
{
    struct session *session = find(id);

    for (size_t i = 0; i < MIN(session->write_count, SESSION_WRITES_KEPT); i++) {
        if (session->write_ids[i] == write_id)
            return false;
    }
    session->write_ids[session->write_count++ % SESSION_WRITES_KEPT] = write_id;
    return true;
}

struct requester session_requester(const struct session *session)
{
    struct requester requester = {.is_user = true};

    if (session) {
        snprintf(requester.name, sizeof requester.name, "web user %s", session->user->name);
        requester.rights = session->user->writable;
    }
    return requester;
}

/* A shorter session_minutes holds at once. A longer one revives or prolongs no session. */
void sessions_apply(const struct web_settings *web)
{
    for (struct session *each = TAILQ_FIRST(&sessions), *next; each; each = next) {
        const struct web_user *user = web_find_user(web, each->user->name);

        next = TAILQ_NEXT(each, entry);
        if (user && strcmp(user->hash, each->user->hash) == 0) {
            each->user = user;
            each->ends_at = MIN(each->ends_at, each->began_at + web->session_length);
        } else {
            drop(each);
        }
    }
}
