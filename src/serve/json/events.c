/* Turns the options of a request for events into a search, and a record into JSON. */
#include "serve/json/events.h"

#include "base/date.h"
#include "base/text.h"
#include "history/period.h"
#include "serve/json/selection.h"

#include <string.h>

static bool select_kinds(struct search *search, const char *list, struct error *error)
{
    unsigned kinds = 0;
    char name[41];

    do {
        size_t length = strcspn(list, ",");

        snprintf(name, sizeof name, "%.*s", (int)MIN(length, sizeof name - 1), list);
        int kind = text_find(name, record_kind_names, RECORD_KINDS);
        if (kind < 0)
            return error_set(
                error,
                "\"%s\" is no kind of event; there are change, mode, link, gap, write, "
                "program and message",
                name);
        kinds |= RECORD_BIT(kind);
        list += length;
    } while (text_take_prefix(&list, ","));
    search_set_kinds(search, kinds);
    return true;
}

static bool select_last(struct search *search, const char *text, struct error *error)
{
    uint32_t count = 0;

    if (!text_parse_number(text, UINT32_MAX, &count))
        return error_set(error, "\"%.40s\" is no number of events", text);
    search_set_last(search, count);
    return true;
}

/* A name needs to be known to only one of the PLCs. */
static bool select_point(struct search *search, const struct gateway *gateway,
                         const struct plc *only, const char *name, struct error *error)
{
    bool is_known = false;
    bool fits = true;

    for (size_t i = 0; i < gateway->count && fits; i++) {
        const struct plc *plc = gateway->plcs[i];
        struct selection points = {0};

        if (only && plc != only)
            continue;
        is_known |= selection_add(&points, plc_settings(plc), name, error);
        for (size_t n = 0; n < points.count && fits; n++)
            fits = search_add_source(search, plc_counters(plc), &points.items[n].point);
        selection_free(&points);
    }
    return fits ? is_known
                : error_set(error, "name at most %d points of all PLCs together",
                            SEARCH_MOST_SOURCES);
}

bool events_select(struct search *search, const struct gateway *gateway,
                   const struct event_request *request, struct error *error)
{
    struct period period;

    for (size_t i = 0; i < request->point_count; i++) {
        if (!select_point(search, gateway, request->plc, request->points[i], error))
            return false;
    }
    if (request->plc && request->point_count == 0)
        search_add_source(search, plc_counters(request->plc), NULL);
    if (!period_parse(request->since, request->until, &period, error))
        return false;
    search_set_times(search, period.since, period.until);
    return (!request->kinds || select_kinds(search, request->kinds, error)) &&
           (!request->last || select_last(search, request->last, error));
}

json_t *view_record(const struct record *record)
{
    return json_pack("{ss so ss so so so so}", "time", date_format(record->time).text, "plc",
                     view_text(record_plc(record)), "kind", record_kind_names[record->kind],
                     "point", view_text(record->point), "name", view_text(record->name), "value",
                     view_number(record->value), "text", view_text(record->text));
}
