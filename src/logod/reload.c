/*
 * One reload at a time: begin() reads the file and binds, the gateway winds links down, and
 * on_prepared() switches over. Whoever asks meanwhile gets the next reload.
 */
#include "logod/reload.h"

#include "base/log.h"
#include "history/history.h"
#include "logod/front_ends.h"
#include "logod/notify.h"

#include <string.h>

static struct daemon *daemon;
static struct settings *present;
static struct settings *next; /* NULL unless links are winding down for it */

static TAILQ_HEAD(, reload_request) requests = TAILQ_HEAD_INITIALIZER(requests); /* oldest first */
static struct timer timer;
static bool is_wanted;
static bool is_stopping;
static bool has_failed;

static void tell_requesters(const char *message)
{
    const struct reload_request *request;

    TAILQ_FOREACH (request, &requests, entry) {
        if (request->state == RELOAD_RUNNING)
            request->report(request->context, message);
    }
}

static void report(void *context, const char *message)
{
    (void)context;
    log_error("%s", message);
    tell_requesters(message);
}

static void warn(const char *message)
{
    log_verbatim(LEVEL_WARNING, message);
    tell_requesters(message);
}

static void finish(enum reload_result result)
{
    struct reload_request *request;

    has_failed = result != RELOAD_DONE;
    if (has_failed)
        log_warning("the reload failed, and the settings stay as they were");
    else
        log_info("reloaded %s: %zu PLC%s", daemon->file, present->plc_count,
                 present->plc_count == 1 ? "" : "s");
    if (!is_stopping)
        notify_ready();

    while ((request = TAILQ_FIRST(&requests)) && request->state == RELOAD_RUNNING) {
        reload_cancel(request);
        request->done(request->context, result);
    }
    if (is_wanted)
        timer_set(&timer, 0);
}

static void fail(const char *reason)
{
    report(NULL, reason);
    finish(RELOAD_FAILED);
}

/* The daemon changes first: the gateway ends requests, and what follows them is judged anew. */
static void put_in_force(const struct settings *settings)
{
    daemon->settings = settings;
    history_configure(&settings->history, settings->plcs, settings->plc_count);
    gateway_switch(daemon->gateway, settings->plcs, settings->plc_count);
    front_ends_apply();
}

static void on_prepared(void *context)
{
    (void)context;
    put_in_force(next);
    settings_free(present);
    present = next;
    next = NULL;
    finish(RELOAD_DONE);
}

static bool shares_a_device(const struct plc_settings *a, const struct plc_settings *b)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (a->links[kind].device && b->links[kind].device &&
            strcmp(a->links[kind].device, b->links[kind].device) == 0)
            return true;
    }
    return false;
}

/* A controller is known by its cables, or else by its name. */
static const struct plc_settings *find_present(const struct plc_settings *plc)
{
    const struct plc_settings *namesake = NULL;

    for (size_t i = 0; i < present->plc_count; i++) {
        if (shares_a_device(&present->plcs[i], plc))
            return &present->plcs[i];
        if (strcasecmp(present->plcs[i].name, plc->name) == 0)
            namesake = &present->plcs[i];
    }
    return namesake;
}

/* A PLC's default unit is its place in the list, so a new or removed entry moves those after it. */
static void warn_of_moved_units(void)
{
    struct error message;

    for (const struct plc_settings *plc = next->plcs; plc < next->plcs + next->plc_count; plc++) {
        const struct plc_settings *old = find_present(plc);

        if (!old || old->unit == plc->unit)
            continue;
        error_format(&message,
                     "warning: %s moves from unit %u to unit %u, so its Modbus clients must "
                     "follow; to keep it where it was, write unit = %u;",
                     plc->name, old->unit, plc->unit, old->unit);
        warn(message.text);
    }
}

static void load(void)
{
    struct settings *settings = front_ends_load_settings(daemon->file, report);
    struct error error;

    if (!settings) {
        finish(RELOAD_BAD_FILE);
    } else if (!front_ends_bind(settings, &error)) {
        settings_free(settings);
        fail(error.text);
    } else {
        next = settings;
        for (size_t i = 0; i < next->warning_count; i++)
            warn(next->warnings[i]);
        warn_of_moved_units();
        gateway_prepare(daemon->gateway, next->plcs, next->plc_count, on_prepared, NULL);
    }
}

/* One reload serves all who have asked so far. */
static void begin(void *context)
{
    struct reload_request *request;

    (void)context;
    if (next)
        return;
    is_wanted = false;
    TAILQ_FOREACH (request, &requests, entry)
        request->state = RELOAD_RUNNING;

    if (is_stopping) {
        fail("logod is stopping");
    } else if (!daemon->file) {
        fail("there is no file to reload: logod was started with --device");
    } else {
        notify_reloading();
        load();
    }
}

void reload_ask(struct reload_request *request)
{
    if (request) {
        reload_cancel(request);
        request->state = RELOAD_WAITING;
        TAILQ_INSERT_TAIL(&requests, request, entry);
    }
    is_wanted = true;
    timer_set(&timer, 0);
}

void reload_cancel(struct reload_request *request)
{
    if (request->state != RELOAD_IDLE)
        TAILQ_REMOVE(&requests, request, entry);
    request->state = RELOAD_IDLE;
}

void reload_stop(void)
{
    is_stopping = true;
    if (next) {
        front_ends_revert();
        settings_free(next);
        next = NULL;
        fail("logod is stopping");
    }
}

bool reload_has_failed(void)
{
    return has_failed;
}

void reload_open(struct daemon *owner, struct settings *first)
{
    daemon = owner;
    present = first;
    timer_init(&timer, begin, NULL);
}

bool reload_start(struct error *error)
{
    if (!front_ends_bind(present, error))
        return false;
    put_in_force(present);
    history_await_totals();
    return true;
}

void reload_close(void)
{
    timer_set(&timer, NEVER);
    settings_free(present);
    present = NULL;
}
