/* why: the causes of a bit, as a tree that fits on a screen. */
#include "base/text.h"
#include "logoctl/commands.h"
#include "logoctl/transfer.h"

#include <string.h>

#define MOST_LINES 30
#define DEEPEST 12
#define MOST_ENDS 10 /* of the causes below a tree that is cut off */

json_t *why_run(struct call *call)
{
    json_t *answer = transfer_ask_with_program(call, "why", call->operands, 1);

    if (!member_is_known(answer, "problem"))
        return answer;
    call_take_problem(call, answer);
    json_decref(answer);
    return NULL;
}

static bool has_cause(const json_t *step, const char *cause)
{
    return member_equals(step, "cause", cause);
}

static enum tone tone_of(const json_t *step)
{
    if (has_cause(step, "conflict"))
        return TONE_BAD;
    return has_cause(step, "unknown") || has_cause(step, "running") || has_cause(step, "memory")
               ? TONE_NOTABLE
               : TONE_PLAIN;
}

/* A gate's inputs are all alike, so their names say nothing. */
static void name_step(char *text, size_t size, const json_t *step, bool is_in_tree)
{
    const char *input = member_text(step, "input", "");
    bool is_of_gate = strncmp(input, "In", 2) == 0 && input[2] != '\0';

    if (is_in_tree && *input && !is_of_gate)
        text_append_to(text, size, "%s: ", input);
    text_append_to(text, size, "%s", member_text(step, "point", ""));
    if (member_is_known(step, "name"))
        text_append_to(text, size, " %s", member_text(step, "name", ""));
    if (member_is_known(step, "value"))
        text_append_to(text, size, " = %lld", member_integer(step, "value"));
    else
        text_append_to(text, size, " = ?");
    if (member_is_known(step, "scaled"))
        text_append_to(text, size, " (%s)", member_text(step, "scaled", ""));
    if (is_in_tree && member_is_true(step, "negated"))
        text_append_to(text, size, ", negated");
}

/* The cause is taken from `explained`: the step itself, or an earlier one for the same point. */
static void add_row(struct grid *grid, const json_t *step, const json_t *explained, bool is_in_tree,
                    bool hides_more)
{
    bool has_function = member_is_known(explained, "function") &&
                        member_is_known(explained, "cause") && !has_cause(explained, "repeated") &&
                        !has_cause(explained, "loop");
    int depth = is_in_tree ? (int)MAX(MIN(member_integer(step, "depth"), DEEPEST), 0) : 1;
    char subject[600] = "";

    name_step(subject, sizeof subject, step, is_in_tree);
    grid_add(grid, TONE_PLAIN, "%*s%s", 2 * depth, "", subject);
    grid_add(grid, tone_of(explained), "%s%s%s%s",
             has_function ? member_text(explained, "function", "") : "", has_function ? ", " : "",
             member_text(explained, "text", ""), hides_more ? " ..." : "");
}

static long long depth_at(const json_t *steps, size_t at)
{
    return member_integer(json_array_get(steps, at), "depth");
}

/* The deepest level down to which all steps fit. */
static long long choose_depth(const json_t *steps)
{
    size_t lines = 0;

    for (long long depth = 0; depth <= DEEPEST; depth++) {
        for (size_t i = 0; i < json_array_size(steps); i++)
            lines += depth_at(steps, i) == depth;
        if (lines > MOST_LINES)
            return depth - 1;
    }
    return DEEPEST;
}

/* Whether a chain of causes ends there, or says more than that inputs were passed on. */
static bool is_end(const json_t *step)
{
    return member_is_known(step, "cause") && !has_cause(step, "inputs") &&
           !has_cause(step, "settled") && !has_cause(step, "repeated");
}

static bool is_same_point(const json_t *a, const json_t *b)
{
    return json_equal(json_object_get(a, "point"), json_object_get(b, "point"));
}

static bool is_listed(const json_t *const *ends, size_t count, const json_t *step)
{
    for (size_t i = 0; i < count; i++) {
        if (is_same_point(ends[i], step))
            return true;
    }
    return false;
}

/* Below a step whose cause is unknown, inputs are followed although they may not decide. */
static bool follows_only_causes(const json_t *steps)
{
    const json_t *step;
    size_t i;

    json_array_foreach (steps, i, step) {
        if (member_is_known(step, "cause") && !member_is_true(step, "decides"))
            return false;
    }
    return true;
}

static const char *heading_of_ends(const json_t *steps, bool has_more)
{
    if (!follows_only_causes(steps))
        return has_more ? " Among the possible causes further down:"
                        : " Possible causes further down:";
    return has_more ? " Among the causes further down:" : " The causes further down:";
}

/* Inputs are the most numerous, so the rarer causes go first. */
static void print_ends(FILE *out, const json_t *steps, long long depth)
{
    struct grid grid = {.layout = "<<"};
    const json_t *ends[MOST_ENDS];
    size_t count = 0;
    bool has_more = false;

    for (int takes_inputs = 0; takes_inputs <= 1; takes_inputs++) {
        for (size_t i = 0; i < json_array_size(steps); i++) {
            const json_t *step = json_array_get(steps, i);

            if (depth_at(steps, i) <= depth || !is_end(step) ||
                has_cause(step, "outside") != takes_inputs || is_listed(ends, count, step))
                continue;
            has_more = count == MOST_ENDS;
            if (!has_more)
                add_row(&grid, ends[count++] = step, step, false, false);
        }
    }
    fprintf(out, "\nAsk for a line that ends in \"...\" to see more.%s\n",
            count > 0 ? heading_of_ends(steps, has_more) : "");
    grid_print(&grid, out);
}

/* "See above" is no use if the step that it refers to is cut off, so that is shown instead. */
static size_t find_explanation(const json_t *steps, size_t at, long long depth)
{
    const json_t *step = json_array_get(steps, at);

    for (size_t i = 0; i < at && has_cause(step, "repeated"); i++) {
        const json_t *earlier = json_array_get(steps, i);

        if (is_same_point(earlier, step) && member_is_known(earlier, "cause"))
            return depth_at(steps, i) > depth ? i : at;
    }
    return at;
}

void why_print(FILE *out, const json_t *result)
{
    const json_t *steps = json_object_get(result, "steps");
    long long depth = choose_depth(steps);
    struct grid grid = {.layout = "<<"};
    bool is_cut = false;

    for (size_t i = 0; i < json_array_size(steps); i++) {
        if (depth_at(steps, i) > depth)
            continue;

        size_t explained = find_explanation(steps, i, depth);
        bool hides_more = depth_at(steps, explained + 1) > MAX(depth, depth_at(steps, explained));

        add_row(&grid, json_array_get(steps, i), json_array_get(steps, explained), true,
                hides_more);
        is_cut |= hides_more;
    }
    grid_print(&grid, out);
    if (is_cut)
        print_ends(out, steps, depth);
    if (member_is_known(result, "note")) {
        fputc('\n', out);
        output_line(out, TONE_NOTABLE, "A block is known only if it feeds a Q or an M: %s.",
                    member_text(result, "note", ""));
    }
    transfer_print_origin(out, "\n", json_object_get(result, "origin"));
}
