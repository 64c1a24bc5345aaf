/*
 * setup: from ports and backups to a configuration. The arguments are checked before any port is
 * opened, and nothing goes to standard output until the whole text is there.
 */
#include "base/log.h"
#include "base/loop.h"
#include "config/settings.h"
#include "logo/program/backup.h"
#include "logo/program/checksum.h"
#include "logoctl/commands.h"
#include "logoctl/setup/candidates.h"
#include "logoctl/setup/naming.h"
#include "logoctl/setup/pairing.h"
#include "logoctl/setup/survey.h"
#include "logoctl/setup/tags.h"
#include "logoctl/setup/writer.h"
#include "port/names.h"
#include "serve/json/values.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The arguments */

static void on_bad_option(void *context, const char *message)
{
    call_fail(context, "usage", "%s", message);
}

/* The daemon's own --listen decides what is an address. */
static bool take_listen(struct call *call, char text[ENDPOINT_TEXT_SIZE])
{
    struct settings *settings = settings_for_device("/dev/null", call->listen, on_bad_option, call);

    if (!settings)
        return false;
    endpoint_format(settings->modbus.listen, text);
    settings_free(settings);
    return true;
}

static bool add_backup(struct call *call, struct site *site, const char *path)
{
    struct backup backup;
    struct error error;

    if (!backup_load(path, &backup, &error))
        return call_fail(call, "failed", "%s", error.text);
    if (!program_makes_sense(&backup.program, &error))
        return call_fail(call, "failed", "%s: the program makes no sense: %s", path, error.text);
    site->backups[site->backup_count++] =
        (struct site_backup){.path = names_absolute(path), .program = backup.program};
    return true;
}

static bool add_port(struct call *call, struct site *site, const char *given, const char *device)
{
    struct error error;

    if (!port_check_device(given, &error) || !port_check_device(device, &error))
        return call_fail(call, "usage", "%s", error.text);
    if (strcmp(given, device) != 0 && access(device, F_OK) != 0)
        return call_fail(call, "usage", "there is no backup and no port named %s", device);
    for (size_t i = 0; i < site->port_count; i++) {
        if (names_are_of_one_device(site->ports[i].device, device)) {
            output_remark("%s is the same port as %s, and is taken once.", given,
                          site->ports[i].device);
            return true;
        }
    }
    site->ports[site->port_count++].device = names_lasting(device);
    return true;
}

static bool add_operand(struct call *call, struct site *site, const char *word)
{
    struct stat node;
    bool exists = stat(word, &node) == 0;

    if (exists && S_ISREG(node.st_mode))
        return add_backup(call, site, word);
    if (exists && !S_ISCHR(node.st_mode))
        return call_fail(call, "usage",
                         "%s is %s; give serial ports or backups, or nothing for a list of ports",
                         word, S_ISDIR(node.st_mode) ? "a directory" : "no port and no file");

    char *device = names_absolute(word);
    bool is_added = add_port(call, site, word, device);
    free(device);
    return is_added;
}

static bool take_arguments(struct call *call, struct site *site)
{
    struct error error;

    if (call->charset && !charset_by_name(call->charset, &site->charset, &error))
        return call_fail(call, "usage", "%s", error.text);
    for (size_t i = 0; i < call->count; i++) {
        if (!add_operand(call, site, call->operands[i]))
            return false;
    }
    return true;
}

/* The result */

static json_t *view_notes(json_t *list, const struct notes *notes)
{
    for (size_t i = 0; i < notes->count; i++)
        json_array_append_new(list, view_text(notes->texts[i]));
    return list;
}

static json_t *view_port(const struct site_port *port)
{
    const struct finding *finding = &port->finding;
    bool is_known = !site_port_has_failed(port);

    return json_pack("{so ss? ss? ss? so sb so}", "device", view_text(port->device), "link",
                     is_known ? link_names[finding->link] : NULL, "model",
                     is_known ? finding->model->name : NULL, "mode",
                     is_known && finding->mode != MODE_UNKNOWN ? mode_name(finding->mode) : NULL,
                     "checksum", view_integer(is_known && finding->has_checksum, finding->checksum),
                     "other_master", finding->has_master, "problem", view_text(port->problem.text));
}

static json_t *view_backup(const struct site_backup *backup)
{
    return json_pack("{so ss si sb}", "path", view_text(backup->path), "model",
                     backup->program.model->name, "checksum", checksum_of(&backup->program), "used",
                     backup->is_used);
}

static int count_points(const struct controller *controller)
{
    int count = 0;

    for (size_t i = 0; i < controller->tag_count; i++)
        count += !controller->tags[i].is_spare;
    return count;
}

static json_t *view_controller(const struct controller *controller, size_t unit)
{
    const struct site_port *pg = controller->ports[LINK_PG];
    const struct site_port *td = controller->ports[LINK_TD];
    json_t *notes = view_notes(json_array(), &controller->notes);

    return json_pack("{so si ss so so so ss? si so}", "name", view_text(controller->name), "unit",
                     (int)unit, "model", controller->model->name, "pg",
                     view_text(pg ? pg->device : NULL), "td", view_text(td ? td->device : NULL),
                     "checksum", view_integer(controller->has_checksum, controller->checksum),
                     "program", controller->origin, "points", count_points(controller), "notes",
                     view_notes(notes, &controller->omissions));
}

static json_t *view_site(const struct site *site, const char *text)
{
    json_t *ports = json_array();
    json_t *backups = json_array();
    json_t *plcs = json_array();

    for (size_t i = 0; i < site->port_count; i++)
        json_array_append_new(ports, view_port(&site->ports[i]));
    for (size_t i = 0; i < site->backup_count; i++)
        json_array_append_new(backups, view_backup(&site->backups[i]));
    for (size_t i = 0; i < site->controller_count; i++)
        json_array_append_new(plcs, view_controller(&site->controllers[i], i + 1));
    return json_pack("{so so so so ss}", "ports", ports, "backups", backups, "plcs", plcs, "notes",
                     view_notes(json_array(), &site->notes), "configuration", text);
}

static void tell_notes(const char *indent, const struct notes *notes)
{
    for (size_t i = 0; i < notes->count; i++)
        output_remark("%s%s", indent, notes->texts[i]);
}

static void tell_summary(const struct site *site)
{
    for (size_t i = 0; i < site->controller_count; i++) {
        const struct controller *controller = &site->controllers[i];

        output_remark("Unit %zu is \"%s\", a LOGO! %s. Named points: %d.", i + 1, controller->name,
                      controller->model->name, count_points(controller));
        tell_notes("  ", &controller->notes);
        tell_notes("  ", &controller->omissions);
    }
    tell_notes("", &site->notes);
    output_remark("Next: read the configuration, try \"logod --check -c FILE\", and install it as "
                  "%s/logod.conf.",
                  SYSCONFDIR);
}

static json_t *compose(struct call *call, struct site *site)
{
    char *text = NULL;
    size_t size = 0;

    for (size_t i = 0; i < site->controller_count; i++)
        tags_choose(&site->controllers[i]);
    naming_name_all(site);

    FILE *out = open_memstream(&text, &size);
    if (out)
        writer_write(site, out);

    json_t *result = out && fclose(out) == 0 ? view_site(site, text) : NULL;
    free(text);
    if (!result)
        return call_fail(call, "failed", "there is no memory for the configuration");
    tell_summary(site);
    return result;
}

/* The command */

static bool survey_all(struct call *call, struct site *site)
{
    if (!loop_open())
        return call_fail(call, "failed", "cannot set up the poll loop: %s", strerror(errno));

    /* A link's log speaks of a daemon. The survey tells what matters here. */
    log_set_level(LEVEL_ERROR);
    call_catch_interrupts();
    for (size_t i = 0; i < site->port_count && !call_is_interrupted(); i++)
        survey_port(&site->ports[i]);
    loop_close();
    return !call_is_interrupted() ||
           call_fail(call, "failed", "interrupted, so no configuration is printed");
}

static json_t *set_up(struct call *call, struct site *site)
{
    if (!take_arguments(call, site) || !survey_all(call, site))
        return NULL;
    pairing_find_controllers(site);
    if (site->controller_count > 0)
        return compose(call, site);

    call_fail(call, "failed", "no LOGO! was found, so no configuration is printed");
    for (size_t i = 0; i < site->port_count; i++)
        call_explain(call, "%s: %s", site->ports[i].device, site->ports[i].problem.text);
    return NULL;
}

json_t *setup_run(struct call *call)
{
    char listen[ENDPOINT_TEXT_SIZE];
    struct site site;

    if (!take_listen(call, listen))
        return NULL;
    if (call->count == 0)
        return json_pack("{so}", "candidates", candidates_list("/dev"));

    site_init(&site, call->count);
    site.listen = call->listen ? listen : NULL;

    json_t *result = set_up(call, &site);
    site_free(&site);
    return result;
}

/* Probing sends a few bytes, so the command that is shown leaves the choice to the user. */
static void print_candidates(FILE *out, const json_t *candidates)
{
    struct grid grid = {.layout = "<<<<"};
    const char *example = NULL;

    if (json_array_size(candidates) == 0)
        fputs("This machine shows no serial port. Plug in the adapter, and try again.\n", out);
    else
        grid_add_headings(&grid, (const char *const[]){"PORT", "NODE", "DRIVER", "STATE"});
    for (size_t i = 0; i < json_array_size(candidates); i++) {
        const json_t *port = json_array_get(candidates, i);
        const char *device = member_text(port, "device", "");
        bool is_free = !member_is_known(port, "obstacle");

        grid_add(&grid, TONE_PLAIN, "%s", device);
        grid_add(&grid, TONE_PLAIN, "%s", member_text(port, "node", ""));
        grid_add(&grid, TONE_PLAIN, "%s", member_text(port, "driver", ""));
        grid_add(&grid, is_free ? TONE_GOOD : TONE_BAD, "%s",
                 member_text(port, "obstacle", "no owner seen"));
        if (is_free && (!example || strstr(device, "/by-id/")))
            example = device;
    }
    grid_print(&grid, out);
    fprintf(out,
            "\nNothing was sent. Name each port that leads to a LOGO!, and no other, as in:\n\n"
            "  logoctl setup %s > logod.conf\n\n"
            "A port can also be rfc2217://HOST:PORT or tcp://HOST:PORT. A backup works too.\n",
            example ? example : "/dev/ttyUSB0");
}

void setup_print(FILE *out, const json_t *result)
{
    if (member_is_known(result, "candidates"))
        print_candidates(out, json_object_get(result, "candidates"));
    else
        fputs(member_text(result, "configuration", ""), out);
}

bool setup_is_complete(const json_t *result)
{
    const json_t *ports = json_object_get(result, "ports");

    for (size_t i = 0; i < json_array_size(ports); i++) {
        if (member_is_known(json_array_get(ports, i), "problem"))
            return false;
    }
    return true;
}
