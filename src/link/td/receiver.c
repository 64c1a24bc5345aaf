#include "link/td/receiver.h"

#include "base/util.h"
#include "link/td/wire.h"

#include <string.h>

/* Longer than a USB adapter holds bytes back, shorter than a display waits between queries. */
#define PAUSE_TIME MSEC(30)

#define DIAGNOSIS_OVERDUE MSEC(1500)

void td_receiver_open(struct td_receiver *receiver, td_hearer *hear)
{
    receiver->hear = hear;
    receiver->pause_due = NEVER;
    receiver->blank_since = NEVER;
    td_parser_clear(&receiver->parser);
}

static bool hear_all(struct td_receiver *receiver)
{
    struct td_telegram telegram;
    bool heard = false;

    while (td_parser_next(&receiver->parser, &telegram)) {
        receiver->hear(receiver, &telegram);
        heard = true;
    }
    return heard;
}

void td_receiver_receive(struct td_receiver *receiver, const uint8_t *bytes, size_t size)
{
    usec_t now = receiver->driver.now;
    bool heard = false;

    if (td_parser_is_empty(&receiver->parser))
        receiver->held_since = now;
    for (size_t taken = 0; taken < size;) {
        taken += td_parser_add(&receiver->parser, bytes + taken, size - taken);
        heard |= hear_all(receiver);
    }
    if (heard)
        receiver->held_since = now;
    receiver->pause_due = td_parser_is_empty(&receiver->parser) ? NEVER : now + PAUSE_TIME;
}

void td_receiver_pause(struct td_receiver *receiver)
{
    receiver->pause_due = NEVER;
    do
        td_parser_pause(&receiver->parser);
    while (hear_all(receiver));
}

void td_receiver_flush(struct td_receiver *receiver)
{
    td_receiver_pause(receiver);
    td_parser_clear(&receiver->parser);
}

/*
 * A controller that was stopped at its keypad may answer with zeros. So an image that turns blank,
 * or is blank when the link comes up, waits for the next diagnosis, unless that is overdue.
 */
static void report_or_hold_image(struct td_receiver *receiver, const uint8_t *data, usec_t after,
                                 usec_t at)
{
    struct link_report *report = &receiver->driver.report;
    struct image image = td_decode_image(data);
    bool was_blank = report->image_is_live && image_is_blank(&report->image);
    bool turns_blank = image_is_blank(&image) && !was_blank;

    if (receiver->blank_since == NEVER)
        receiver->blank_after = after;
    receiver->blank_since = turns_blank ? MIN(receiver->blank_since, at) : NEVER;
    if (!turns_blank || at - receiver->blank_since > DIAGNOSIS_OVERDUE) {
        report_image(report, &image, after, at);
        receiver->blank_since = NEVER;
    }
}

static bool report_diagnosis(struct td_receiver *receiver, const uint8_t *data, usec_t at)
{
    static const struct image blank;
    struct link_report *report = &receiver->driver.report;
    struct td_diagnosis diagnosis = td_decode_diagnosis(data);

    if (diagnosis.mode == MODE_UNKNOWN)
        return false;
    report_mode(report, diagnosis.mode, at);
    report_mode_flags(report, data[TD_MODE_AT], at);
    report_checksum(report, diagnosis.checksum, at);
    report->downloading = diagnosis.push == TD_PUSH_RUNNING;
    if (mode_is_running(diagnosis.mode) && at >= receiver->blank_since)
        report_image(report, &blank, receiver->blank_after, receiver->blank_since);
    receiver->blank_since = NEVER;
    return true;
}

static bool report_clock(struct link_report *report, const uint8_t *data, usec_t at)
{
    report->clock = td_decode_clock(data);
    report->clock_at = at;
    report->has_clock = calendar_is_reading(&report->clock);
    return true;
}

static bool report_reply(struct td_receiver *receiver, const struct td_telegram *reply,
                         usec_t after, usec_t at)
{
    struct link_report *report = &receiver->driver.report;

    report->model = td_model();
    if (reply->opcode == TD_DIAGNOSIS && reply->size == TD_DIAGNOSIS_SIZE)
        return report_diagnosis(receiver, reply->data, at);
    if (reply->opcode == TD_CLOCK && reply->size == TD_CLOCK_SIZE)
        return report_clock(report, reply->data, at);
    if (reply->opcode != TD_IMAGE || reply->size != TD_IMAGE_SIZE)
        return false;
    report_or_hold_image(receiver, reply->data, after, at);
    return true;
}

void td_receiver_note_odd(struct td_receiver *receiver, enum odd_subject subject,
                          const struct td_telegram *reply)
{
    uint8_t bytes[sizeof receiver->driver.report.odd_answer.first_bytes] = {reply->opcode};

    memcpy(bytes + 1, reply->data, MIN(reply->size, sizeof bytes - 1));
    report_odd_answer(&receiver->driver, subject, bytes, 1 + reply->size);
}

bool td_receiver_report(struct td_receiver *receiver, const struct td_telegram *reply, usec_t after,
                        usec_t at)
{
    if (report_reply(receiver, reply, after, at))
        return true;
    if (reply->opcode == TD_DIAGNOSIS)
        td_receiver_note_odd(receiver, ODD_MODE, reply);
    else if (reply->opcode == TD_IMAGE || reply->opcode == TD_CLOCK)
        td_receiver_note_odd(receiver, reply->opcode == TD_IMAGE ? ODD_IMAGE : ODD_CLOCK, reply);
    return false;
}
