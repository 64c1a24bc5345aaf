/*
 * No known query gives a controller's serial number, so ports and backups are matched by program
 * and mode. Where that leaves a choice, nothing is matched, and a note says so.
 */
#include "logoctl/setup/pairing.h"

#include "logo/program/alike.h"
#include "logo/program/checksum.h"
#include "port/names.h"

/* Ports */

static bool can_have_partner(const struct site_port *port)
{
    return !site_port_has_failed(port) && port->finding.model->generation == 6;
}

static bool look_alike(const struct site_port *a, const struct site_port *b)
{
    const struct finding *one = &a->finding;
    const struct finding *other = &b->finding;

    if (!can_have_partner(a) || !can_have_partner(b) || one->link == other->link ||
        one->mode == MODE_UNKNOWN || other->mode == MODE_UNKNOWN ||
        mode_is_running(one->mode) != mode_is_running(other->mode))
        return false;
    if (a->program && b->program)
        return programs_run_alike(a->program, b->program);
    return one->has_checksum && other->has_checksum && one->checksum == other->checksum;
}

/* Gives how many there are, and the last of them. */
static size_t find_lookalikes(const struct site *site, const struct site_port *port,
                              const struct site_port **last)
{
    size_t count = 0;

    for (size_t i = 0; i < site->port_count; i++) {
        if (look_alike(port, &site->ports[i])) {
            *last = &site->ports[i];
            count++;
        }
    }
    return count;
}

static const struct site_port *find_partner(const struct site *site, const struct site_port *port)
{
    const struct site_port *partner = NULL;
    const struct site_port *partners_partner = NULL;

    if (find_lookalikes(site, port, &partner) != 1)
        return NULL;
    return find_lookalikes(site, partner, &partners_partner) == 1 ? partner : NULL;
}

static bool has_single_port(const struct site *site, enum link_kind link)
{
    for (size_t i = 0; i < site->port_count; i++) {
        const struct site_port *port = &site->ports[i];

        if (can_have_partner(port) && port->finding.link == link && !find_partner(site, port))
            return true;
    }
    return false;
}

static void explain_single(const struct site *site, const struct site_port *port,
                           struct notes *notes)
{
    enum link_kind other = port->finding.link == LINK_PG ? LINK_TD : LINK_PG;
    const struct site_port *lookalike = NULL;

    if (find_lookalikes(site, port, &lookalike) > 0)
        notes_add(notes, "This port is not paired: several controllers show the same program and "
                         "mode, so their ports cannot be told apart. Follow the cables, and run "
                         "setup for the two ports of one controller at a time.");
    else if (can_have_partner(port) && has_single_port(site, other))
        notes_add(
            notes,
            "This port is not paired: no %s port was seen to have the same program and mode.%s",
            link_names[other],
            port->program || port->finding.has_checksum
                ? ""
                : " If it shares its controller with another port, run setup again in RUN.");
}

static bool has_failed_port(const struct site *site, const struct site_port *end)
{
    for (const struct site_port *port = site->ports; port < end; port++) {
        if (site_port_has_failed(port))
            return true;
    }
    return false;
}

static void explain_pair(const struct site *site, struct controller *controller)
{
    const struct site_port *pg = controller->ports[LINK_PG];
    const struct site_port *td = controller->ports[LINK_TD];

    notes_add(&controller->notes,
              "The two ports are treated as one controller, because both show a 0BA6 that %s, with "
              "the same %s. Two controllers can look the same too.",
              mode_is_running(pg->finding.mode) ? "runs" : "is stopped",
              pg->program && td->program ? "program" : "checksum");
    if (has_failed_port(site, site->ports + site->port_count))
        notes_add(&controller->notes, "A port that has failed may be the true partner of one of "
                                      "them. Follow the cables before you permit writes.");
}

/* TD is added last, so its checksum wins: on a 0BA6 it is better attested than PG's. */
static void add_port(struct controller *controller, const struct site_port *port)
{
    const struct finding *finding = &port->finding;

    controller->model = controller->model ? controller->model : finding->model;
    controller->links |= finding->has_master ? 0 : LINK_BIT(finding->link);
    if (finding->has_checksum) {
        controller->has_checksum = true;
        controller->checksum = finding->checksum;
    }
    if (port->program) {
        controller->program = *port->program;
        controller->origin = link_names[finding->link];
    }
    if (*finding_warning(finding))
        notes_add(&controller->notes, "%s: %s.", port->device, finding_warning(finding));
    if (names_can_change(port->device))
        notes_add(&controller->notes,
                  "%s may be another adapter after a reboot. Prefer its link in "
                  "/dev/serial/by-path, also for other adapters of its type, which may share "
                  "one name in by-id.",
                  port->device);
}

static void add_controller(struct site *site, const struct site_port *port,
                           const struct site_port *partner)
{
    struct controller *controller = &site->controllers[site->controller_count++];
    const struct site_port **ports = controller->ports;

    if (has_failed_port(site, port))
        notes_add(&controller->notes, "A port before this one has failed, so this PLC may have the "
                                      "unit that was meant for another. Check \"unit\".");
    ports[port->finding.link] = port;
    if (partner) {
        ports[partner->finding.link] = partner;
        explain_pair(site, controller);
    } else {
        explain_single(site, port, &controller->notes);
    }
    for (enum link_kind link = 0; link < LINK_KINDS; link++) {
        if (ports[link])
            add_port(controller, ports[link]);
    }

    /* Only PG gives the title. */
    if (ports[LINK_PG] && ports[LINK_PG]->program)
        program_complete(&controller->program, ports[LINK_PG]->program);
}

/* Backups */

static bool fits(const struct site_backup *backup, const struct controller *controller)
{
    if (backup->program.model->generation != controller->model->generation)
        return false;
    if (controller->origin)
        return programs_run_alike(&controller->program, &backup->program);
    return controller->has_checksum && controller->checksum == checksum_of(&backup->program);
}

static void take_backup(struct controller *controller, struct site_backup *backup)
{
    backup->is_used = true;
    controller->backup = backup;
    if (controller->origin) {
        program_complete(&controller->program, &backup->program);
        return;
    }
    controller->program = backup->program;
    controller->origin = "backup";
}

/* A checksum is a sum, so programs with swapped block numbers share it. */
static void choose_backup(struct site *site, struct controller *controller)
{
    struct site_backup *chosen = NULL;

    for (size_t i = 0; i < site->backup_count; i++) {
        struct site_backup *backup = &site->backups[i];

        if (!fits(backup, controller))
            continue;
        if (chosen && !programs_run_alike(&chosen->program, &backup->program)) {
            notes_add(&controller->notes,
                      "%s and %s both have this controller's checksum, but differ. Give only the "
                      "right one.",
                      chosen->path, backup->path);
            return;
        }
        chosen = chosen ? chosen : backup;
    }
    if (chosen && !controller->origin)
        notes_add(&controller->notes,
                  "Only the checksum says that %s is this controller's program. It is a sum, so "
                  "it misses swapped wires, and may miss edits at the keypad. Compare each "
                  "name and scale with the plant.",
                  chosen->path);
    if (chosen)
        take_backup(controller, chosen);
}

static void explain_unused(struct site *site, const struct site_backup *backup)
{
    bool fits_any = false;

    for (size_t i = 0; i < site->controller_count; i++)
        fits_any |= site->controllers[i].backup && fits(backup, &site->controllers[i]);
    if (fits_any)
        notes_add(&site->notes, "The backup %s is not used: an earlier one has the same program.",
                  backup->path);
    else
        notes_add(&site->notes,
                  "The backup %s is not used: no controller was seen to hold its program (%s, "
                  "checksum 0x%04X).",
                  backup->path, backup->program.model->name, checksum_of(&backup->program));
}

static void add_controller_without_ports(struct site *site, struct site_backup *backup)
{
    struct controller *controller = &site->controllers[site->controller_count++];

    controller->model = backup->program.model;
    controller->links = LINK_BIT(LINK_PG);
    if (controller->model->generation == 6)
        controller->links |= LINK_BIT(LINK_TD);
    take_backup(controller, backup);
    notes_add(&controller->notes, "The devices are placeholders. Put the real ports in their "
                                  "place, or run setup again with the ports beside the backup.");
}

/* The program */

static const char *advice_for_unread(const struct controller *controller, enum outcome why)
{
    switch (why) {
    case OUTCOME_NEEDS_STOP:
        return "stop the PLC at its keypad when the plant allows, and run setup again";
    case OUTCOME_OTHER_MASTER:
        return "unplug the display and run setup again";
    case OUTCOME_PASSWORD:
        return controller->model->generation == 6
                   ? "remove the password, or connect the TD port, and run setup again"
                   : "remove the password and run setup again";
    case OUTCOME_PROGRAMMING:
        return "leave the programming menu, or let the download end, and run setup again";
    default:
        return "check the cable and run setup again";
    }
}

/* Without a checksum no backup can be matched, and PG tells it in RUN. */
static void explain_unread(struct controller *controller, const struct site_port *port)
{
    enum outcome why = port->why_unread;

    notes_add(
        &controller->notes,
        "The program was not read over %s, so no point has a name: %s. To get the names, %s. "
        "Or give a file from \"logoctl backup\" beside the port%s.",
        link_names[port->finding.link],
        why == OUTCOME_NEEDS_STOP ? "this port shows it only in STOP, and setup never stops a PLC"
                                  : outcome_text(why),
        advice_for_unread(controller, why), controller->has_checksum ? "" : ", while the PLC runs");
}

static void settle_program(struct controller *controller)
{
    struct error error;

    if (controller->origin && !circuit_decode(&controller->circuit, &controller->program, &error))
        controller->origin = NULL;
    for (enum link_kind link = 0; link < LINK_KINDS && !controller->origin; link++) {
        if (controller->ports[link])
            explain_unread(controller, controller->ports[link]);
    }
    if (!controller->origin)
        return;
    if (!controller->has_checksum && controller->model->generation == 6)
        notes_add(&controller->notes, "No running controller has confirmed the checksum. If "
                                      "\"logoctl status\" shows another, run setup again.");
    if (!controller->has_checksum)
        controller->checksum = checksum_of(&controller->program);
    controller->has_checksum = true;
    if (controller->circuit.fails_checksum)
        notes_add(&controller->notes, "The program does not add up to its checksum, and may be "
                                      "damaged. Compare the names and scales with the plant.");
}

void pairing_find_controllers(struct site *site)
{
    for (size_t i = 0; i < site->port_count; i++) {
        const struct site_port *port = &site->ports[i];
        const struct site_port *partner = find_partner(site, port);

        if (site_port_has_failed(port))
            notes_add(&site->notes, "%s is left out: %s.", port->device, port->problem.text);
        else if (!partner || partner > port)
            add_controller(site, port, partner);
    }
    for (size_t i = 0; i < site->controller_count; i++)
        choose_backup(site, &site->controllers[i]);
    for (size_t i = 0; i < site->backup_count; i++) {
        if (site->port_count == 0)
            add_controller_without_ports(site, &site->backups[i]);
        else if (!site->backups[i].is_used)
            explain_unused(site, &site->backups[i]);
    }
    for (size_t i = 0; i < site->controller_count; i++)
        settle_program(&site->controllers[i]);
}
