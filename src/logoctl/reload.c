/* reload: has the daemon read its file again, and shows the mistakes in it. */
#include "logoctl/commands.h"

static void see_mistake(void *context, const json_t *event)
{
    output_remark("%s", member_text(event, "mistake", ""));
    json_array_append(context, json_object_get(event, "mistake"));
}

json_t *reload_run(struct call *call)
{
    json_t *mistakes = json_array();
    json_t *result =
        call_send(call, "reload", NULL, 0) ? call_await(call, see_mistake, mistakes) : NULL;

    if (!result)
        json_object_set(call->problem, "mistakes", mistakes);
    json_decref(mistakes);
    return result;
}

void reload_print(FILE *out, const json_t *result)
{
    long long count = member_integer(result, "plcs");

    output_line(out, TONE_PLAIN, "Reloaded %s: %lld PLC%s.", member_text(result, "file", ""), count,
                count == 1 ? "" : "s");
}
