/* program: lists a program, or what has changed from one to another. */
#include "logo/program/listing.h"
#include "logoctl/commands.h"
#include "logoctl/transfer.h"

#include <stdlib.h>

/* A program from a file or from the daemon. It is too large for the stack. */
struct subject {
    struct backup backup;
    struct circuit circuit;
    struct listing listing;
    json_t *origin; /* NULL or null if there is nothing to say of it */
};

static bool take_charset(struct call *call, const char *name, const struct charset **charset)
{
    struct error error;

    return !name || charset_by_name(name, charset, &error) ||
           call_fail(call, "usage", "%s", error.text);
}

static bool load(struct call *call, const char *path, struct subject *subject)
{
    struct error error;

    return backup_load(path, &subject->backup, &error) ||
           call_fail(call, "failed", "%s", error.text);
}

static bool fetch(struct call *call, struct subject *subject)
{
    struct listing *listing = &subject->listing;
    json_t *answer = transfer_fetch(call, "program", &subject->backup);
    struct error error;

    if (!answer)
        return false;
    if (!call->charset)
        charset_by_name(member_text(answer, "charset", ""), &listing->charset, &error);
    if (!call->second_charset)
        charset_by_name(member_text(answer, "second_charset", ""), &listing->second_charset,
                        &error);
    subject->origin = json_incref(json_object_get(answer, "origin"));
    json_decref(answer);
    return true;
}

/* Without a path it is the PLC's. */
static bool open_subject(struct call *call, const char *path, struct subject *subject)
{
    struct error error;

    subject->listing.circuit = &subject->circuit;
    if (!take_charset(call, call->charset, &subject->listing.charset) ||
        !take_charset(call, call->second_charset, &subject->listing.second_charset) ||
        !(path ? load(call, path, subject) : fetch(call, subject)))
        return false;
    return circuit_decode(&subject->circuit, &subject->backup.program, &error) ||
           call_fail(call, "failed", "%s%sthe program makes no sense: %s", path ? path : "",
                     path ? ": " : "", error.text);
}

static json_t *with_origin(json_t *result, const struct subject *subject)
{
    json_object_set(result, "origin", subject->origin ? subject->origin : json_null());
    return result;
}

static json_t *list(const struct call *call, const struct subject *subject)
{
    if (call->json)
        return with_origin(listing_json(&subject->listing), subject);
    (call->dot ? listing_write_dot : listing_write_text)(&subject->listing, stdout);
    transfer_print_origin(stdout, call->dot ? "// " : "\n", subject->origin);
    return json_null();
}

static json_t *compare(struct call *call, const struct subject *first, struct subject *second)
{
    if (!open_subject(call, call->diff, second))
        return NULL;
    second->listing.charset = first->listing.charset;
    second->listing.second_charset = first->listing.second_charset;
    return with_origin(listing_diff(&first->listing, &second->listing, &first->backup.program,
                                    &second->backup.program),
                       first);
}

json_t *program_run(struct call *call)
{
    if (call->dot && (call->json || call->diff))
        return call_fail(call, "usage", "give either %s or --dot",
                         call->json ? "--json" : "--diff");

    struct subject *subjects = xcalloc(2, sizeof *subjects);
    json_t *result = NULL;

    if (open_subject(call, call->count > 0 ? call->operands[0] : NULL, subjects))
        result = call->diff ? compare(call, subjects, subjects + 1) : list(call, subjects);
    json_decref(subjects->origin);
    free(subjects);
    return result;
}

void program_print_diff(FILE *out, const json_t *result)
{
    listing_write_diff(result, out);
    transfer_print_origin(out, "\nThe PLC's side: ", json_object_get(result, "origin"));
}

bool program_has_not_changed(const json_t *result)
{
    return !json_is_false(json_object_get(result, "same"));
}
