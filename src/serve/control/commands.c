/* The table of commands, and the three that answer at once from what is known of a PLC. */
#include "serve/control/commands.h"

#include "base/text.h"
#include "serve/json/display.h"
#include "serve/json/status.h"
#include "serve/json/why.h"

#include <string.h>

static void command_status(struct caller *caller, struct plc *plc,
                           const struct control_request *request)
{
    (void)request;
    caller_answer(caller, view_status(caller->pool->daemon, plc));
}

static void command_display(struct caller *caller, struct plc *plc,
                            const struct control_request *request)
{
    (void)request;
    caller_answer(caller, view_display(plc));
}

static void command_why(struct caller *caller, struct plc *plc,
                        const struct control_request *request)
{
    struct error error;
    json_t *answer = view_why(plc, request->arguments[0], &error);

    if (answer)
        caller_answer(caller, answer);
    else
        caller_fail(caller, "usage", "%s", error.text);
}

static const struct row {
    const char *name;
    control_command *run;
    bool needs_plc;
    size_t fewest; /* arguments */
    size_t most;
} rows[] = {
    {"status", command_status, false, 0, 0},
    {"map", command_map, false, 0, 0},
    {"export", command_export, false, 2, 3},
    {"events", command_events, false, 5, CONTROL_MAX_ARGUMENTS},
    {"reload", command_reload, false, 0, 0},
    {"get", command_get, true, 0, CONTROL_MAX_ARGUMENTS},
    {"watch", command_watch, true, 0, CONTROL_MAX_ARGUMENTS},
    {"set", command_set, true, 2, CONTROL_MAX_ARGUMENTS},
    {"find-key", command_find_key, true, 1, 1},
    {"tap", command_tap, true, 1, 1},
    {"trace", command_trace, true, 0, 0},
    {"record", command_record, true, 1, 1},
    {"display", command_display, true, 0, 0},
    {"why", command_why, true, 1, 1},
    {"program", command_program, true, 0, 0},
    {"backup", command_backup, true, 0, 0},
    {"check-restore", command_check_restore, true, 1, 1},
    {"restore", command_restore, true, 1, 1},
};

static const struct row *find_row(const char *name)
{
    for (size_t i = 0; i < LENGTH(rows); i++) {
        if (strcmp(rows[i].name, name) == 0)
            return &rows[i];
    }
    return NULL;
}

static struct plc *find_plc(const struct gateway *gateway, const char *name)
{
    for (size_t i = 0; i < gateway->count; i++) {
        if (strcasecmp(plc_settings(gateway->plcs[i])->name, name) == 0)
            return gateway->plcs[i];
    }
    return NULL;
}

static void ask_for_plc(struct caller *caller, const char *given)
{
    const struct gateway *gateway = caller->pool->daemon->gateway;
    char names[300] = "";

    for (size_t i = 0; i < gateway->count; i++)
        text_append(names, "%s%s", i ? ", " : "", plc_settings(gateway->plcs[i])->name);
    if (given)
        caller_fail(caller, "usage", "there is no PLC \"%.64s\"; --plc takes %s", given, names);
    else
        caller_fail(caller, "usage", "there are several PLCs; choose with --plc: %s", names);
}

void commands_serve(struct caller *caller, const struct control_request *request)
{
    const struct gateway *gateway = caller->pool->daemon->gateway;
    const struct row *row = find_row(request->command);
    struct plc *plc = request->plc ? find_plc(gateway, request->plc) : NULL;
    bool is_implied = row && row->needs_plc && !request->plc && gateway->count == 1;

    if (!row)
        caller_fail(caller, "usage", PACKAGE_STRING " has no command \"%.40s\"", request->command);
    else if (request->count < row->fewest || request->count > row->most)
        caller_fail(caller, "usage", "%s does not take %zu arguments", row->name, request->count);
    else if (!plc && !is_implied && (request->plc || row->needs_plc))
        ask_for_plc(caller, request->plc);
    else
        row->run(caller, is_implied ? gateway->plcs[0] : plc, request);
}
