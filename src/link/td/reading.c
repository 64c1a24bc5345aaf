/* Reads the program a telegram at a time, so that the image is polled in between. */
#include "link/td/internal.h"

#include <string.h>

#define ATTEMPTS 2

/* A display's order. */
static const enum program_part order[] = {
    PART_OFFSETS, PART_WIRING,     PART_BLOCKS, PART_TEXT_INDEX,
    PART_TEXTS,   PART_NAME_INDEX, PART_NAMES,
};

void td_reading_resume(struct td_master *master, unsigned parts, uint16_t blocks_until)
{
    const struct driver *driver = td_driver(master);
    struct td_reading *reading = &master->reading;

    reading->is_active = true;
    reading->outcome = OUTCOME_OK;
    reading->parts = reading->parts_left = parts;
    reading->blocks_until = blocks_until;
    reading->blocks_opcode = TD_BLOCKS_FIRST;
    reading->failures = 0;
    reading->checksum = driver->report.checksum;
    reading->started_at = driver->now;
    reading->closing_at = NEVER;
    reading->draft.program.parts &= ~parts;
    memset(reading->draft.has_record, 0, sizeof reading->draft.has_record);
}

void td_reading_begin(struct td_master *master, unsigned parts, uint16_t blocks_until)
{
    const struct link_report *report = &td_driver(master)->report;
    struct program *draft = &master->reading.draft.program;

    if (report->program)
        *draft = *report->program;
    else
        program_init(draft, td_model());
    master->reading.content_at = report->program_at;
    td_reading_resume(master, parts, report->program ? blocks_until : TD_ALL_BLOCKS);
}

static enum program_part current_part(const struct td_reading *reading)
{
    size_t at = 0;

    while (!(reading->parts_left & PART_BIT(order[at])))
        at++;
    return order[at];
}

static bool is_blank(const uint8_t *bytes, size_t size)
{
    while (size > 0 && bytes[size - 1] == 0xFF)
        size--;
    return size == 0;
}

/* As a display does, it asks for names and texts only if their index lists any. */
static void skip_if_unlisted(struct td_reading *reading, enum program_part index,
                             enum program_part part)
{
    struct program *program = &reading->draft.program;

    if (is_blank(program_part(program, index), part_place(program->model, index).size)) {
        memset(program_part(program, part), 0xFF, part_place(program->model, part).size);
        program->parts |= PART_BIT(part);
        reading->parts_left &= ~PART_BIT(part);
    }
}

/* What is kept of the blocks is worthless if they have moved. */
static void notice_new_offsets(struct td_reading *reading, const struct td_telegram *reply)
{
    struct program *program = &reading->draft.program;

    if (reply->size < sizeof program->offsets ||
        memcmp(reply->data, program->offsets, sizeof program->offsets) != 0) {
        reading->blocks_until = TD_ALL_BLOCKS;
        program->blocks_end = 0;
        memset(program->blocks, 0xFF, sizeof program->blocks);
    }
}

static void end_part(struct td_reading *reading, enum program_part part)
{
    reading->parts_left &= ~PART_BIT(part);
    reading->failures = 0;
}

static bool has_all_blocks(const struct td_reading *reading)
{
    return !td_draft_lacks_blocks(&reading->draft, reading->blocks_until);
}

/* The other parts only add to a listing; without these two there is no program. */
static void give_up_part(struct td_reading *reading, enum program_part part, enum outcome outcome)
{
    end_part(reading, part);
    if (part == PART_OFFSETS || (part == PART_BLOCKS && !has_all_blocks(reading))) {
        reading->outcome = outcome;
        reading->is_active = false;
    }
}

static void go_on_after(struct td_reading *reading, enum program_part part)
{
    reading->failures = 0;
    if (part == PART_NAME_INDEX)
        skip_if_unlisted(reading, part, PART_NAMES);
    if (part == PART_TEXT_INDEX)
        skip_if_unlisted(reading, part, PART_TEXTS);
    if (part != PART_BLOCKS || has_all_blocks(reading))
        end_part(reading, part);
    else if (reading->blocks_opcode++ == TD_BLOCKS_LAST)
        give_up_part(reading, part, OUTCOME_BAD_PROGRAM);
}

static void on_part(struct td_master *master, enum td_result result)
{
    struct td_reading *reading = &master->reading;
    const struct td_telegram *reply = master->exchange.reply;
    enum program_part part = current_part(reading);

    if (result == TD_ANSWERED && part == PART_OFFSETS)
        notice_new_offsets(reading, reply);
    if (result == TD_ANSWERED && td_draft_take(&reading->draft, part, reply))
        go_on_after(reading, part);
    else if (result == TD_ANSWERED || result == TD_REFUSED)
        give_up_part(reading, part, OUTCOME_BAD_PROGRAM);
    else if (++reading->failures == ATTEMPTS)
        give_up_part(reading, part, OUTCOME_STALE);
}

static void publish(struct td_master *master)
{
    struct link_report *report = &td_driver(master)->report;
    struct td_reading *reading = &master->reading;
    struct program *program = &reading->draft.program;

    if (!td_draft_lacks_blocks(&reading->draft, TD_ALL_BLOCKS))
        reading->content_at = reading->started_at;
    put_be16(program->checksum, reading->checksum);
    program->parts |= PART_BIT(PART_BLOCKS) | PART_BIT(PART_CHECKSUM);
    master->program = *program;
    report->program = &master->program;
    report->program_at = reading->content_at;
}

/* The parts are of one program only if a diagnosis after the last still shows its checksum. */
static void close_reading(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    struct td_reading *reading = &master->reading;

    reading->closing_at = MIN(reading->closing_at, driver->now);
    if (driver->report.mode_at < reading->closing_at)
        return;
    reading->is_active = false;
    publish(master);
}

bool td_reading_advance(struct td_master *master)
{
    struct td_reading *reading = &master->reading;

    if (reading->is_active && (td_is_being_programmed(master) ||
                               td_driver(master)->report.checksum != reading->checksum)) {
        reading->is_active = false;
        reading->outcome = OUTCOME_PROGRAMMING;
    }
    if (reading->is_active && reading->parts_left == 0)
        close_reading(master);
    if (!reading->is_active)
        return false;
    reading->ended_at = td_driver(master)->now;
    if (reading->parts_left == 0)
        return td_ask_diagnosis(master);

    enum program_part part = current_part(reading);
    return td_ask(master, part == PART_BLOCKS ? reading->blocks_opcode : td_part_opcode(part),
                  on_part);
}
