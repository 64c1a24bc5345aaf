/* What a request must pass before it is routed: its host, method, origin and login. */
#pragma once

#include "serve/web/exchange.h"

#define OTHER_ORIGIN_TEXT                                                                          \
    "the request comes from another origin; a reverse proxy must pass the Host header on"
#define NO_SESSION_TEXT "log in first"

/* Whether it is a POST that is worth reading to its end. */
bool guards_admit_post(const struct exchange *exchange, const char *method);

/* A program that is no browser names no origin, and passes. */
bool guards_origin_is_ours(const struct exchange *exchange);

/* Queues the reply to any other request, once its header has arrived. */
enum MHD_Result guards_answer(struct exchange *exchange, const char *method, const char *path);
