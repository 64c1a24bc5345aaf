#include "link/driver.h"

#include <string.h>

void report_mode(struct link_report *report, enum mode mode, usec_t at)
{
    if (!report->up || !mode_is_running(mode))
        report->trouble = TROUBLE_NONE;
    report->up = true;
    report->mode = mode;
    report->mode_at = at;
}

void report_image(struct link_report *report, const struct image *image, usec_t after, usec_t at)
{
    report->trouble = TROUBLE_NONE;
    report->has_image = true;
    report->image_is_live = true;
    report->image = *image;
    report->image_at = at;
    report->image_after = after;
    report->images++;
}

void report_checksum(struct link_report *report, uint16_t checksum, usec_t at)
{
    report->has_checksum = true;
    report->checksum = checksum;
    report->checksum_at = at;
}

void report_exception(struct link_report *report, uint8_t code, usec_t at)
{
    report->exception = code;
    report->exception_at = at;
}

void report_mode_flags(struct link_report *report, uint8_t flags, usec_t at)
{
    report->has_error_flag = flags & MODE_FLAG_ERROR;
    report->error_flag_at = at;
}

void report_odd_answer(struct driver *driver, enum odd_subject subject, const uint8_t *bytes,
                       size_t size)
{
    struct odd_answer *answer = &driver->report.odd_answer;

    *answer = (struct odd_answer){subject, size, .at = driver->now};
    memcpy(answer->first_bytes, bytes, MIN(size, sizeof answer->first_bytes));
}

void report_down(struct link_report *report, enum trouble trouble)
{
    report->up = false;
    report->is_starting_up = false;
    report->trouble = trouble;
    report->mode = MODE_UNKNOWN;
    report->has_checksum = false;
    report->has_error_flag = false;
    report->downloading = false;
    report->image_is_live = false;
    report->has_clock = false;
    report->program = NULL;
}
