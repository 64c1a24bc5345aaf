/* logoctl's commands. Each gives its result as JSON, which is printed as such or as text. */
#pragma once

#include "logoctl/call.h"
#include "logoctl/output.h"

/* NULL after a failure. A command that has printed everything itself gives null. */
typedef json_t *command_runner(struct call *call);
typedef void result_printer(FILE *out, const json_t *result);

/* Whether a monitoring script should be content with the result. */
typedef bool result_judge(const json_t *result);

command_runner status_run, watch_run, events_run, get_run, set_run, start_run, stop_run, key_run,
    clock_run, map_run, trace_run, record_run, reload_run, program_run, backup_run, restore_run,
    probe_run, setup_run, display_run, why_run, hash_password_run;
result_printer status_print, points_print, set_print, mode_print, key_print, clock_print, map_print,
    record_print, reload_print, program_print_diff, backup_print, restore_print, probe_print,
    setup_print, display_print, why_print, hash_password_print;
result_judge status_is_well, points_are_known, program_has_not_changed, setup_is_complete;

/* "set clock TIME" does what "clock set TIME" does. */
bool clock_is_meant(const struct call *call);
json_t *clock_set(struct call *call);

/* A PLC's name, mode and model on one line, without its end. */
void status_print_heading(FILE *out, const json_t *plc);

/* A row of a grid with the layout POINT_LAYOUT. */
#define POINT_LAYOUT "<<<"
void points_add_row(struct grid *grid, const json_t *point);
