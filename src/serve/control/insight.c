/* display: what goes on inside a program, from what is known without asking the PLC. */
#include "serve/control/commands.h"

#include "serve/json/display.h"

void command_display(struct caller *caller, struct plc *plc, const struct control_request *request)
{
    (void)request;
    caller_answer(caller, view_display(plc));
}
