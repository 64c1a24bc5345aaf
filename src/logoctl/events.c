/* events: the event log as text, CSV or lines of JSON. */
#include "base/date.h"
#include "base/text.h"
#include "history/period.h"
#include "logoctl/commands.h"
#include "serve/control/request.h"

#include <stdlib.h>
#include <string.h>

#define SLICE MSEC(200)
#define SHOWN_BEFORE_FOLLOWING "10"
#define OPTIONS 5 /* the arguments of a request before its points; one that is not given is "" */

struct viewer {
    const struct call *call;
    bool has_begun;
    bool has_shortfall;
    bool has_forgotten;
    int plc_width; /* the widest so far, as lines are printed as they come */
    int point_width;
};

static void print_cell(const json_t *event, const char *key)
{
    char *text = xstrdup(member_text(event, key, ""));

    text_make_printable(text);
    text_write_csv_cell(stdout, text);
    free(text);
}

static void print_csv(const json_t *event)
{
    static const char *const texts[] = {"time", "plc", "kind", "point", "name"};

    for (size_t i = 0; i < LENGTH(texts); i++) {
        print_cell(event, texts[i]);
        putchar(',');
    }
    if (member_is_known(event, "value"))
        printf("%.15g", member_number(event, "value", 0));
    putchar(',');
    print_cell(event, "text");
    putchar('\n');
}

static void print_column(const char *text, int *width)
{
    *width = MAX(*width, (int)text_width(text));
    output_text(stdout, TONE_PLAIN, "%s%*s  ", text, *width - (int)text_width(text), "");
}

static void print_line(struct viewer *viewer, const json_t *event)
{
    const char *kind = member_text(event, "kind", "");
    const char *text = member_text(event, "text", "");
    char subject[600] = "";

    printf("%s  ", output_local_time(member_text(event, "time", "")).text);
    print_column(member_text(event, "plc", ""), &viewer->plc_width);
    output_text(stdout, TONE_PLAIN, "%-7s  ", kind);
    text_append(subject, "%s%s%s", member_text(event, "point", ""),
                member_is_known(event, "name") ? " " : "", member_text(event, "name", ""));
    if (*subject)
        print_column(subject, &viewer->point_width);
    if (strcmp(kind, "change") == 0)
        printf("%lld%s", member_integer(event, "value"), *text ? "  " : "");
    if (strcmp(kind, "message") == 0)
        printf("%s  ", member_integer(event, "value") ? "came" : "went");
    output_line(stdout, strcmp(kind, "gap") == 0 ? TONE_NOTABLE : TONE_PLAIN, "%s", text);
}

static void show(struct viewer *viewer, const json_t *piece)
{
    const json_t *event;
    size_t i;

    if (viewer->call->csv && !viewer->has_begun)
        puts("time,plc,kind,point,name,value,text");
    viewer->has_begun = true;
    if (member_is_known(piece, "shortfall") && !viewer->has_shortfall)
        output_remark("logoctl: %s", member_text(piece, "shortfall", ""));
    viewer->has_shortfall |= member_is_known(piece, "shortfall");
    if (member_is_known(piece, "kept_since") && !viewer->has_forgotten)
        output_remark("logoctl: events before %s are forgotten; set \"history\" to keep them",
                      output_local_time(member_text(piece, "kept_since", "")).text);
    viewer->has_forgotten |= member_is_known(piece, "kept_since");
    json_array_foreach (json_object_get(piece, "events"), i, event) {
        if (viewer->call->json)
            output_json(event, true);
        else if (viewer->call->csv)
            print_csv(event);
        else
            print_line(viewer, event);
    }
}

static bool send_request(struct call *call)
{
    const char *usual_last = call->follow && !call->since ? SHOWN_BEFORE_FOLLOWING : NULL;
    struct period period;
    struct error error;
    const char *arguments[CONTROL_MAX_ARGUMENTS] = {
        call->since,
        call->until,
        call->kind,
        call->last ? call->last : usual_last,
        call->follow ? "follow" : NULL,
    };

    for (size_t i = 0; i < OPTIONS; i++) {
        if (arguments[i] && !*arguments[i])
            return call_fail(call, "usage", "an option of events has an empty value");
        arguments[i] = arguments[i] ? arguments[i] : "";
    }
    if (call->count > LENGTH(arguments) - OPTIONS)
        return call_fail(call, "usage", "events takes at most %zu points or ranges",
                         LENGTH(arguments) - OPTIONS);
    if (!period_parse(call->since, call->until, &period, &error))
        return call_fail(call, "usage", "%s", error.text);

    /* The list is printed in our time zone, which need not be the daemon's. */
    struct date_text since = date_format(call->since ? MAX(period.since, 0) : 0);
    struct date_text until = date_format(call->until ? MAX(period.until, 0) : 0);
    arguments[0] = call->since ? since.text : "";
    arguments[1] = call->until ? until.text : "";
    memcpy((void *)(arguments + OPTIONS), (const void *)call->operands,
           call->count * sizeof *arguments);
    return call_send(call, "events", arguments, OPTIONS + call->count);
}

/* Shows events until the end, an interrupt, or a failure, which is left in the call. */
static void receive(struct call *call, struct viewer *viewer)
{
    enum reception reception = RECEIVED_NOTHING;

    for (usec_t waited = 0; reception == RECEIVED_NOTHING || reception == RECEIVED_EVENT;) {
        json_t *piece = NULL;

        if (call_is_interrupted() || !output_has_reader())
            return;
        if (waited >= call->timeout && !call->follow) {
            call_time_out(call);
            return;
        }
        reception = call_receive(call, SLICE, &piece);
        waited = reception == RECEIVED_NOTHING ? waited + SLICE : 0;
        if (reception == RECEIVED_EVENT || reception == RECEIVED_RESULT)
            show(viewer, piece);
        json_decref(piece);
    }
}

json_t *events_run(struct call *call)
{
    struct viewer viewer = {.call = call};

    if (call->csv && call->json)
        return call_fail(call, "usage", "give either --json or --csv");
    if (call->follow && call->until)
        return call_fail(call, "usage", "give either --until or --follow");
    if (call->follow)
        call_catch_interrupts();
    if (send_request(call))
        receive(call, &viewer);
    if (viewer.has_shortfall && !call->problem)
        return call_fail(call, "failed", "the list is not complete");
    return call->problem && !call_is_interrupted() ? NULL : json_null();
}
