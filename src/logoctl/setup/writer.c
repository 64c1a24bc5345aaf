/*
 * A comment that explains begins with "# ". One without the space is a setting that is switched
 * off, and the file stays valid when any of those is switched on.
 */
#include "logoctl/setup/writer.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

#define LINE_WIDTH 100

/* No system has this directory, so a placeholder is nobody's port. */
#define PLACEHOLDER "/nonexistent/%s-port-of-unit-%zu"

enum indent {
    TOP = 0,
    IN_GROUP = 2,
    IN_PLC = 4,
    IN_LIST = 6,
};

static const char *const link_keys[LINK_KINDS] = {"pg", "td"};

static void write_comment(FILE *out, enum indent indent, const char *text)
{
    size_t room = LINE_WIDTH - (size_t)indent - strlen("# ");

    while (*text) {
        size_t size = strcspn(text, " ");

        while (text[size] && size + 1 + strcspn(text + size + 1, " ") <= room)
            size += 1 + strcspn(text + size + 1, " ");
        fprintf(out, "%*s# %.*s\n", (int)indent, "", (int)size, text);
        text += size + strspn(text + size, " ");
    }
}

static void write_notes(FILE *out, enum indent indent, const struct notes *notes)
{
    for (size_t i = 0; i < notes->count; i++)
        write_comment(out, indent, notes->texts[i]);
}

/* The text is printable. */
static void write_string(FILE *out, const char *key, const char *text)
{
    fprintf(out, "%s = \"", key);
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            fputc('\\', out);
        fputc(*text, out);
    }
    fputs("\";", out);
}

/* Writes a number that counts in SCALE_ONE exactly, and with no exponent. */
static void write_scaled(FILE *out, const char *before, int64_t number, const char *after)
{
    long long rest = llabs(number) % SCALE_ONE;

    fprintf(out, "%s%s%lld%s", before, number < 0 ? "-" : "", llabs(number) / SCALE_ONE,
            rest ? "." : "");
    for (long long digit = SCALE_ONE / 10; rest > 0; rest %= digit, digit /= 10)
        fprintf(out, "%lld", rest / digit);
    fputs(after, out);
}

/* The map */

static void write_remark(FILE *out, const struct tag *tag)
{
    bool is_setpoint = tag->point.kind == POINT_PARAMETER;
    enum unit unit = is_setpoint ? parameter_name_unit(tag->point.field) : UNIT_NONE;
    char value[QUANTITY_SIZE];

    if (*tag->remark)
        fprintf(out, "  # %s", tag->remark);
    if (unit != UNIT_NONE)
        fprintf(out, ", was %s", quantity_format(unit, tag->value, value));
    else if (is_setpoint)
        write_scaled(out, ", was ", tag->value * tag->scale.gain, "");
    fputc('\n', out);
}

static void write_tag(FILE *out, const struct tag *tag)
{
    char point[POINT_NAME_SIZE];

    fprintf(out, "      %s{ point = \"%s\"; ", tag->is_spare ? "#" : "",
            point_name(tag->point, point));
    write_string(out, "name", tag->name);
    if (tag->units)
        fprintf(out, " units = \"%s\";", tag->units);
    if (tag->scale.gain != SCALE_ONE)
        write_scaled(out, " gain = ", tag->scale.gain, ";");
    if (tag->scale.offset != 0)
        write_scaled(out, " offset = ", tag->scale.offset, ";");
    if (tag->address)
        fprintf(out, " table = \"%s\"; address = %u;",
                tag->point.kind == POINT_PARAMETER ? "holding" : "input", tag->address);
    if (tag->address && tag->point.kind != POINT_STATUS)
        fprintf(out, " type = \"%s\";", point_is_counter(tag->point) ? "uint32" : "float32");
    fputs(" },", out);
    write_remark(out, tag);
}

#define KIND(name) (1U << POINT_##name)

static const struct section {
    unsigned kinds;
    const char *heading;
} sections[] = {
    {KIND(I) | KIND(Q) | KIND(M) | KIND(S) | KIND(C) | KIND(F),
     "Digital terminals, at their default addresses. Add \"alarm = true;\" where 1 is bad."},
    {KIND(RISES) | KIND(ON_TIME),
     "Starts and run time of the outputs, as logod has seen them. Without \"history\", they begin "
     "at 0 whenever logod starts."},
    {KIND(KEY), "Keys that a client can press, at their default addresses."},
    {KIND(AI) | KIND(AQ) | KIND(AM),
     "Analog terminals, with a copy of their blocks' scales: if a gain or offset changes in the "
     "program, change it here too. A program has no units, so add them, as in: units = \"bar\";"},
    {KIND(LIVE), "Live values: Ta is the time so far, and Cnt the count."},
    {KIND(PARAMETER),
     "Setpoints. Before you permit writes, give each the limits that the plant can take, in the "
     "entry's units, as in: min = 40; max = 95;"},
    {KIND(STATUS),
     "Alarm when this is 0 for over 5 s. Live values and setpoints are then refused, though "
     "some clients go on showing them; or the program has changed, and scales may be wrong."},
};

static void write_map(FILE *out, const struct controller *controller)
{
    bool is_first = true;

    fputs("    map = (\n", out);
    for (const struct section *section = sections; section < sections + LENGTH(sections);
         section++) {
        bool has_heading = false;

        for (size_t i = 0; i < controller->tag_count; i++) {
            if (!(section->kinds & 1U << controller->tags[i].point.kind))
                continue;
            if (!has_heading) {
                fputs(is_first ? "" : "\n", out);
                write_comment(out, IN_LIST, section->heading);
            }
            has_heading = true;
            is_first = false;
            write_tag(out, &controller->tags[i]);
        }
    }
    fputs("    );\n", out);
}

static void write_sample_map(FILE *out)
{
    write_comment(out, IN_PLC,
                  "Every terminal is served at its default address, which \"logod "
                  "--print-map\" lists. To name and scale some yourself:");
    fputs("    map = (\n"
          "      #{ point = \"I1\"; name = \"Door\"; },\n"
          "      #{ point = \"AI1\"; name = \"Level\"; units = \"%\"; gain = 0.1; "
          "table = \"input\"; address = 100; type = \"float32\"; },\n"
          "    );\n",
          out);
}

/* A PLC */

static void write_link(FILE *out, const struct controller *controller, enum link_kind link,
                       size_t unit)
{
    const struct site_port *port = controller->ports[link];

    if (!port && !(controller->links & LINK_BIT(link)))
        return;
    if (port && port->finding.has_master)
        write_comment(out, IN_PLC, "A display or another master has this line, so logod listens.");
    fprintf(out, "    %s = { ", link_keys[link]);
    if (port)
        write_string(out, "device", port->device);
    else
        fprintf(out, "device = \"" PLACEHOLDER "\";", link_keys[link], unit);
    fprintf(out, "%s };\n", port ? finding_options(&port->finding) : "");
}

static void write_permissions(FILE *out, const struct controller *controller)
{
    if (controller->links == 0)
        return;
    fputc('\n', out);
    write_comment(out, IN_PLC,
                  "What logoctl and the clients in allow_write may change. With "
                  "\"run\" they could also stop the plant.");
    fprintf(out, "    #writable = [ %s ];\n",
            controller->links & LINK_BIT(LINK_TD) ? "\"keys\", \"parameters\"" : "\"clock\"");
}

static void write_pin(FILE *out, const struct controller *controller)
{
    fputc('\n', out);
    write_comment(out, IN_PLC,
                  "Block numbers mean something else in another program, so live values and "
                  "setpoints are served under this checksum only. An edit at the keypad, even "
                  "of one setpoint, can change it, and they then get exception 04. Check the "
                  "program and the scales, put the checksum from \"logoctl status\" here, and "
                  "reload.");
    fprintf(out, "    program_checksum = 0x%04X;\n", controller->checksum);
}

/* The service cannot see /home or /tmp, and would not start with a backup there. */
static void write_backup(FILE *out, const struct site_backup *backup)
{
    if (!text_is_printable(backup->path))
        return;
    fputc('\n', out);
    write_comment(out, IN_PLC,
                  "With the backup, logod can list the program at any time. Copy it "
                  "to a place that the service can read, such as /etc.");
    fputs("    #", out);
    write_string(out, "program", backup->path);
    fputc('\n', out);
}

static void write_watch_list(FILE *out, const struct controller *controller)
{
    fputs("\n    blocks = (\n", out);
    for (size_t i = 0; i < controller->watched_count; i++)
        fprintf(out, "      { block = \"B%d\"; function = \"%s\"; },\n", controller->watched[i] + 1,
                controller->circuit.blocks[controller->watched[i]].function->name);
    fputs("    );\n", out);
}

static void write_origin(FILE *out, const struct controller *controller)
{
    fprintf(out, "    # A LOGO! %s.", controller->model->name);
    if (controller->origin && strcmp(controller->origin, "backup") == 0)
        fputs(" Its program is taken from a backup.", out);
    else if (controller->origin)
        fprintf(out, " Its program was read over %s.", controller->origin);
    fputc('\n', out);
}

static void write_plc(FILE *out, const struct site *site, size_t unit)
{
    const struct controller *controller = &site->controllers[unit - 1];

    fputs("  {\n", out);
    write_origin(out, controller);
    write_notes(out, IN_PLC, &controller->notes);
    write_string(out, "    name", controller->name);
    fprintf(out, "\n    unit = %zu;\n", unit);
    for (enum link_kind link = 0; link < LINK_KINDS; link++)
        write_link(out, controller, link, unit);
    if (site->charset)
        fprintf(out, "    charset = \"%s\";\n", charset_name(site->charset));
    write_permissions(out, controller);
    if (controller->is_pinned)
        write_pin(out, controller);
    if (controller->backup)
        write_backup(out, controller->backup);
    if (controller->watched_count > 0)
        write_watch_list(out, controller);
    fputc('\n', out);
    write_notes(out, IN_PLC, &controller->omissions);
    if (controller->tag_count > 0)
        write_map(out, controller);
    else
        write_sample_map(out);
    fputs(unit < site->controller_count ? "  },\n" : "  }\n", out);
}

/* The whole */

static void write_modbus(FILE *out, const char *listen)
{
    fputs("\nmodbus = {\n", out);
    if (listen) {
        write_comment(out, IN_GROUP, "Only this machine reaches 127.0.0.1, and all reach 0.0.0.0.");
        fprintf(out, "  listen = [ \"%s\" ];\n", listen);
    } else {
        write_comment(out, IN_GROUP,
                      "logod listens on 127.0.0.1:502, for this machine alone. For "
                      "clients on other machines:");
        fputs("  #listen = [ \"0.0.0.0:502\" ];\n", out);
    }
    fputs("\n"
          "  # Modbus has no passwords, so name the machines that may read. By default, all may.\n"
          "  #allow_read = [ \"127.0.0.1\", \"192.0.2.0/24\" ];\n"
          "\n"
          "  # A write needs its sender listed here, and its kind in the PLC's \"writable\".\n"
          "  # Read before-writes.md in logod's documentation first.\n"
          "  #allow_write = [ \"192.0.2.10\" ];\n"
          "};\n",
          out);
#ifdef HAVE_MICROHTTPD
    fputs("\n"
          "# The status page. allow_read applies to it too.\n"
          "#web = { listen = [ \"127.0.0.1:8502\" ]; };\n",
          out);
#endif
#ifdef HAVE_SQLITE
    fputs("\n"
          "# Keeps counters, events and trends on disk.\n"
          "#history = { keep_days = 90; max_mb = 256; };\n",
          out);
#endif
#ifdef HAVE_MOSQUITTO
    fputs("\n"
          "# Publishes the named points to an MQTT broker, where Home Assistant can find them.\n"
          "#mqtt = { broker = \"127.0.0.1:1883\"; home_assistant = true; writable = [ ]; };\n",
          out);
#endif
}

void writer_write(const struct site *site, FILE *out)
{
    fputs("# Configuration of logod, written by \"logoctl setup\"; see logod.conf(5).\n"
          "#\n"
          "# It permits no writes. To switch a setting on, remove the # that touches it.\n"
          "# Names are yours to change. After any change, run \"logod --check\".\n",
          out);
    if (site->notes.count > 0)
        fputs("#\n", out);
    write_notes(out, TOP, &site->notes);
    write_modbus(out, site->listen);
    fputs("\nplcs = (\n", out);
    for (size_t unit = 1; unit <= site->controller_count; unit++)
        write_plc(out, site, unit);
    fputs(");\n", out);
}
