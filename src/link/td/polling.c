/* The queries that recur: diagnosis, image and clock. */
#include "link/td/internal.h"

#include "base/util.h"

#define LINK_LOST_AFTER SECONDS(1) /* longer than one timeout */
#define DOUBT_PATIENCE SECONDS(3)
#define SILENT_CLOCK_PAUSE SECONDS(10)
#define IMAGE_TIME ((2 * TD_OVERHEAD + TD_IMAGE_SIZE) * TD_BYTE_TIME) /* query and reply */
#define IMAGES_UNTIL_TROUBLE 5

/* An image after each telegram of a parameter write would add 0.2 s to what its client waits. */
#define IMAGE_PAUSE_IN_WRITE MSEC(350)

/* What was known until a diagnosis came. */
struct before {
    bool up;
    enum mode mode;
    uint16_t checksum;
};

/*
 * A late image may have been held up on its way, so it is dated when it was due. One that comes
 * sooner than the line could carry it may be the last one over again, and each that follows may
 * then answer the query before its own. Replies keep their order, so one of another kind ends that
 * doubt.
 */
static bool accept_image(struct td_master *master)
{
    usec_t now = td_driver(master)->now;
    usec_t asked_at = master->exchange.asked_at;
    bool is_early = now < asked_at + IMAGE_TIME - 2 * TD_BYTE_TIME;

    master->images_may_lag = master->last_reply == TD_IMAGE && (is_early || master->images_may_lag);

    usec_t after = master->images_may_lag ? master->last_image_query_at : asked_at;
    master->last_image_query_at = asked_at;
    return td_receiver_report(&master->listener.receiver, master->exchange.reply, after,
                              MIN(now, after + IMAGE_TIME));
}

static bool accept_reply(struct td_master *master, enum td_result result)
{
    const struct td_exchange *exchange = &master->exchange;

    if (result != TD_ANSWERED)
        return false;
    if (exchange->opcode == TD_IMAGE)
        return accept_image(master);
    return td_receiver_report(&master->listener.receiver, exchange->reply, exchange->asked_at,
                              exchange->asked_at);
}

/* For a whole telegram that is of no use. The exchange has counted the other faults. */
static void count_useless(struct td_master *master, enum td_result result)
{
    struct driver *driver = td_driver(master);

    driver->report.errors += result == TD_ANSWERED || result == TD_REFUSED;
    if (result == TD_REFUSED)
        report_exception(&driver->report, TD_ERROR, driver->now);
}

bool td_is_being_programmed(struct td_master *master)
{
    return report_shows_programming(&td_driver(master)->report);
}

/* A start-up would keep commands waiting for seconds, so after our own write a pass has to do. */
static void notice_new_checksum(struct td_master *master)
{
    struct driver *driver = td_driver(master);

    driver->report.program = NULL;
    if (driver->now < master->own_checksum_until)
        master->has_skipped_start_up = master->needs_pass = true;
    else
        master->needs_start_up = true;
}

static void notice_changes(struct td_master *master, const struct before *before)
{
    struct link_report *report = &td_driver(master)->report;
    uint8_t push = td_decode_diagnosis(master->exchange.reply->data).push;
    bool was_loaded = push == TD_PUSH_DONE && master->push != TD_PUSH_DONE;

    if (td_is_being_programmed(master) || (before->up && was_loaded)) {
        master->needs_start_up = true;
        report->program = NULL;
    } else if (before->up && report->checksum != before->checksum) {
        notice_new_checksum(master);
    }
    if (before->mode == MODE_PARAMETER && report->mode != MODE_PARAMETER)
        master->refresh_due = 0;
    master->push = push;
}

/* Every fault is followed by a diagnosis, so those alone decide whether the link is up. */
static void on_failed_diagnosis(struct td_master *master, enum td_result result)
{
    static const enum trouble troubles[] = {
        [TD_ANSWERED] = TROUBLE_NOT_UNDERSTOOD, [TD_REFUSED] = TROUBLE_REFUSING,
        [TD_DOUBTFUL] = TROUBLE_GARBLED,        [TD_SILENT] = TROUBLE_SILENT,
        [TD_GARBLED] = TROUBLE_GARBLED,
    };
    const struct driver *driver = td_driver(master);
    usec_t patience = result == TD_DOUBTFUL ? DOUBT_PATIENCE : LINK_LOST_AFTER;

    count_useless(master, result);
    if (result == TD_SILENT && td_init_explains_silence(master)) {
        master->failing_since = NEVER;
        td_port_check_begin(master);
        return;
    }
    if (result == TD_DOUBTFUL)
        master->diagnosis_due = 0;
    master->failing_since = MIN(master->failing_since, master->exchange.asked_at);
    if (driver->now - master->failing_since >= patience + driver->settings.latency ||
        (!driver->report.up && result == TD_SILENT))
        td_lose_link(master, troubles[result]);
}

/* Over a slow network the next would be due at once, and nothing else would ever be asked. */
static void leave_room_after_diagnosis(struct td_master *master)
{
    const struct driver *driver = td_driver(master);

    master->diagnosis_due =
        MAX(master->diagnosis_due, driver->now + driver->settings.status_interval / 2);
}

static void on_diagnosis(struct td_master *master, enum td_result result)
{
    const struct link_report *report = &td_driver(master)->report;
    const struct before before = {report->up, report->mode, report->checksum};

    if (accept_reply(master, result)) {
        master->failing_since = NEVER;
        leave_room_after_diagnosis(master);
        notice_changes(master, &before);
    } else {
        on_failed_diagnosis(master, result);
    }
}

static void on_image(struct td_master *master, enum td_result result)
{
    struct link_report *report = &td_driver(master)->report;

    if (!mode_is_running(report->mode))
        return;
    if (accept_reply(master, result)) {
        master->failed_images = 0;
        if (master->listener.receiver.blank_since != NEVER)
            master->diagnosis_due = 0;
        return;
    }

    /* It may have been stopped. */
    master->diagnosis_due = 0;
    count_useless(master, result);
    if (++master->failed_images >= IMAGES_UNTIL_TROUBLE)
        report->trouble = result == TD_ANSWERED ? TROUBLE_NOT_UNDERSTOOD : TROUBLE_NO_IMAGE;
}

/* Some models have no clock, so a refusal is no error. */
void td_take_clock(struct td_master *master, enum td_result result)
{
    struct link_report *report = &td_driver(master)->report;

    accept_reply(master, result);
    if (result == TD_REFUSED)
        report->has_clock = false;
    if (result == TD_SILENT)
        master->clock_due = td_driver(master)->now + SILENT_CLOCK_PAUSE;
}

bool td_ask_diagnosis(struct td_master *master)
{
    master->diagnosis_due = td_driver(master)->now + td_driver(master)->settings.status_interval;
    return td_ask(master, TD_DIAGNOSIS, on_diagnosis);
}

static void ignore_result(struct td_master *master, enum td_result result)
{
    (void)master;
    (void)result;
}

/* After a fault, no reply can be trusted until one has shown that no older one is on its way. */
bool td_probe(struct td_master *master)
{
    if (master->ledger.unanswered == 0)
        return false;

    uint8_t opcode = td_last_failed(master) ? TD_DIAGNOSIS : td_ledger_best_probe(&master->ledger);
    if (opcode == TD_DIAGNOSIS)
        return td_ask_diagnosis(master);
    if (opcode == TD_OFFSETS)
        return td_ask(master, opcode, ignore_result);
    return td_ask(master, opcode, opcode == TD_CLOCK ? td_take_clock : on_image);
}

bool td_poll_diagnosis(struct td_master *master)
{
    return td_driver(master)->now >= master->diagnosis_due && td_ask_diagnosis(master);
}

bool td_poll_image(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    usec_t interval = driver->settings.poll_interval;

    if (!mode_is_running(driver->report.mode) || driver->now < master->image_due)
        return false;

    /* Keeps the pace after a small delay, but does not make up for a long one. */
    master->image_due = MAX(master->image_due + interval, driver->now + interval / 2);
    master->image_asked_at = driver->now;
    return td_ask(master, TD_IMAGE, on_image);
}

static bool image_waits_for_write(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    usec_t pause = MIN(IMAGE_PAUSE_IN_WRITE, driver->settings.status_interval);

    return master->job.command && master->job.command->kind == COMMAND_SET_PARAMETERS &&
           driver->now < master->image_asked_at + pause;
}

/* At a fast pace an image is always due, and must leave the other tasks every second turn. */
bool td_poll_image_in_turn(struct td_master *master)
{
    return master->last_turn != TD_IMAGE && !image_waits_for_write(master) && td_poll_image(master);
}

bool td_poll_clock(struct td_master *master)
{
    const struct driver *driver = td_driver(master);

    if (master->phase != PHASE_POLLING || driver->now < master->clock_due)
        return false;
    master->clock_due = driver->now + driver->settings.status_interval;
    master->is_programs_turn = true;
    return td_ask(master, TD_CLOCK, td_take_clock);
}
