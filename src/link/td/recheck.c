/*
 * When to read the program again for the owner. It waits for the parts that it can compare. The
 * others are extras, which a controller may never give, and so are asked for ever more rarely.
 */
#include "link/td/internal.h"

#define MOST_FAILURES_TO_START_UP 64
#define MOST_DOUBLINGS 8 /* of the pause, to 13 minutes */

bool td_recheck_is_awaited(struct td_master *master)
{
    const struct driver *driver = td_driver(master);

    return report_lacks_recheck(&driver->report, driver->recheck);
}

bool td_owes_recheck(struct td_master *master)
{
    const struct driver *driver = td_driver(master);

    return driver->recheck.is_wanted && driver->report.wiring_at <= driver->recheck.after;
}

bool td_recheck_is_due(struct td_master *master)
{
    return td_owes_recheck(master) &&
           (td_recheck_is_awaited(master) || td_driver(master)->now >= master->extras_due);
}

void td_recheck_note_success(struct td_master *master)
{
    if (!td_recheck_is_awaited(master))
        master->failed_rechecks = 0;
    if (!td_owes_recheck(master)) {
        td_driver(master)->report.failed_extras = 0;
        master->extras_due = 0;
    }
}

/*
 * A display reads the program only in its start-up, and a controller may insist on that. A start-up
 * keeps commands waiting, so it is tried after 2, 4, 8... failures, and then after every 64.
 */
static bool calls_for_start_up(unsigned failures)
{
    return failures % MOST_FAILURES_TO_START_UP == 0 ||
           (failures > 1 && (failures & (failures - 1)) == 0);
}

static void put_off_extras(struct td_master *master)
{
    struct driver *driver = td_driver(master);
    unsigned failures = ++driver->report.failed_extras;

    master->extras_due = driver->now + (TD_REFRESH_PAUSE << MIN(failures - 1, MOST_DOUBLINGS));
    master->needs_start_up |= calls_for_start_up(failures);
}

void td_recheck_note_failure(struct td_master *master, const struct td_reading *reading)
{
    struct driver *driver = td_driver(master);
    bool counts = reading == &master->pass && master->phase == PHASE_POLLING;

    if (!td_recheck_is_due(master) || driver->recheck.after == NEVER)
        return;
    if (td_recheck_is_awaited(master)) {
        driver->report.recheck_failed_at = driver->now;
        if (counts)
            master->needs_start_up |= calls_for_start_up(++master->failed_rechecks);
    } else if (counts) {
        put_off_extras(master);
    }
}
