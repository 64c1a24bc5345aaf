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
    uint8_t others = (uint8_t)~master->keys.in_flight;

    report->keys_held &= others;
    report->keys_to_release &= others;
    master->keys.pressed &= others;
    master->keys.tried &= others;
}

/* The image also tells of a key that an earlier logod left down. */
static unsigned keys_maybe_down(struct td_master *master)
{
    const struct link_report *report = &td_driver(master)->report;
    unsigned keys = master->keys.pressed;

    for (enum key key = 0; key < KEY_COUNT && report->image_is_live; key++) {
        struct point input = key < KEY_F1 ? (struct point){POINT_C, (uint16_t)key, 0}
                                          : (struct point){POINT_F, (uint16_t)(key - KEY_F1), 0};

        if (image_get(&report->image, input))
            keys |= KEY_BIT(key);
    }
    return keys;
}

/* A controller may refuse the release of a key that is up. */
static void on_own_release(struct td_master *master, enum td_result result)
{
    struct td_keys *keys = &master->keys;

    if (result == TD_ANSWERED ||
        (result == TD_REFUSED && !(keys_maybe_down(master) & keys->in_flight))) {
        note_released(master);
    } else {
        keys->tried |= keys->in_flight;
        keys->retry_at = td_driver(master)->now + (result == TD_GARBLED ? 0 : RETRY_PAUSE);
    }
}

/* Without the permission this may be the last chance, so not even programming is waited out. */
bool td_keys_need_release(struct td_master *master)
{
    const struct driver *driver = td_driver(master);

    return driver->report.keys_to_release && driver->report.up &&
           driver->now >= master->keys.retry_at &&
           !(td_is_being_programmed(master) && driver->settings.drives_keys);
}

/* The keys take turns, so that one that is always refused does not keep the others down. */
bool td_keys_release(struct td_master *master)
{
    unsigned keys = td_driver(master)->report.keys_to_release;

    if (!td_keys_need_release(master))
        return false;
    if (!(keys & ~master->keys.tried))
        master->keys.tried = 0;
    return send_key(master, keys & ~master->keys.tried, false, on_own_release);
}

void td_keys_after_link_loss(struct td_master *master)
{
    td_driver(master)->report.keys_to_release |= master->keys.pressed;
    master->keys.are_known = false;
    master->keys.retry_at = 0;
}

void td_keys_after_start_up(struct td_master *master)
{
    struct driver *driver = td_driver(master);

    if (!master->keys.are_known && !driver->is_restarting && driver->settings.drives_keys)
        driver->report.keys_to_release = ALL_KEYS;
    driver->is_restarting = false;
    master->keys.are_known = true;
    master->keys.retry_at = 0;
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

static unsigned keys_written(const struct command *command, bool down)
{
    return keys_from_values(command->values, command->count, down);
}

/* The releases that the client asked for are made up for later, if they are permitted. */
static void fail(struct td_master *master, enum outcome outcome)
{
    struct driver *driver = td_driver(master);
    const struct td_job *job = &master->job;
    bool is_partly_done = job->acknowledged > 0 && outcome != OUTCOME_UNCONFIRMED;

    if (driver->settings.drives_keys)
        driver->report.keys_to_release |=
            (uint8_t)(job->keys_up & keys_written(job->command, false));
    master->keys.retry_at = 0;
    td_job_finish(master, is_partly_done ? OUTCOME_PARTLY_DONE : outcome);
}

static bool key_took(struct td_master *master, enum td_result result)
{
    if (result != TD_ANSWERED) {
        td_driver(master)->report.keys_to_release |= master->keys.in_flight;
        fail(master, td_failure(result));
        return false;
    }
    master->job.acknowledged++;
    return true;
}

/* The client need not wait for the diagnosis and the image that follow the last telegram. */
static bool finish_if_done(struct td_master *master)
{
    bool is_done = !master->job.keys_up && !master->job.keys_down;

    if (is_done)
        td_job_finish(master, OUTCOME_OK);
    return is_done;
}

static void on_released(struct td_master *master, enum td_result result)
{
    master->job.keys_up &= (uint8_t)~master->keys.in_flight;
    if (!key_took(master, result))
        return;
    note_released(master);
    finish_if_done(master);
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
    finish_if_done(master);
}

/* A press cancels a release that is still owed, but not one that is asked for after it. */
static bool press(struct td_master *master)
{
    enum key key = first_key(master->job.keys_down);

    td_driver(master)->report.keys_to_release &= (uint8_t)~released_with(key);
    master->keys.pressed |= (uint8_t)KEY_BIT(key);
    return send_key(master, KEY_BIT(key), true, on_pressed);
}

/* A cursor key takes the place of another, and releasing one that is up must not release that. */
static void plan(struct td_job *job, const struct link_report *report)
{
    unsigned up = keys_written(job->command, false);
    unsigned down = keys_written(job->command, true);
    unsigned cursor = (report->keys_held | report->keys_to_release) & CURSOR_KEYS;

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
    if (finish_if_done(master))
        return false;
    if (!driver->settings.drives_keys)
        fail(master, OUTCOME_NOT_PERMITTED);
    else if (td_is_being_programmed(master) || (master->needs_start_up && !job->keys_up))
        fail(master, OUTCOME_PROGRAMMING); /* in another program, a key may mean something else */
    else if (job->keys_up)
        return send_key(master, job->keys_up, false, on_released);
    else if (job->command->was_held_up)
        fail(master, OUTCOME_EXPIRED);
    else
        return press(master);
    return false;
}
