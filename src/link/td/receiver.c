#include "link/td/receiver.h"

#include "base/util.h"
#include "link/td/wire.h"

/* Longer than a USB adapter holds bytes back, shorter than a display waits between queries. */
#define PAUSE_TIME MSEC(30)

#define DIAGNOSIS_OVERDUE MSEC(1500)

void td_line_open(struct td_line *line, td_hearer *hear)
{
    line->hear = hear;
    line->pause_due = NEVER;
    line->blank_since = NEVER;
    td_parser_clear(&line->parser);
}

static bool hear_all(struct td_line *line)
{
    struct td_telegram telegram;
    bool heard = false;

    while (td_parser_next(&line->parser, &telegram)) {
        line->hear(line, &telegram);
        heard = true;
    }
    return heard;
}

void td_line_receive(struct td_line *line, const uint8_t *bytes, size_t size)
{
    usec_t now = line->driver.now;
    bool heard = false;

    if (td_parser_is_empty(&line->parser))
        line->held_since = now;
    for (size_t taken = 0; taken < size;) {
        taken += td_parser_add(&line->parser, bytes + taken, size - taken);
        heard |= hear_all(line);
    }
    if (heard)
        line->held_since = now;
    line->pause_due = td_parser_is_empty(&line->parser) ? NEVER : now + PAUSE_TIME;
}

void td_line_pause(struct td_line *line)
{
    line->pause_due = NEVER;
    do
        td_parser_pause(&line->parser);
    while (hear_all(line));
}

void td_line_flush(struct td_line *line)
{
    td_line_pause(line);
    td_parser_clear(&line->parser);
}

/*
 * A controller that was stopped at its keypad may answer with zeros. So an image that turns blank,
 * or is blank when the link comes up, waits for the next diagnosis, unless that is overdue.
 */
static void report_or_hold_image(struct td_line *line, const uint8_t *data, usec_t at)
{
    struct link_report *report = &line->driver.report;
    struct image image = td_decode_image(data);
    bool was_blank = report->image_is_live && image_is_blank(&report->image);
    bool turns_blank = image_is_blank(&image) && !was_blank;

    line->blank_since = turns_blank ? MIN(line->blank_since, at) : NEVER;
    if (!turns_blank || at - line->blank_since > DIAGNOSIS_OVERDUE) {
        report_image(report, &image, at);
        line->blank_since = NEVER;
    }
}

static bool report_diagnosis(struct td_line *line, const uint8_t *data, usec_t at)
{
    static const struct image blank;
    struct link_report *report = &line->driver.report;
    struct td_diagnosis diagnosis = td_decode_diagnosis(data);

    if (diagnosis.mode == MODE_UNKNOWN)
        return false;
    report_mode(report, diagnosis.mode, at);
    report->has_checksum = true;
    report->checksum = diagnosis.checksum;
    report->downloading = diagnosis.push == TD_PUSH_RUNNING;
    if (mode_is_running(diagnosis.mode) && at >= line->blank_since)
        report_image(report, &blank, line->blank_since);
    line->blank_since = NEVER;
    return true;
}

static bool report_clock(struct link_report *report, const uint8_t *data, usec_t at)
{
    report->clock = td_decode_clock(data);
    report->clock_at = at;
    report->has_clock =
        calendar_is_valid(&report->clock) && report->clock.fields[CLOCK_WEEKDAY] < 7;
    return true;
}

bool td_line_report(struct td_line *line, const struct td_telegram *reply, usec_t at)
{
    struct link_report *report = &line->driver.report;

    report->model = td_model();
    if (reply->opcode == TD_DIAGNOSIS && reply->size == TD_DIAGNOSIS_SIZE)
        return report_diagnosis(line, reply->data, at);
    if (reply->opcode == TD_CLOCK && reply->size == TD_CLOCK_SIZE)
        return report_clock(report, reply->data, at);
    if (reply->opcode != TD_IMAGE || reply->size != TD_IMAGE_SIZE)
        return false;
    report_or_hold_image(line, reply->data, at);
    return true;
}
