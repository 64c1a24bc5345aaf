#include "link/trace.h"

const char *const trace_kind_names[TRACE_KINDS] = {
    [TRACE_SENT] = "sent",     [TRACE_RECEIVED] = "received", [TRACE_DAMAGED] = "damaged",
    [TRACE_OPENED] = "opened", [TRACE_CLOSED] = "closed",
};
