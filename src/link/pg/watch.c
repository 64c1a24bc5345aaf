/*
 * Which blocks a cycle watches. How a controller takes a block that its program lacks is unknown,
 * so a list that it will not serve is left out for a while, and the image carries on.
 */
#include "link/pg/internal.h"

#include <string.h>

#define FETCH_ATTEMPTS 2

/* Short at first, as it may have been noise; longer then, as each try interrupts the image. */
#define FIRST_PAUSE SECONDS(2)
#define MOST_DOUBLINGS 5U

bool pg_watch_has_changed(const struct pg_master *master)
{
    return memcmp(&master->watched, &master->driver.settings.watch_list, sizeof master->watched) !=
           0;
}

bool pg_watch_is_outdated(const struct pg_master *master)
{
    return pg_watch_has_changed(master) || master->driver.now >= master->watch_again_at;
}

static bool model_has_all(const struct model *model, const struct watch_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        if (list->ids[i] > model->blocks + BLOCK_ID_BASE)
            return false;
    }
    return true;
}

/* The count of such a list is the byte that erases a 0BA6, so one block is asked for twice. */
static struct watch_list lengthen(struct pg_master *master)
{
    struct watch_list list = master->watched;

    if (list.filler.size == 0)
        return (struct watch_list){0};
    list.ids[list.count++] = list.filler.id;
    master->filler_size = list.filler.size;
    return list;
}

static void pause_list(struct pg_master *master, unsigned doublings)
{
    master->watch_again_at =
        master->driver.now + FIRST_PAUSE * (1U << MIN(doublings, MOST_DOUBLINGS));
}

static bool is_too_slow_for_list(const struct pg_master *master)
{
    return master->driver.report.model->generation == 6 && !pg_can_guard(master) &&
           memchr(master->watched.ids, PG_ERASE, master->watched.count);
}

struct watch_list pg_watch_begin(struct pg_master *master)
{
    const struct model *model = master->driver.report.model;

    master->filler_size = 0;
    if (pg_watch_has_changed(master))
        master->failed_fetches = 0;
    if (pg_watch_is_outdated(master)) {
        master->watched = master->driver.settings.watch_list;
        master->watch_again_at = NEVER;
    }
    if (master->watch_again_at == NEVER) {
        master->withholds_list = is_too_slow_for_list(master);
        if (master->withholds_list)
            pause_list(master, master->failed_fetches++);
    }
    if (master->watch_again_at != NEVER || !model_has_all(model, &master->watched))
        return (struct watch_list){0};
    return model->generation == 6 && master->watched.count == PG_ERASE ? lengthen(master)
                                                                       : master->watched;
}

void pg_watch_note_failed_fetch(struct pg_master *master)
{
    if (master->watch_again_at == NEVER && master->watched.count > 0 &&
        ++master->failed_fetches >= FETCH_ATTEMPTS)
        pause_list(master, master->failed_fetches - FETCH_ATTEMPTS);
}

void pg_watch_report(struct pg_master *master, const struct pg_frame *frame)
{
    struct link_report *report = &master->driver.report;

    if (master->watch_again_at == NEVER)
        master->failed_fetches = 0;
    report->has_records = !pg_watch_has_changed(master);
    report->withholds_list = master->withholds_list;
    report->records_size = (uint8_t)MAX(frame->extra_size - master->filler_size, 0);
    memcpy(report->records, frame->extra, frame->extra_size);
}
