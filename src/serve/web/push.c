/*
 * The first message has everything, and each later one what has changed. Every image is looked at
 * as it is published, so no pulse is lost. Each message says when it was made, and one goes out
 * every second: that is how a page can tell a quiet PLC from a connection that is held up.
 */
#include "serve/web/push.h"

#include "serve/json/display.h"
#include "serve/json/points.h"
#include "serve/json/status.h"
#include "serve/web/controls.h"
#include "serve/web/program.h"
#include "serve/web/wires.h"

#include <stdlib.h>
#include <string.h>

#define HEARTBEAT SECONDS(1)
#define EARLY_BY MSEC(300)     /* a heartbeat this near joins a change, to save a wake-up */
#define NUMBER_PAUSE MSEC(400) /* a noisy analog input changes with every image */
#define MOST_UNSENT ((size_t)256 * 1024)

struct told {
    enum outcome outcome;
    int64_t raw;
};

struct push {
    struct document *document;
    struct plc *plc;
    struct subscriber subscriber;
    struct timer heartbeat;
    bool has_ended;

    const struct model *model; /* for which the points were chosen */
    struct selection points;
    struct told *told; /* for each point */
    usec_t told_at;

    bool has_wires;
    struct wires wires;
    struct program_id program;

    json_t *display;
    struct controls controls;

    char *unsent;
    size_t unsent_size;
};

static void stop(struct push *push)
{
    push->has_ended = true;
    events_unsubscribe(&push->subscriber);
    timer_set(&push->heartbeat, NEVER);
}

static void end_job(void *context)
{
    struct push *push = context;

    stop(push);
    selection_free(&push->points);
    wires_free(&push->wires);
    json_decref(push->display);
    free(push->told);
    free(push->unsent);
    free(push);
}

/* Points */

/* False if the map has more points than the page shows. */
static bool choose_points(struct push *push)
{
    selection_free(&push->points);
    selection_add_terminals(&push->points, push->plc);

    bool is_complete = selection_add_configured(&push->points, push->plc, PAGE_POINTS);
    push->told = xreallocarray(push->told, push->points.count, sizeof *push->told);
    return is_complete;
}

static struct told told_of(const struct selected *item)
{
    return (struct told){item->outcome, item->outcome == OUTCOME_OK ? item->raw : 0};
}

/* Tells whether there is a change that must not wait: of a bit, or of whether a value is known. */
static bool read_points_again(struct push *push)
{
    bool is_urgent = false;

    points_read_known(&push->points, push->plc);
    for (size_t i = 0; i < push->points.count && !is_urgent; i++) {
        const struct selected *item = &push->points.items[i];

        is_urgent =
            item->outcome != push->told[i].outcome ||
            (told_of(item).raw != push->told[i].raw && point_shape(item->point) == SHAPE_BIT);
    }
    return is_urgent;
}

/* By their places among the points. NULL if there are none. */
static json_t *take_changed_points(struct push *push)
{
    json_t *changed = NULL;
    char place[24];

    for (size_t i = 0; i < push->points.count; i++) {
        struct told now = told_of(&push->points.items[i]);

        if (now.outcome == push->told[i].outcome && now.raw == push->told[i].raw)
            continue;
        push->told[i] = now;
        changed = changed ? changed : json_object();
        snprintf(place, sizeof place, "%zu", i);
        json_object_set_new(changed, place, view_point(&push->points.items[i]));
    }
    return changed;
}

/* Messages */

static void add_member(json_t *message, const char *name, json_t *value)
{
    if (value)
        json_object_set_new(message, name, value);
}

/* The terminals depend on the model, which may become known only later. */
static void add_all_points(struct push *push, json_t *message)
{
    push->model = plc_model(push->plc);
    add_member(message, "complete", json_boolean(choose_points(push)));
    points_read_known(&push->points, push->plc);
    add_member(message, "points", view_points(&push->points));
    for (size_t i = 0; i < push->points.count; i++)
        push->told[i] = told_of(&push->points.items[i]);
    if (push->has_wires)
        wires_choose(&push->wires, push->plc);
}

static void add_program(struct push *push, json_t *message)
{
    struct program_id now = program_id(push->plc);

    if (strcmp(now.text, push->program.text) != 0 || json_object_get(message, "points"))
        add_member(message, "program", view_text(now.text));
    push->program = now;
}

static void add_display(struct push *push, json_t *message)
{
    json_t *now = view_display(push->plc);

    if (!json_equal(now, push->display))
        add_member(message, "display", json_incref(now));
    json_decref(push->display);
    push->display = now;
}

static void add_controls(struct push *push, json_t *message)
{
    struct controls now = controls_find(push->plc, push->document->session);

    if (!controls_equal(&now, &push->controls) || json_object_get(message, "points"))
        add_member(message, "controls", view_controls(&now, push->plc));
    push->controls = now;
}

/* A reader that is MOST_UNSENT behind is shown nothing more, and begins anew. */
static void send_message(struct push *push, const json_t *message)
{
    char *text = json_dumps(message, VIEW_DUMP_FLAGS | JSON_COMPACT);

    if (text && push->unsent_size < MOST_UNSENT) {
        size_t size = strlen(text) + sizeof "data: \n\n";

        push->unsent = xreallocarray(push->unsent, push->unsent_size + size, 1);
        push->unsent_size +=
            (size_t)snprintf(push->unsent + push->unsent_size, size, "data: %s\n\n", text);
    } else {
        stop(push);
    }
    free(text);
    document_wake(push->document);
}

static bool has_new_points(const struct push *push)
{
    return !push->told || (plc_model(push->plc) && plc_model(push->plc) != push->model);
}

/* The first point is a terminal, so it has a value whenever the image is fresh. */
static bool freshness_has_changed(const struct push *push)
{
    return push->points.items[0].outcome != push->told[0].outcome;
}

static bool may_be_shown(const struct push *push)
{
    const struct document *document = push->document;

    return !document->daemon->settings->web.shows_only_to_users || session_by_id(document->session);
}

static void tell(struct push *push, bool with_status)
{
    json_t *message = json_object();
    usec_t now = clock_now();

    if (has_new_points(push))
        add_all_points(push, message);

    bool is_urgent = read_points_again(push);
    is_urgent |= push->has_wires && wires_read(&push->wires, push->plc);
    with_status |= freshness_has_changed(push) || json_object_size(message) > 0;
    if (is_urgent || with_status || now - push->told_at >= NUMBER_PAUSE) {
        add_member(message, "changed", take_changed_points(push));
        add_member(message, "wires", wires_take_changes(&push->wires));
        if (push->has_wires)
            add_program(push, message);
    }
    if (with_status || (json_object_size(message) > 0 && now >= push->heartbeat.due - EARLY_BY)) {
        add_member(message, "plc", view_plc(push->plc));
        add_display(push, message);
        add_controls(push, message);
        timer_set(&push->heartbeat, now + HEARTBEAT);
    }
    if (json_object_size(message) > 0) {
        add_member(message, "uptime_ms", view_age(true, push->document->daemon->started_at, now));
        push->told_at = now;
        send_message(push, message);
    }
    json_decref(message);
}

static void tell_or_end(struct push *push, bool with_status)
{
    if (may_be_shown(push)) {
        tell(push, with_status);
    } else {
        stop(push);
        document_wake(push->document);
    }
}

static void on_heartbeat(void *context)
{
    tell_or_end(context, true);
}

static void see(void *context, const struct event *event)
{
    struct push *push = context;

    if (event->kind == EVENT_REMOVED)
        stop(push);
    else
        tell_or_end(push, event->kind != EVENT_IMAGE);
}

void push_start(struct document *document, bool with_wires)
{
    struct push *push = xcalloc(1, sizeof *push);

    push->plc = document->plc;
    push->has_wires = with_wires;
    push->subscriber = (struct subscriber){
        .kinds = ~(EVENT_BIT(EVENT_TRACE) | EVENT_BIT(EVENT_WRITE)),
        .plc = document->plc,
        .see = see,
        .context = push,
    };
    timer_init(&push->heartbeat, on_heartbeat, push);
    document->job = push;
    document->end_job = end_job;
}

bool push_write(struct document *document, FILE *out)
{
    struct push *push = document->job;

    if (document->pieces == 0) {
        push->document = document;
        events_subscribe(&push->subscriber);
        tell(push, true);
    }
    if (push->unsent)
        fwrite(push->unsent, 1, push->unsent_size, out);
    free(push->unsent);
    push->unsent = NULL;
    push->unsent_size = 0;
    document->is_asleep = !push->has_ended;
    return !push->has_ended;
}
