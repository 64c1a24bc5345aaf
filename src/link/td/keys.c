/* The eight keys. A key that may be down without a client holding it is released. */
#include "link/td/internal.h"

#include <strings.h>

#define RETRY_PAUSE SECONDS(1)

static enum key first_key(unsigned keys)
{
    return (enum key)(ffs((int)keys) - 1);
}

/* One telegram releases all cursor keys. */
static uint8_t released_with(enum key key)
{
    return (uint8_t)(key < KEY_F1 ? CURSOR_KEYS : KEY_BIT(key));
}

static bool send_key(struct td_master *master, unsigned keys, bool down, td_step *next)
{
    enum key key = first_key(keys);

    master->keys.in_flight = (uint8_t)(down ? KEY_BIT(key) : released_with(key));
    return td_order(master, TD_KEY, (const uint8_t[]){td_key_code(key, down)}, 1, next);
}

static void note_released(struct td_master *master)
{
    struct link_report *report = &td_driver(master)->report;

    report->keys_held &= (uint8_t)~master->keys.in_flight;
    report->keys_to_release &= (uint8_t)~master->keys.in_flight;
}

/* A controller may refuse the release of a key that is up. */
static void on_own_release(struct td_master *master, enum td_result result)
{
    const struct driver *driver = td_driver(master);

    if (result == TD_ANSWERED ||
        (result == TD_REFUSED && !(driver->report.keys_held & master->keys.in_flight)))
        note_released(master);
    else
        master->keys.retry_at = driver->now + (result == TD_GARBLED ? 0 : RETRY_PAUSE);
}

bool td_keys_release(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    bool is_starting_again = master->phase == PHASE_READING && master->keys.are_known;
    bool is_ready =
        (master->phase == PHASE_POLLING || is_starting_again) && !td_is_being_programmed(master);

    /* Without the permission this may be the last chance, so it does not wait for the start-up. */
    if (!driver->report.keys_to_release || driver->now < master->keys.retry_at ||
        !driver->report.up || (!is_ready && driver->settings.drives_keys))
        return false;
    return send_key(master, driver->report.keys_to_release, false, on_own_release);
}

void td_keys_after_start_up(struct td_master *master)
{
    struct driver *driver = td_driver(master);

    if (!master->keys.are_known && driver->settings.drives_keys)
        driver->report.keys_to_release = ALL_KEYS;
    master->keys.are_known = true;
}

static usec_t key_expiry(struct td_master *master, enum key key)
{
    const struct driver *driver = td_driver(master);
    bool is_timed = driver->settings.key_timeout > 0 &&
                    driver->report.keys_held & ~driver->report.keys_to_release & KEY_BIT(key);

    return is_timed ? master->keys.pressed_at[key] + driver->settings.key_timeout : NEVER;
}

void td_keys_review(struct td_master *master)
{
    struct driver *driver = td_driver(master);

    if (master->keys.were_driven && !driver->settings.drives_keys) {
        driver->report.keys_to_release = ALL_KEYS;
        master->keys.retry_at = 0;
    }
    master->keys.were_driven = driver->settings.drives_keys;
    for (enum key key = 0; key < KEY_COUNT; key++) {
        if (driver->now >= key_expiry(master, key))
            driver->report.keys_to_release |= (uint8_t)KEY_BIT(key);
    }
}

usec_t td_keys_due(struct td_master *master)
{
    usec_t due = master->keys.retry_at > td_driver(master)->now ? master->keys.retry_at : NEVER;

    for (enum key key = 0; key < KEY_COUNT; key++)
        due = MIN(due, key_expiry(master, key));
    return due;
}

static bool key_took(struct td_master *master, enum td_result result)
{
    if (result != TD_ANSWERED) {
        td_driver(master)->report.keys_to_release |= master->keys.in_flight;
        master->keys.retry_at = 0;
        td_job_finish(master, td_failure(result));
    }
    return result == TD_ANSWERED;
}

static void on_released(struct td_master *master, enum td_result result)
{
    master->job.keys_up &= (uint8_t)~master->keys.in_flight;
    if (key_took(master, result))
        note_released(master);
}

static void on_pressed(struct td_master *master, enum td_result result)
{
    struct driver *driver = td_driver(master);
    enum key key = first_key(master->keys.in_flight);

    master->job.keys_down &= (uint8_t)~KEY_BIT(key);
    if (!key_took(master, result))
        return;
    driver->report.keys_held |= (uint8_t)KEY_BIT(key);
    master->keys.pressed_at[key] = driver->now;
    if (driver->settings.drives_keys)
        driver->report.keys_to_release &= (uint8_t)~released_with(key);
}

/* A cursor key takes the place of another, and releasing one that is up must not release that. */
static void plan(struct td_job *job, const struct link_report *report)
{
    unsigned up = 0;
    unsigned down = 0;
    unsigned cursor = (report->keys_held | report->keys_to_release) & CURSOR_KEYS;

    for (size_t i = 0; i < job->command->count; i++) {
        const struct point_value *value = &job->command->values[i];

        *(value->value ? &down : &up) |= KEY_BIT(value->point.index);
    }
    if (down & CURSOR_KEYS)
        up = (up & ~CURSOR_KEYS) | (cursor & ~down);
    else if (cursor && !(cursor & up))
        up &= ~CURSOR_KEYS;
    job->keys_up = (uint8_t)up;
    job->keys_down = (uint8_t)down;
}

bool td_key_job_advance(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    struct td_job *job = &master->job;

    if (job->stage++ == 0)
        plan(job, &driver->report);
    if (!job->keys_up && !job->keys_down)
        td_job_finish(master, OUTCOME_OK);
    else if (!driver->settings.drives_keys)
        td_job_finish(master, OUTCOME_NOT_PERMITTED);
    else if (job->keys_up)
        return send_key(master, job->keys_up, false, on_released);
    else
        return send_key(master, job->keys_down, true, on_pressed);
    return false;
}
