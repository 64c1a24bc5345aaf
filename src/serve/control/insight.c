/* display and why: what goes on inside a program, from what is known without asking the PLC. */
#include "serve/control/commands.h"

#include "serve/json/display.h"
#include "serve/json/why.h"

void command_display(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    (void)request;
    caller_answer(caller, view_display(plc));
}

void command_why(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    struct error error;
    json_t *answer = view_why(plc, request->arguments[0], &error);

    if (answer)
        caller_answer(caller, answer);
    else
        caller_fail(caller, "usage", "%s", error.text);
}
