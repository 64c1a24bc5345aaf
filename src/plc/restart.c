#include "plc/restart.h"

#include "plc/internal.h"

/*
 * A link that only listens has no start-up, and one on the wrong port must stay silent. A closed
 * port starts afresh whenever it opens.
 */
static bool can_restart(const struct link *link)
{
    return link && link->port_is_open && !link->is_closing && !link->settings->listen_only &&
           !link_report(link)->has_yielded && link_report(link)->trouble != TROUBLE_WRONG_PORT;
}

/* A start-up that is under way, or due after programming, may owe the release of all keys. */
static struct obstacle key_obstacle(const struct link *link)
{
    const struct link_report *report = link_report(link);

    if (!report->up)
        return (struct obstacle){0};
    if (report->keys_held & ~report->keys_to_release)
        return (struct obstacle){"a key is being held", false};
    if (report->keys_to_release)
        return (struct obstacle){"a key is being released", true};
    if (link_drives_keys(link) && report_shows_programming(report))
        return (struct obstacle){"the PLC is being programmed", false};
    if (link_drives_keys(link) && report->is_starting_up)
        return (struct obstacle){"the TD link is starting up", true};
    return (struct obstacle){0};
}

struct obstacle plc_restart_obstacle(const struct plc *plc)
{
    const struct link *td = plc->state.links[LINK_TD];

    if (plc->queue.has_transfer)
        return (struct obstacle){"a program is being read or restored", false};
    if (!TAILQ_EMPTY(&plc->queue.open) || clock_now() < plc->queue.start_settles_at)
        return (struct obstacle){"a command is in hand", true};
    if (clock_now() < plc->pin.may_change_until)
        return (struct obstacle){"a setpoint may yet change the checksum", true};
    return can_restart(td) ? key_obstacle(td) : (struct obstacle){0};
}

void plc_restart(struct plc *plc)
{
    for (enum link_kind kind = 0; kind < LINK_KINDS; kind++) {
        if (can_restart(plc->state.links[kind]))
            link_restart(plc->state.links[kind]);
    }
}
