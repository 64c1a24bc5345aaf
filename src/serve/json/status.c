/* The status document, from a single link up to the whole daemon. */
#include "serve/json/status.h"

#include "base/date.h"
#include "base/wall_clock.h"
#include "config/settings.h"
#include "history/history.h"
#include "link/health.h"
#include "link/pg/wire.h"
#include "port/port.h"
#include "serve/json/clients.h"

#include <math.h>
#include <string.h>

static const char *link_state(const struct link *link)
{
    const struct link_report *report = link_report(link);

    if (!link->port_is_open && !link->is_reopening)
        return "closed";
    if (!report->up)
        return "down";
    return report->trouble == TROUBLE_NONE ? "up" : "troubled";
}

static const char *link_role(const struct link *link)
{
    if (link->settings->listen_only)
        return "listener";
    return link_report(link)->has_yielded ? "yielded" : "master";
}

static json_t *view_exception(const struct link *link, usec_t now)
{
    const struct link_report *report = link_report(link);
    const char *text = link->kind == LINK_PG ? pg_exception_name(report->exception) : NULL;

    if (!report->exception)
        return json_null();
    return json_pack("{si ss so}", "code", report->exception, "text", text ? text : "refused",
                     "age_ms", view_age(true, report->exception_at, now));
}

static json_t *view_disturbance(const struct link *link, usec_t now)
{
    if (!*link->disturbance.text)
        return json_null();
    return json_pack("{so so}", "text", view_text(link->disturbance.text), "age_ms",
                     view_age(true, link->disturbed_at, now));
}

static json_t *view_odd_answer(const struct link *link, usec_t now)
{
    struct error words;

    if (!link_odd_answer(link, &words))
        return json_null();
    return json_pack("{ss so}", "text", words.text, "age_ms",
                     view_age(true, link_report(link)->odd_answer.at, now));
}

static json_t *view_error_flag(const struct link_report *report, usec_t now)
{
    if (!report->has_error_flag)
        return json_null();
    return json_pack("{so}", "age_ms", view_age(true, report->error_flag_at, now));
}

static json_t *view_link(const struct plc_state *state, enum link_kind kind, usec_t now)
{
    const struct link *link = state->links[kind];
    double rate = state_image_rate(state, kind, now);
    int64_t unchanged_ms = (now - state->seen[kind].changed_at) / MSEC(1);
    const struct link_report *report = link_report(link);
    json_t *object = json_object();
    struct error warning;

    json_object_set_new(object, "kind", json_string(link_names[link->kind]));
    json_object_set_new(object, "device", view_text(link->settings->device));
    json_object_set_new(object, "up", json_boolean(report->up));
    json_object_set_new(object, "since_ms", json_integer(unchanged_ms));
    json_object_set_new(object, "since",
                        json_string(date_format(wall_clock_now() - unchanged_ms).text));
    json_object_set_new(object, "state", json_string(link_state(link)));
    json_object_set_new(object, "role", json_string(link_role(link)));
    json_object_set_new(object, "advice", view_text(link_advice(link)));
    json_object_set_new(object, "age_ms", view_age(report->has_image, report->image_at, now));
    json_object_set_new(object, "rate", view_number(round(rate * 10) / 10));
    json_object_set_new(object, "images", json_integer(report->images));
    json_object_set_new(object, "errors", json_integer(report->errors));
    json_object_set_new(object, "exception", view_exception(link, now));
    json_object_set_new(object, "transport", view_text(port_info(link->port)->transport));
    json_object_set_new(object, "driver", view_text(port_info(link->port)->driver));
    json_object_set_new(object, "warning",
                        view_text(link_warning(link, &warning) ? warning.text : NULL));
    json_object_set_new(object, "disturbance", view_disturbance(link, now));
    json_object_set_new(object, "not_understood", view_odd_answer(link, now));
    json_object_set_new(object, "error_flag", view_error_flag(report, now));
    return object;
}

static json_t *view_links(const struct plc *plc, usec_t now)
{
    json_t *links = json_array();

    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (plc_state(plc)->links[kind])
            json_array_append_new(links, view_link(plc_state(plc), kind, now));
    }
    return links;
}

/* The stored title is padded with spaces or zeros, and is FF where it has never been set. */
static json_t *view_title(const struct plc *plc)
{
    const uint8_t *stored = plc_identity(plc)->title;
    char title[PROGRAM_TITLE_SIZE + 1] = "";
    char utf8[CHARSET_UTF8_SIZE(PROGRAM_TITLE_SIZE)];
    size_t length = 0;

    while (length < PROGRAM_TITLE_SIZE && stored[length] != 0 && stored[length] != 0xFF)
        length++;
    while (length > 0 && stored[length - 1] == ' ')
        length--;
    if (plc_identity(plc)->has_title)
        memcpy(title, stored, length);
    return view_text(charset_decode(plc_settings(plc)->charset, title, utf8, sizeof utf8));
}

static json_t *view_pin(const struct plc *plc)
{
    const struct plc_settings *settings = plc_settings(plc);
    struct error why;

    if (!settings->has_program_checksum)
        return json_null();
    return json_pack("{si si so}", "checksum", settings->program_checksum, "accepted",
                     plc_pin(plc)->checksum, "failure",
                     view_text(pin_has_failed(plc_pin(plc), &why) ? why.text : NULL));
}

json_t *view_plc(const struct plc *plc)
{
    const struct plc_state *state = plc_state(plc);
    usec_t now = clock_now();
    enum mode mode = state_fresh_mode(state, now);
    json_t *object = json_object();

    json_object_set_new(object, "name", view_text(plc_settings(plc)->name));
    json_object_set_new(object, "unit", json_integer(plc_settings(plc)->unit));
    json_object_set_new(object, "model", view_text(plc_model(plc) ? plc_model(plc)->name : NULL));
    json_object_set_new(object, "firmware", view_text(plc_identity(plc)->firmware));
    json_object_set_new(object, "program", view_title(plc));
    json_object_set_new(object, "checksum", view_integer(state->has_checksum, state->checksum));
    json_object_set_new(object, "mode", view_text(mode != MODE_UNKNOWN ? mode_name(mode) : NULL));
    json_object_set_new(object, "download", json_boolean(plc_report(plc, LINK_TD)->downloading));
    json_object_set_new(object, "locked", json_boolean(plc_is_locked(plc)));
    json_object_set_new(object, "pin", view_pin(plc));
    json_object_set_new(object, "unsaved", view_text(plc_save_failure(plc)));
    json_object_set_new(object, "problem", view_problem(state_check_image(state, ALL_LINKS, now)));
    json_object_set_new(object, "mismatch", view_text(mismatch_text(state->pairing.mismatch)));
    json_object_set_new(object, "links", view_links(plc, now));
    return object;
}

json_t *view_history(void)
{
    struct history_status status = history_status();

    if (!status.path)
        return json_null();
    return json_pack("{so so so sI sI sI sI}", "file", view_text(status.path), "failure",
                     view_text(status.failure), "saved_ms",
                     view_age(status.saved_at != 0, status.saved_at, clock_now()), "bytes",
                     (json_int_t)status.bytes, "waiting", (json_int_t)status.waiting,
                     "dropped_events", (json_int_t)status.dropped_events, "dropped_minutes",
                     (json_int_t)status.dropped_minutes);
}

json_t *view_broker(const struct broker_state *state)
{
    if (!state->settings)
        return json_null();
    return json_pack("{so so sb so so so sI sI}", "broker", view_text(state->settings->broker),
                     "prefix", view_text(state->settings->prefix), "connected", state->is_connected,
                     "since_ms", view_age(true, state->changed_at, clock_now()), "failure",
                     view_text(state->failure.text), "warning", view_text(state->warning.text),
                     "waiting", (json_int_t)state->waiting_events, "dropped_events",
                     (json_int_t)state->dropped_events);
}

/* api_status() in serve/web writes the same members, in pieces. */
json_t *view_status(const struct daemon *daemon, const struct plc *only)
{
    const struct gateway *gateway = daemon->gateway;
    json_t *plcs = json_array();

    for (size_t i = 0; i < gateway->count; i++) {
        if (!only || gateway->plcs[i] == only)
            json_array_append_new(plcs, view_plc(gateway->plcs[i]));
    }
    return json_pack("{ss so so so so so}", "version", PACKAGE_VERSION, "uptime_ms",
                     view_age(true, daemon->started_at, clock_now()), "plcs", plcs, "modbus",
                     view_modbus(daemon->traffic, SIZE_MAX), "history", view_history(), "mqtt",
                     view_broker(daemon->broker));
}
