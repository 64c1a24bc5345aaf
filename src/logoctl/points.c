/* get and set, and the commands that are a set by another name: run, stop and key. */
#include "base/text.h"
#include "logo/point.h"
#include "logoctl/commands.h"

#include <string.h>

json_t *get_run(struct call *call)
{
    return call_ask(call, "get", call->operands, call->count);
}

json_t *set_run(struct call *call)
{
    if (clock_is_meant(call))
        return clock_set(call);
    return call_write(call, "set", call->operands, call->count);
}

void points_add_row(struct grid *grid, const json_t *point)
{
    const json_t *problem = json_object_get(point, "problem");
    bool is_on = member_is_true(point, "digital") && member_integer(point, "raw");
    enum tone tone_when_on = member_is_true(point, "alarm") ? TONE_BAD : TONE_GOOD;

    grid_add(grid, TONE_PLAIN, "%s", member_text(point, "point", ""));
    grid_add(grid, TONE_PLAIN, "%s", member_text(point, "name", ""));
    if (json_is_object(problem))
        grid_add(grid, TONE_BAD, "? %s", member_text(problem, "text", ""));
    else
        grid_add(grid, is_on ? tone_when_on : TONE_PLAIN, "%s", member_text(point, "text", ""));
}

void points_print(FILE *out, const json_t *result)
{
    struct grid grid = {.layout = POINT_LAYOUT};
    const json_t *point;
    size_t i;

    json_array_foreach (json_object_get(result, "points"), i, point)
        points_add_row(&grid, point);
    grid_print(&grid, out);
}

void set_print(FILE *out, const json_t *result)
{
    struct grid grid = {.layout = POINT_LAYOUT "<"};
    const json_t *point;
    size_t i;

    if (member_is_known(result, "time"))
        clock_print(out, result);
    json_array_foreach (json_object_get(result, "points"), i, point) {
        const char *previous = member_text(json_object_get(point, "previous"), "text", NULL);

        points_add_row(&grid, point);
        grid_add(&grid, TONE_PLAIN, previous ? "(was %s)" : "%s", previous ? previous : "");
    }
    grid_print(&grid, out);
}

bool points_are_known(const json_t *result)
{
    const json_t *point;
    size_t i;

    json_array_foreach (json_object_get(result, "points"), i, point) {
        if (member_is_known(point, "problem"))
            return false;
    }
    return true;
}

json_t *start_run(struct call *call)
{
    return call_write(call, "set", (const char *[]){"run", "1"}, 2);
}

json_t *stop_run(struct call *call)
{
    return call_write(call, "set", (const char *[]){"run", "0"}, 2);
}

void mode_print(FILE *out, const json_t *result)
{
    const json_t *run = json_array_get(json_object_get(result, "points"), 0);

    output_line(out, TONE_PLAIN, "%s has confirmed %s.", member_text(result, "plc", ""),
                member_integer(run, "raw") ? "START" : "STOP");
}

static bool parse_key(const char *text, char name[POINT_NAME_SIZE])
{
    struct point_range range;
    struct error error;

    text_take_prefix(&text, "key.");
    snprintf(name, POINT_NAME_SIZE, "key.%s", text);
    if (!point_range_parse(name, &range, &error) || range.count != 1)
        return false;
    point_name(range.first, name);
    return true;
}

/* Only the daemon knows the names in its map. */
static bool find_key(struct call *call, const char *text, char name[POINT_NAME_SIZE])
{
    if (parse_key(text, name))
        return true;
    if (*text && strchr("CFcf", *text) && text[1 + strspn(text + 1, "0123456789")] == '\0')
        return call_fail(call, "usage", "the keys are C1 to C4 and F1 to F4, not \"%.40s\"", text);

    json_t *answer = call_ask(call, "find-key", &text, 1);
    bool is_found = parse_key(member_text(answer, "key", ""), name);

    if (answer && !is_found)
        call_fail(call, "failed", "logod has named no key");
    json_decref(answer);
    return is_found;
}

json_t *key_run(struct call *call)
{
    static const char *const actions[] = {"release", "press"};
    int action = call->count > 1 ? text_find(call->operands[1], actions, LENGTH(actions)) : 0;
    char name[POINT_NAME_SIZE];
    const char *arguments[] = {name, action ? "1" : "0"};

    if (action < 0)
        return call_fail(call, "usage", "after the key comes press, release or nothing");
    if (!find_key(call, call->operands[0], name))
        return NULL;

    json_t *answer = call_write(call, call->count > 1 ? "set" : "tap", arguments, call->count);
    if (!answer)
        return NULL;
    json_decref(answer);
    return json_pack("{ss ss}", "key", name, "action", call->count > 1 ? actions[action] : "tap");
}

void key_print(FILE *out, const json_t *result)
{
    fprintf(out, "The PLC has confirmed the %s of %s.\n", member_text(result, "action", ""),
            member_text(result, "key", ""));
}
