/* Texts, numbers, ages and problems as JSON, with null for what is not known. */
#include "serve/json/values.h"

#include "base/text.h"
#include "base/util.h"

#include <math.h>
#include <stdlib.h>

#define LARGEST_EXACT_INTEGER 1e15

json_t *view_text(const char *text)
{
    if (!text || !*text)
        return json_null();

    char *printable = xstrdup(text);
    text_make_printable(printable);

    json_t *string = json_string(printable);
    free(printable);
    return string;
}

json_t *view_integer(bool is_known, int64_t number)
{
    return is_known ? json_integer(number) : json_null();
}

json_t *view_age(bool is_known, usec_t since, usec_t now)
{
    return view_integer(is_known, (now - since) / MSEC(1));
}

json_t *view_number(double number)
{
    if (!isfinite(number))
        return json_null();
    if (number == floor(number) && fabs(number) < LARGEST_EXACT_INTEGER)
        return json_integer((json_int_t)number);
    return json_real(number);
}

/* The codes are few and never change, as scripts and pages test them. The text says the rest. */
static const char *problem_code(enum outcome outcome)
{
    switch (outcome) {
    case OUTCOME_PENDING:
        return "not_read";
    case OUTCOME_LINK_DOWN:
        return "disconnected";
    case OUTCOME_STALE:
    case OUTCOME_READ_TOO_LONG_AGO:
        return "stale";
    case OUTCOME_NEEDS_RUN:
        return "stopped";
    case OUTCOME_NEEDS_STOP:
        return "running";
    case OUTCOME_NO_LINK:
        return "no_link";
    case OUTCOME_USER_DENIED:
    case OUTCOME_UNNAMED:
    case OUTCOME_NOT_PERMITTED:
        return "not_permitted";
    case OUTCOME_LINE_ERROR:
    case OUTCOME_UNCONFIRMED:
        return "unconfirmed";
    default:
        return "failed";
    }
}

json_t *view_problem(enum outcome outcome)
{
    bool is_unread = outcome == OUTCOME_PENDING;

    if (outcome == OUTCOME_OK)
        return json_null();
    return json_pack("{ss ss so}", "code", problem_code(outcome), "text",
                     is_unread ? "it is read only on request" : outcome_text(outcome), "exception",
                     view_integer(!is_unread, outcome_exception(outcome)));
}

json_t *view_write_problem(enum outcome outcome, enum permission permission)
{
    json_t *problem = view_problem(outcome);

    if (outcome == OUTCOME_NOT_PERMITTED && permission != PERMISSION_NONE)
        json_object_set_new(problem, "text",
                            json_sprintf("%s; add \"%s\" to it and reload", outcome_text(outcome),
                                         permission_names[permission]));
    return problem;
}

json_t *view_failure(const char *code, const char *text)
{
    return json_pack("{ss so sn}", "code", code, "text", view_text(text), "exception");
}
