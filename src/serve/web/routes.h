/* Which GET or HEAD gets which document. */
#pragma once

#include "serve/web/exchange.h"

/* Queues the reply to a request that has passed the guards. */
enum MHD_Result routes_answer(struct exchange *exchange, const char *path, session_id session);
