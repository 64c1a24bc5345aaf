/* The reverse of the daemon's view_trace(). */
#include "logoctl/trace_event.h"

#include "base/text.h"
#include "logoctl/member.h"
#include "serve/control/request.h"

bool trace_event_parse(const json_t *event, struct entry *entry,
                       uint8_t bytes[TRACE_EVENT_MAX_SIZE])
{
    int link = text_find(member_text(event, "link", ""), link_names, LINK_KINDS);
    int kind = text_find(member_text(event, "kind", ""), trace_kind_names, TRACE_KINDS);

    if (link < 0 || kind < 0)
        return false;
    *entry = (struct entry){.at = member_integer(event, "time_us"),
                            .link = (enum link_kind)link,
                            .kind = (enum entry_kind)kind};
    return control_unpack_bytes(member_text(event, "bytes", ""), bytes, TRACE_EVENT_MAX_SIZE,
                                &entry->size) &&
           entry_has_bytes(entry->kind) == (entry->size > 0);
}
