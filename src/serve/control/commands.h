/* What a caller can ask for. */
#pragma once

#include "serve/control/caller.h"

/* plc is NULL only for a command that needs none and was given none. */
typedef void control_command(struct caller *caller, struct plc *plc,
                             const struct control_request *request);

/* Checks the request against the table of commands, and hands it on. */
void commands_serve(struct caller *caller, const struct control_request *request);

control_command command_map, command_events, command_get, command_watch, command_set,
    command_find_key, command_tap, command_reload, command_trace, command_record, command_program,
    command_backup, command_check_restore, command_restore, command_export;

/* An EVENT_TRACE at the given time, after that many which the caller did not get. */
json_t *view_trace(const struct trace *trace, json_int_t time, json_int_t dropped);
