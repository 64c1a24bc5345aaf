/* A table of metric families, and a writer for each. A piece has at most one family. */
#include "serve/web/metrics.h"

#include "history/history.h"
#include "serve/json/points.h"
#include "serve/web/bits.h"

#include <inttypes.h>
#include <math.h>

/* One of the five writers is set. `points` tells whether the PLC has more of them. */
struct family {
    const char *name;
    const char *type;
    const char *help;
    void (*daemon)(FILE *out, const char *name, const struct daemon *daemon);
    double (*history)(const struct history_status *status);
    void (*plc)(FILE *out, const char *name, const struct plc *plc);
    double (*link)(const struct link_report *report);
    bool (*points)(FILE *out, const char *name, struct document *document);
};

/* The configuration lets no control character into a name, so there is no newline to escape. */
static void put_label(FILE *out, const char *opening, const char *text)
{
    fprintf(out, "%s=\"", opening);
    for (; text && *text; text++) {
        if (*text == '"' || *text == '\\')
            fputc('\\', out);
        fputc(*text, out);
    }
    fputc('"', out);
}

static void open_sample(FILE *out, const char *name, const struct plc *plc)
{
    fputs(name, out);
    put_label(out, "{plc", plc_settings(plc)->name);
}

static void close_sample(FILE *out, double value)
{
    fprintf(out, "} %.15g\n", value);
}

static double seconds_since(usec_t time)
{
    return (double)(clock_now() - time) / (double)SECONDS(1);
}

static void write_build(FILE *out, const char *name, const struct daemon *daemon)
{
    (void)daemon;
    fprintf(out, "%s{version=\"" PACKAGE_VERSION "\"} 1\n", name);
}

static void write_uptime(FILE *out, const char *name, const struct daemon *daemon)
{
    fprintf(out, "%s %.3f\n", name, seconds_since(daemon->started_at));
}

static void write_clients(FILE *out, const char *name, const struct daemon *daemon)
{
    fprintf(out, "%s %zu\n", name, daemon->traffic->client_count);
}

/* A counter that begins at 0 lets increase() see its first step, so the usual ones always show. */
static void write_counts(FILE *out, const char *name, const char *label, const uint64_t *counts,
                         size_t count, uint32_t usual)
{
    for (size_t i = 0; i < count; i++) {
        if (counts[i] || (i < 32 && (usual >> i & 1)))
            fprintf(out, "%s{%s=\"%zu\"} %" PRIu64 "\n", name, label, i, counts[i]);
    }
}

static void write_requests(FILE *out, const char *name, const struct daemon *daemon)
{
    const uint32_t supported = 0x7E | 1 << 15 | 1 << 16; /* functions 1 to 6, 15 and 16 */

    write_counts(out, name, "function", daemon->traffic->requests, TRAFFIC_FUNCTIONS, supported);
}

static void write_exceptions(FILE *out, const char *name, const struct daemon *daemon)
{
    const uint32_t in_use = 0x1E | 1 << 0x06 | 1 << 0x0A | 1 << 0x0B; /* 01 to 04, 06, 0A, 0B */

    write_counts(out, name, "code", daemon->traffic->exceptions, TRAFFIC_EXCEPTIONS, in_use);
}

static void write_refusals(FILE *out, const char *name, const struct daemon *daemon)
{
    fprintf(out, "%s{reason=\"allow_read\"} %" PRIu64 "\n", name,
            daemon->traffic->refused_strangers);
    fprintf(out, "%s{reason=\"max_clients\"} %" PRIu64 "\n", name, daemon->traffic->refused_full);
}

static void write_broker_figure(FILE *out, const char *name, const struct daemon *daemon,
                                uint64_t value)
{
    if (daemon->broker->settings)
        fprintf(out, "%s %" PRIu64 "\n", name, value);
}

static void write_broker_connected(FILE *out, const char *name, const struct daemon *daemon)
{
    write_broker_figure(out, name, daemon, daemon->broker->is_connected);
}

static void write_broker_waiting(FILE *out, const char *name, const struct daemon *daemon)
{
    write_broker_figure(out, name, daemon, daemon->broker->waiting_events);
}

static void write_broker_dropped(FILE *out, const char *name, const struct daemon *daemon)
{
    write_broker_figure(out, name, daemon, daemon->broker->dropped_events);
}

static double history_saving(const struct history_status *status)
{
    return !status->failure;
}

static double history_bytes(const struct history_status *status)
{
    return (double)status->bytes;
}

static double history_waiting(const struct history_status *status)
{
    return (double)status->waiting;
}

static double history_dropped_events(const struct history_status *status)
{
    return (double)status->dropped_events;
}

static double history_dropped_minutes(const struct history_status *status)
{
    return (double)status->dropped_minutes;
}

static void write_history(FILE *out, const struct family *family)
{
    struct history_status status = history_status();

    if (status.path)
        fprintf(out, "%s %.15g\n", family->name, family->history(&status));
}

static void write_freshness(FILE *out, const char *name, const struct plc *plc)
{
    open_sample(out, name, plc);
    close_sample(out, state_check_image(plc_state(plc), ALL_LINKS, clock_now()) == OUTCOME_OK);
}

static void write_mode(FILE *out, const char *name, const struct plc *plc)
{
    enum mode present = state_fresh_mode(plc_state(plc), clock_now());

    for (enum mode mode = MODE_RUN; mode <= MODE_PROGRAMMING && present != MODE_UNKNOWN; mode++) {
        open_sample(out, name, plc);
        put_label(out, ",mode", mode_name(mode));
        close_sample(out, mode == present);
    }
}

static void write_pin(FILE *out, const char *name, const struct plc *plc)
{
    struct error why;

    if (!plc_settings(plc)->has_program_checksum || !plc_state(plc)->has_checksum)
        return;
    open_sample(out, name, plc);
    close_sample(out, !pin_has_failed(plc_pin(plc), &why));
}

static double link_up(const struct link_report *report)
{
    return report->up;
}

static double link_age(const struct link_report *report)
{
    return report->has_image ? seconds_since(report->image_at) : NAN;
}

static double link_images(const struct link_report *report)
{
    return report->images;
}

static double link_errors(const struct link_report *report)
{
    return report->errors;
}

static void write_links(FILE *out, const struct family *family, const struct plc *plc)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        double value = plc_state(plc)->links[kind] ? family->link(plc_report(plc, kind)) : NAN;

        if (isnan(value))
            continue;
        open_sample(out, family->name, plc);
        put_label(out, ",link", link_names[kind]);
        close_sample(out, value);
    }
}

/* Leaves the sample open for more labels, unless there is no value. */
static bool open_point(FILE *out, const char *name, const struct plc *plc,
                       const struct selected *item)
{
    char point[POINT_NAME_SIZE];

    if (item->outcome != OUTCOME_OK || !isfinite(selected_value(item)))
        return false;
    open_sample(out, name, plc);
    put_label(out, ",point", point_name(item->point, point));
    return true;
}

static bool write_terminals(FILE *out, const char *name, struct document *document)
{
    struct selection *points = &document->points;

    selection_add_terminals(points, document->plc);
    points_read_known(points, document->plc);
    for (size_t i = 0; i < points->count; i++) {
        if (open_point(out, name, document->plc, &points->items[i]))
            close_sample(out, selected_value(&points->items[i]));
    }
    selection_free(points);
    return false;
}

static void write_counters(FILE *out, const char *name, const struct plc *plc, enum point_kind kind)
{
    struct selection bits = {0};
    char point[POINT_NAME_SIZE];
    int64_t count = 0;

    bits_select(&bits, plc);
    for (size_t i = 0; i < bits.count; i++) {
        if (!bits_read_counter(plc, bits.items[i].point, kind, &count))
            continue;
        open_sample(out, name, plc);
        put_label(out, ",point", point_name(bits.items[i].point, point));
        close_sample(out, (double)count);
    }
    selection_free(&bits);
}

static bool write_rises(FILE *out, const char *name, struct document *document)
{
    write_counters(out, name, document->plc, POINT_RISES);
    return false;
}

static bool write_on_times(FILE *out, const char *name, struct document *document)
{
    write_counters(out, name, document->plc, POINT_ON_TIME);
    return false;
}

/* A point may be mapped twice without a name, so only its entry makes a series unique. */
static void put_entry(FILE *out, const struct mapping *mapping)
{
    if (mapping_has_address(mapping))
        fprintf(out, ",entry=\"%s.%u\"", table_names[mapping->table], mapping->address);
    else if (!mapping->name)
        fprintf(out, ",entry=\"map.%u\"", mapping->order + 1);
    else
        fputs(",entry=\"\"", out);
}

static void write_mapped(FILE *out, const char *name, struct plc *plc,
                         const struct mapping *mapping, struct point point)
{
    struct selection one = {0};

    selection_add_point(&one, point, mapping);
    points_read_known(&one, plc);
    if (open_point(out, name, plc, one.items)) {
        put_label(out, ",name", mapping->name);
        put_label(out, ",units", mapping->units);
        put_entry(out, mapping);
        close_sample(out, selected_value(one.items));
    }
    selection_free(&one);
}

static bool write_configured(FILE *out, const char *name, struct document *document)
{
    for (size_t i = 0; i < PIECE_ITEMS; i++) {
        struct point point;
        const struct mapping *mapping =
            configured_next(&document->configured, document->plc, &point);

        if (!mapping)
            return false;
        write_mapped(out, name, document->plc, mapping, point);
    }
    return true;
}

static const struct family families[] = {
    {"logod_build_info", "gauge", "The version of logod.", .daemon = write_build},
    {"logod_uptime_seconds", "gauge", "Time since logod started.", .daemon = write_uptime},
    {"logod_modbus_clients", "gauge", "Connected Modbus clients.", .daemon = write_clients},
    {"logod_modbus_requests_total", "counter", "Modbus requests answered, by function code.",
     .daemon = write_requests},
    {"logod_modbus_exceptions_total", "counter", "Modbus exceptions sent, by exception code.",
     .daemon = write_exceptions},
    {"logod_modbus_refused_connections_total", "counter", "Modbus connections turned away.",
     .daemon = write_refusals},
    {"logod_history_saving", "gauge", "Whether the history is being saved.",
     .history = history_saving},
    {"logod_history_size_bytes", "gauge", "Size of the history on the disk.",
     .history = history_bytes},
    {"logod_history_waiting_events", "gauge", "Events that are not yet saved.",
     .history = history_waiting},
    {"logod_history_dropped_events_total", "counter", "Events that could not be saved in time.",
     .history = history_dropped_events},
    {"logod_history_dropped_trend_rows_total", "counter",
     "Minutes of trends that could not be saved in time.", .history = history_dropped_minutes},
    {"logod_mqtt_connected", "gauge", "Whether there is a connection to the broker.",
     .daemon = write_broker_connected},
    {"logod_mqtt_waiting_events", "gauge", "Events that the broker has yet to acknowledge.",
     .daemon = write_broker_waiting},
    {"logod_mqtt_dropped_events_total", "counter", "Events that never reached the broker.",
     .daemon = write_broker_dropped},
    {"logod_plc_fresh", "gauge", "Whether there is a fresh process image.", .plc = write_freshness},
    {"logod_plc_mode", "gauge", "1 for the mode that the PLC is in.", .plc = write_mode},
    {"logod_plc_pin_holds", "gauge", "Whether the program is the pinned one.", .plc = write_pin},
    {"logod_link_up", "gauge", "Whether the PLC answers on this link.", .link = link_up},
    {"logod_link_image_age_seconds", "gauge", "Age of the newest image.", .link = link_age},
    {"logod_link_images_total", "counter", "Process images received.", .link = link_images},
    {"logod_link_errors_total", "counter", "Errors on the serial line.", .link = link_errors},
    {"logod_rises_total", "counter", "Changes of a bit from 0 to 1 that logod has seen.",
     .points = write_rises},
    {"logod_on_time_seconds_total", "counter", "Time for which logod has seen a bit at 1.",
     .points = write_on_times},
    {"logod_terminal_value", "gauge", "Raw value of an input, output, flag or key.",
     .points = write_terminals},
    {"logod_point_value", "gauge", "Scaled value of a point in the configured map.",
     .points = write_configured},
};

/* False after the last PLC. */
static bool write_next_plcs(FILE *out, const struct family *family, struct document *document)
{
    const struct gateway *gateway = document->daemon->gateway;
    size_t end = MIN(document->plc_index + (family->points ? 1 : PIECE_ITEMS), gateway->count);

    for (; document->plc_index < end; document->plc_index++) {
        document->plc = gateway->plcs[document->plc_index];
        if (family->plc)
            family->plc(out, family->name, document->plc);
        else if (family->link)
            write_links(out, family, document->plc);
        else if (family->points(out, family->name, document))
            return true;
    }
    return end < gateway->count;
}

bool metrics_write(struct document *document, FILE *out)
{
    const struct family *family = &families[document->section];

    if (document->items++ == 0)
        fprintf(out, "# HELP %s %s\n# TYPE %s %s\n", family->name, family->help, family->name,
                family->type);
    if (family->daemon)
        family->daemon(out, family->name, document->daemon);
    else if (family->history)
        write_history(out, family);
    else if (write_next_plcs(out, family, document))
        return true;
    document->items = document->plc_index = 0;
    return ++document->section < LENGTH(families);
}
