/* Which link can do what is asked, as things stand. */
#pragma once

#include "plc/request.h"

/* Plays the rest of the request through, and gives the link for its next command. */
enum outcome route_request(const struct plc *plc, struct request *request, struct link **first);

enum outcome route_check(const struct plc *plc, enum command_kind kind);

/* A reload can take the permission away from a write that is already waiting. */
enum outcome route_check_permission(const struct plc *plc, const struct request *request);
