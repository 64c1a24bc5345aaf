/* Which link can do what is asked, as things stand. */
#pragma once

#include "plc/request.h"
#include "plc/state.h"

/* `running` is whether the program runs, or is about to. */
enum outcome route_command(const struct plc_state *state, enum command_kind kind, bool running,
                           struct link **chosen);

/* Plays the rest of the request through, and gives the link for its next command. */
enum outcome route_request(const struct plc_state *state, struct request *request, bool running,
                           struct link **first);
