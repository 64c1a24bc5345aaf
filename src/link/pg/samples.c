/*
 * From a whole frame to the image in the report: its date, whether it may be shifted, the filter.
 *
 * A frame that has gained N bytes ends N bytes early. It passes for whole if the data has PG_END
 * in that place, as with AM6 = 170, and only the bytes that follow give it away. A frame that may
 * be such a one is acknowledged at once, but held back until it is clear that none follow.
 */
#include "link/pg/internal.h"

#include "base/util.h"

#include <string.h>

#define TAIL_SIZE 4 /* AM5 and AM6, or the moving end of a live record */

usec_t pg_frame_due(const struct pg_exchange *exchange, size_t size)
{
    return exchange->started_at + PG_FRAME_DELAY + (usec_t)(1 + size) * PG_BYTE_TIME;
}

/*
 * A late frame may have been held up on its way, so it is dated when it was due. One that is far
 * too early may be the last one over again, so it is dated like that; and the next may then
 * answer the acknowledgement before.
 */
static struct pg_dates date_frame(struct pg_master *master)
{
    const struct pg_exchange *exchange = &master->exchange;
    usec_t came_at = exchange->line_busy_at;
    usec_t due = pg_frame_due(exchange, exchange->received);
    struct pg_dates last = master->samples.dates;
    bool is_first = last.mode < master->mode_asked_at;
    bool is_early = !is_first && came_at < due - PG_FRAME_DELAY / 2;

    master->samples.dates = (struct pg_dates){exchange->started_at, MIN(due, came_at), is_early};
    return is_early || (!is_first && last.was_early) ? last : master->samples.dates;
}

static struct pg_outline outline(const struct pg_master *master)
{
    const uint8_t *data = master->exchange.reply + PG_FRAME_HEADER_SIZE;
    size_t size = master->exchange.received - PG_FRAME_HEADER_SIZE - 1;
    struct pg_outline found = {
        .is_plain = !memchr(data, PG_END, size) && !memmem(data, size, "\xFF\xFF", 2),
        .errors = master->driver.report.errors,
        .used = size,
    };

    for (size_t i = size - TAIL_SIZE; i < size; i++)
        found.tail = found.tail << 8 | data[i];
    while (found.used > 0 && data[found.used - 1] == 0)
        found.used--;
    return found;
}

/*
 * Added bytes move the end of the data, and need a PG_END in it, which the last frame would
 * mostly have shown. FF FF is what a Telnet server that never said so makes of FF.
 */
static bool may_be_shifted(const struct pg_outline *last, const struct pg_outline *now)
{
    return !last->is_plain || !now->is_plain || last->errors != now->errors ||
           last->used != now->used || last->tail != now->tail;
}

static uint16_t majority(uint16_t a, uint16_t b, uint16_t c)
{
    return (uint16_t)((a & b) | (a & c) | (b & c));
}

/* Turns the newest sample into the median of the last three. False until there are three. */
static bool filter(struct pg_samples *samples, struct pg_sample *sample)
{
    const struct pg_sample oldest = samples->earlier[0];
    const struct pg_sample middle = samples->earlier[1];
    const struct pg_sample newest = *sample;

    samples->earlier[0] = middle;
    samples->earlier[1] = newest;
    if (samples->earlier_count < LENGTH(samples->earlier)) {
        samples->earlier_count++;
        return false;
    }

    bool needs_oldest = image_median(&oldest.image, &middle.image, &newest.image, &sample->image);
    sample->dates = (struct pg_dates){
        oldest.dates.mode, needs_oldest ? oldest.dates.image : middle.dates.image, false};
    sample->checksum = majority(oldest.checksum, middle.checksum, newest.checksum);
    return true;
}

void pg_sample_confirm(struct pg_master *master)
{
    struct link_report *report = &master->driver.report;
    struct pg_samples *samples = &master->samples;
    struct pg_sample sample = {samples->frame.image, samples->frame.checksum, samples->frame_dates};

    if (!samples->is_held)
        return;
    master->failed_frames = 0;
    samples->is_held = false;
    samples->trusted = samples->outline;
    if (!master->driver.settings.filters)
        pg_samples_forget(master);
    else if (!filter(samples, &sample))
        return;
    report_checksum(report, sample.checksum, sample.dates.mode);
    report_image(report, &sample.image, sample.dates.mode, sample.dates.image);
    pg_watch_report(master, &samples->frame);
}

/* If this process was held up, bytes may be lying there unread. The next frame then decides. */
static void on_quiet(struct pg_master *master)
{
    if (master->driver.now <= master->exchange.alarm_at + PG_STRAGGLER_TIME)
        pg_sample_confirm(master);
}

/*
 * A network can hold bytes back for long, so there the next frame should decide. But it never comes
 * if our acknowledgement was too late, and waiting for it must not make a sound link go stale.
 */
static usec_t end_of_hold(const struct pg_master *master)
{
    const struct driver *driver = &master->driver;
    usec_t earliest = driver->now + PG_STRAGGLER_TIME + pg_latency(master);
    usec_t latest = driver->now + PG_REPLY_TIME + pg_latency(master);
    usec_t stale_at = driver->report.image_at + driver->settings.stale_after;
    bool is_sound = driver->report.image_is_live && driver->now < stale_at &&
                    driver->report.errors == master->samples.trusted.errors;

    if (!driver->settings.is_remote)
        return earliest;
    return is_sound ? MAX(earliest, MIN(stale_at - PG_STRAGGLER_TIME, latest)) : latest;
}

void pg_sample_take(struct pg_master *master)
{
    struct link_report *report = &master->driver.report;
    struct pg_samples *samples = &master->samples;
    struct pg_dates dates = date_frame(master);

    report_mode(report, report->mode, dates.mode);
    pg_frame_decode(report->model, master->exchange.reply, &samples->frame);
    samples->frame_dates = dates;
    samples->outline = outline(master);
    samples->is_held = true;

    if (may_be_shifted(&samples->trusted, &samples->outline))
        pg_set_alarm(master, end_of_hold(master), on_quiet);
    else
        pg_sample_confirm(master);
}

void pg_samples_forget(struct pg_master *master)
{
    master->samples.earlier_count = 0;
}
