/* status: is it the cable, the PLC or the SCADA? */
#include "logoctl/commands.h"

#include <string.h>

json_t *status_run(struct call *call)
{
    call->timeout = SECONDS(10);
    return call_ask(call, "status", NULL, 0);
}

static bool link_is_well(const json_t *link)
{
    return member_equals(link, "state", "up");
}

bool status_is_well(const json_t *result)
{
    const json_t *plc;
    const json_t *link;
    size_t i;
    size_t j;

    json_array_foreach (json_object_get(result, "plcs"), i, plc) {
        json_array_foreach (json_object_get(plc, "links"), j, link) {
            if (!link_is_well(link))
                return false;
        }
        if (member_is_true(plc, "locked") || member_is_known(plc, "mismatch") ||
            member_is_known(json_object_get(plc, "pin"), "failure"))
            return false;
    }
    return !member_is_known(json_object_get(result, "history"), "failure") &&
           !member_is_known(json_object_get(result, "mqtt"), "failure") &&
           !member_is_known(json_object_get(result, "mqtt"), "warning");
}

void status_print_heading(FILE *out, const json_t *plc)
{
    const char *mode = member_text(plc, "mode", NULL);
    enum tone tone = member_is_known(plc, "problem") ? TONE_NOTABLE : TONE_GOOD;

    output_text(out, TONE_HEADING, "%s", member_text(plc, "name", ""));
    fprintf(out, ", unit %lld: ", member_integer(plc, "unit"));
    output_text(out, mode ? tone : TONE_BAD, "%s", mode ? mode : "mode unknown");
    if (member_is_known(plc, "model"))
        output_text(out, TONE_PLAIN, ", LOGO! %s", member_text(plc, "model", ""));
}

static void print_note(FILE *out, enum tone tone, const char *label, const char *text)
{
    output_text(out, TONE_PLAIN, "  %s: ", label);
    output_line(out, tone, "%s", text);
}

static void print_identity(FILE *out, const json_t *plc)
{
    status_print_heading(out, plc);
    if (member_is_known(plc, "firmware"))
        output_text(out, TONE_PLAIN, ", firmware %s", member_text(plc, "firmware", ""));
    if (member_is_known(plc, "program"))
        output_text(out, TONE_PLAIN, ", program \"%s\"", member_text(plc, "program", ""));
    if (member_is_known(plc, "checksum"))
        fprintf(out, ", checksum 0x%04llX", member_integer(plc, "checksum"));
    fputc('\n', out);
}

static void add_age(struct grid *grid, const json_t *object, const char *key)
{
    grid_add(grid, TONE_PLAIN, "%s",
             member_is_known(object, key) ? output_duration(member_integer(object, key)).text
                                          : "-");
}

static void add_link(struct grid *grid, const json_t *link)
{
    bool is_master = member_equals(link, "role", "master");
    bool is_telnet = member_equals(link, "transport", "telnet");

    grid_add(grid, TONE_PLAIN, "%s", member_text(link, "kind", ""));
    grid_add(grid, link_is_well(link) ? TONE_GOOD : TONE_BAD, "%s%s",
             member_text(link, "state", ""), is_master ? "" : ", listening");
    add_age(grid, link, "age_ms");
    if (member_is_known(link, "rate"))
        grid_add(grid, TONE_PLAIN, "%.1f", member_number(link, "rate", 0));
    else
        grid_add(grid, TONE_PLAIN, "-");
    grid_add(grid, TONE_PLAIN, "%lld", member_integer(link, "errors"));
    grid_add(grid, TONE_PLAIN, "%s%s", member_text(link, "device", ""),
             is_telnet ? " (Telnet)" : "");
}

/* Of a link or of a Modbus client. */
static void print_exception(FILE *out, const char *whose, const json_t *exception)
{
    if (!json_is_object(exception))
        return;
    output_text(out, TONE_PLAIN, "  %s: last exception %02llX, %s ago", whose,
                member_integer(exception, "code"),
                output_duration(member_integer(exception, "age_ms")).text);
    if (member_is_known(exception, "function"))
        fprintf(out, " (unit %lld, function %lld, address %lld)", member_integer(exception, "unit"),
                member_integer(exception, "function"), member_integer(exception, "address"));
    output_line(out, TONE_PLAIN, ": %s", member_text(exception, "text", ""));
}

/* `text` is shown if the note has none of its own. */
static void print_dated_note(FILE *out, const char *kind, const json_t *note, const char *text)
{
    if (!json_is_object(note))
        return;
    output_line(out, TONE_NOTABLE, "  %s: %s ago: %s", kind,
                output_duration(member_integer(note, "age_ms")).text,
                member_text(note, "text", text));
}

static void print_outage(FILE *out, const char *kind, const json_t *link)
{
    output_line(out, TONE_BAD, "  %s: down since %.19s (%s)", kind,
                output_local_time(member_text(link, "since", "")).text,
                output_duration(member_integer(link, "since_ms")).text);
}

static void print_link_notes(FILE *out, const json_t *link)
{
    const char *kind = member_text(link, "kind", "");

    if (json_is_false(json_object_get(link, "up")) && member_is_known(link, "since"))
        print_outage(out, kind, link);
    if (member_is_known(link, "advice"))
        print_note(out, TONE_BAD, kind, member_text(link, "advice", ""));
    if (member_is_known(link, "warning"))
        print_note(out, TONE_NOTABLE, kind, member_text(link, "warning", ""));
    print_dated_note(out, kind, json_object_get(link, "disturbance"), "");
    print_dated_note(out, kind, json_object_get(link, "not_understood"), "");
    print_dated_note(out, kind, json_object_get(link, "error_flag"),
                     "the PLC shows its error flag; look at its display");
    print_exception(out, kind, json_object_get(link, "exception"));
}

static void print_pin(FILE *out, const json_t *pin)
{
    if (member_is_known(pin, "failure"))
        print_note(out, TONE_BAD, "no block points", member_text(pin, "failure", ""));
    else if (member_integer(pin, "accepted") != member_integer(pin, "checksum"))
        fprintf(out, "  pin: logod's parameter writes have made 0x%04llX of 0x%04llX\n",
                member_integer(pin, "accepted"), member_integer(pin, "checksum"));
}

static void print_plc(FILE *out, const json_t *plc)
{
    static const char *const headings[] = {"link", "state", "age", "images/s", "errors", "device"};
    struct grid grid = {.layout = "<<>>><", .indent = 2};
    const json_t *links = json_object_get(plc, "links");
    const json_t *link;
    size_t i;

    print_identity(out, plc);
    grid_add_headings(&grid, headings);
    json_array_foreach (links, i, link)
        add_link(&grid, link);
    grid_print(&grid, out);
    json_array_foreach (links, i, link)
        print_link_notes(out, link);
    if (member_is_known(plc, "mismatch"))
        print_note(out, TONE_BAD, "no values", member_text(plc, "mismatch", ""));
    else if (member_is_known(plc, "problem"))
        print_note(out, TONE_NOTABLE, "no values",
                   member_text(json_object_get(plc, "problem"), "text", ""));
    print_pin(out, json_object_get(plc, "pin"));
    if (member_is_known(plc, "unsaved"))
        print_note(out, TONE_NOTABLE, "state", member_text(plc, "unsaved", ""));
    if (member_is_true(plc, "download"))
        print_note(out, TONE_NOTABLE, "download", "other software is loading a program");
    if (member_is_true(plc, "locked"))
        print_note(out, TONE_BAD, "locked",
                   "a restore is under way or did not verify, so no write is taken");
    fputc('\n', out);
}

static void print_clients(FILE *out, const json_t *clients)
{
    static const char *const headings[] = {"client", "connected", "idle", "requests", "exceptions"};
    struct grid grid = {.layout = "<>>>>", .indent = 2};
    const json_t *client;
    size_t i;

    grid_add_headings(&grid, headings);
    json_array_foreach (clients, i, client) {
        grid_add(&grid, TONE_PLAIN, "%s", member_text(client, "address", ""));
        add_age(&grid, client, "connected_ms");
        add_age(&grid, client, "idle_ms");
        grid_add(&grid, TONE_PLAIN, "%lld", member_integer(client, "requests"));
        grid_add(&grid, TONE_PLAIN, "%lld", member_integer(client, "exceptions"));
    }
    grid_print(&grid, out);
    json_array_foreach (clients, i, client)
        print_exception(out, member_text(client, "address", ""),
                        json_object_get(client, "exception"));
}

static bool is_connected(const json_t *clients, const char *address)
{
    const json_t *client;
    size_t i;

    json_array_foreach (clients, i, client) {
        if (member_equals(client, "address", address))
            return true;
    }
    return false;
}

static void print_refusals(FILE *out, long long count, const char *reason)
{
    if (count > 0)
        fprintf(out, "  connections refused by %s: %lld\n", reason, count);
}

static void print_modbus(FILE *out, const json_t *modbus)
{
    const json_t *clients = json_object_get(modbus, "clients");
    const json_t *last = json_object_get(modbus, "exception");
    const json_t *address;
    size_t i;

    output_text(out, TONE_HEADING, "Modbus");
    json_array_foreach (json_object_get(modbus, "listen"), i, address)
        output_text(out, TONE_PLAIN, "%s %s", i ? "," : " on", element_text(address));
    fprintf(out, ": clients %zu, requests %lld, exceptions %lld\n", json_array_size(clients),
            member_integer(modbus, "requests"), member_integer(modbus, "exceptions"));
    if (json_array_size(clients) > 0)
        print_clients(out, clients);
    if (!is_connected(clients, member_text(last, "client", "")))
        print_exception(out, member_text(last, "client", ""), last);
    print_refusals(out, member_integer(modbus, "refused_strangers"), "allow_read");
    print_refusals(out, member_integer(modbus, "refused_full"), "max_clients");
}

static void print_history(FILE *out, const json_t *history)
{
    long long events = member_integer(history, "dropped_events");
    long long minutes = member_integer(history, "dropped_minutes");

    fputc('\n', out);
    output_text(out, TONE_HEADING, "History");
    output_text(out, TONE_PLAIN, " in %s: %.1f MB", member_text(history, "file", ""),
                (double)member_integer(history, "bytes") / (1 << 20));
    if (member_is_known(history, "saved_ms"))
        fprintf(out, ", saved %s ago", output_duration(member_integer(history, "saved_ms")).text);
    fprintf(out, ", events waiting %lld\n", member_integer(history, "waiting"));
    if (member_is_known(history, "failure"))
        print_note(out, TONE_BAD, "not saved", member_text(history, "failure", ""));
    if (events > 0 || minutes > 0)
        fprintf(out, "  dropped: events %lld, minutes of trends %lld\n", events, minutes);
}

static void print_broker(FILE *out, const json_t *mqtt)
{
    bool is_up = member_is_true(mqtt, "connected");

    fputc('\n', out);
    output_text(out, TONE_HEADING, "MQTT");
    output_text(out, TONE_PLAIN, " to %s, prefix %s: ", member_text(mqtt, "broker", ""),
                member_text(mqtt, "prefix", ""));
    output_text(out, is_up ? TONE_GOOD : TONE_BAD, "%s", is_up ? "connected" : "not connected");
    fprintf(out, " for %s, events waiting %lld\n",
            output_duration(member_integer(mqtt, "since_ms")).text,
            member_integer(mqtt, "waiting"));
    if (member_is_known(mqtt, "failure"))
        print_note(out, TONE_BAD, "no connection", member_text(mqtt, "failure", ""));
    if (member_is_known(mqtt, "warning"))
        print_note(out, TONE_BAD, "refused", member_text(mqtt, "warning", ""));
    if (member_integer(mqtt, "dropped_events") > 0)
        fprintf(out, "  dropped: events %lld\n", member_integer(mqtt, "dropped_events"));
}

void status_print(FILE *out, const json_t *result)
{
    const json_t *plc;
    size_t i;

    json_array_foreach (json_object_get(result, "plcs"), i, plc)
        print_plc(out, plc);
    print_modbus(out, json_object_get(result, "modbus"));
    if (member_is_known(result, "history"))
        print_history(out, json_object_get(result, "history"));
    if (member_is_known(result, "mqtt"))
        print_broker(out, json_object_get(result, "mqtt"));
}
