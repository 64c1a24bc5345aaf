/* Logging in and out, and the cookie that carries a session. */
#pragma once

#include "serve/web/post.h"

post_handler login_begin, login_end;

/* The session of the request's cookie, or NULL. */
const struct session *login_session(const struct exchange *exchange);

/* The session may be NULL. */
json_t *view_session(const struct web_settings *web, const struct session *session);

/* Waits for a password that is being checked, once the site is gone. */
void login_stop(void);
