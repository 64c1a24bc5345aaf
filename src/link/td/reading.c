/*
 * Reads the program a telegram at a time, so that the image is polled in between. A pass reads all
 * blocks. A parameter write asks only for the replies that carried its blocks the last time, and
 * falls back to a display's order if the controller will not serve those on their own.
 */
#include "link/td/internal.h"

#include <string.h>

/* A damaged reply costs little to ask for again, and a missing one half a second. */
#define ATTEMPTS_IF_GARBLED 5
#define ATTEMPTS 2

/* In the one published example, the reply ends with the last text that the index lists. */
#define TEXT_WIRE_TIME MSEC(74)
#define LONGEST_TEXTS_UNASKED (10 * TEXT_WIRE_TIME)

/* A pass that writes have held up for longer would bring values that are too old to serve. */
#define LONGEST_HOLD_UP SECONDS(9)

/* A display's order. */
static const enum program_part order[] = {
    PART_OFFSETS, PART_WIRING,     PART_BLOCKS, PART_TEXT_INDEX,
    PART_TEXTS,   PART_NAME_INDEX, PART_NAMES,
};

static bool is_lacking(const struct td_reading *reading, unsigned number)
{
    return (reading->is_whole || reading->wanted[number - 1]) &&
           td_draft_lacks_block(&reading->draft, number);
}

static bool has_all_blocks(const struct td_reading *reading)
{
    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++) {
        if (is_lacking(reading, number))
            return false;
    }
    return true;
}

/* The first reply that, the last time, carried a block that is now lacking. */
static uint8_t first_lacking_opcode(const struct td_master *master,
                                    const struct td_reading *reading)
{
    uint8_t first = UINT8_MAX;

    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++) {
        if (is_lacking(reading, number))
            first = MIN(first, master->known.opcodes[number - 1]);
    }
    return first;
}

static void skip_unwanted_replies(const struct td_master *master, struct td_reading *reading)
{
    if (reading->is_whole || reading->has_fallen_back || master->needs_order)
        return;

    uint8_t opcode = first_lacking_opcode(master, reading);
    if (opcode > reading->blocks_opcode && opcode <= TD_BLOCKS_LAST) {
        reading->blocks_opcode = opcode;
        reading->has_left_order = true;
    }
}

static void start(struct td_master *master, struct td_reading *reading, unsigned parts)
{
    const struct driver *driver = td_driver(master);

    /* A write of our own leaves the wiring, the names and the texts as they were. */
    if (reading->is_whole && !driver->report.program && !master->has_skipped_start_up)
        program_init(&reading->draft.program, td_model());
    else
        reading->draft.program = master->known.program;
    if (reading->is_whole)
        parts |= td_recheck_is_due(master) ? LOGIC_PARTS : PART_BIT(PART_OFFSETS);
    reading->draft.program.parts &= ~parts;
    memset(reading->draft.opcodes, 0, sizeof reading->draft.opcodes);
    reading->is_active = true;
    reading->outcome = OUTCOME_OK;
    reading->parts = reading->parts_left = parts;
    reading->blocks_opcode = TD_BLOCKS_FIRST;
    reading->has_left_order = reading->has_new_offsets = false;
    reading->failures = 0;
    reading->checksum = driver->report.checksum;
    reading->recheck_after = driver->recheck.after;
    reading->started_at = driver->now;
    reading->closing_at = NEVER;
    if (reading == &master->pass)
        master->needs_pass = false;
}

static void fall_back(struct td_master *master, struct td_reading *reading)
{
    reading->has_fallen_back = true;
    start(master, reading, reading->parts | PART_BIT(PART_OFFSETS));
}

void td_write_reading_begin(struct td_master *master, unsigned parts)
{
    struct td_reading *reading = &master->write.reading;

    reading->is_whole = !master->known.program.model ||
                        (td_recheck_is_awaited(master) && !master->job.command->has_written);
    reading->has_fallen_back = false;
    start(master, reading, parts);
}

void td_pass_begin(struct td_master *master, unsigned parts)
{
    master->pass.is_whole = true;
    master->pass.has_fallen_back = false;
    start(master, &master->pass, parts);
}

void td_pass_cancel(struct td_master *master)
{
    if (master->pass.is_active)
        master->refresh_due = 0;
    master->pass.is_active = false;
    master->pass.parts = 0; /* so that no waiting read takes it for its own */
}

/* A pass that began anew after every write would never end while a client keeps writing. */
void td_pass_resume(struct td_master *master)
{
    struct td_reading *pass = &master->pass;

    if (!pass->is_active)
        return;
    if (master->needs_order || pass->has_fallen_back || pass->has_new_offsets ||
        td_driver(master)->now - pass->started_at > LONGEST_HOLD_UP)
        td_pass_cancel(master);
    pass->has_left_order = pass->blocks_opcode > TD_BLOCKS_FIRST;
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

/* A text may lie at its entry's place or at its number, so the later of the two counts. */
static usec_t texts_wire_time(const struct program *program)
{
    size_t texts = 0;

    for (size_t slot = 0; slot < PROGRAM_TEXTS; slot++) {
        if (program_uses_text(program, slot))
            texts = MAX(texts, MAX(slot, program->text_index[2 * slot]) + 1);
    }
    return (usec_t)texts * TEXT_WIRE_TIME;
}

/* The start-up takes the texts along if they are so few that the image stays fresh meanwhile. */
static void add_few_texts(struct td_master *master, struct td_reading *reading)
{
    const struct program *program = &reading->draft.program;
    usec_t longest = MIN(td_driver(master)->settings.stale_after / 2, LONGEST_TEXTS_UNASKED);

    if (master->phase == PHASE_READING && !program_has_part(program, PART_TEXTS) &&
        texts_wire_time(program) <= longest)
        reading->parts_left |= PART_BIT(PART_TEXTS);
}

/* What is known of the blocks is worthless if they have moved. */
static void compare_offsets(struct td_master *master, struct td_reading *reading,
                            const struct td_telegram *reply)
{
    struct program *program = &reading->draft.program;

    reading->has_new_offsets =
        reply->size < sizeof program->offsets ||
        memcmp(reply->data, master->known.program.offsets, sizeof program->offsets) != 0;
    master->offsets_at = reading->has_new_offsets ? 0 : td_driver(master)->now;
    if (reading->has_new_offsets) {
        reading->is_whole = true;
        program->parts = 0;
        program->blocks_end = 0;
        memset(program->blocks, 0xFF, sizeof program->blocks);
    }
}

static void end_part(struct td_reading *reading, enum program_part part)
{
    reading->parts_left &= ~PART_BIT(part);
    reading->failures = 0;
}

/* Without these there is no program, or no recheck. The other parts only add to a listing. */
static bool is_essential(struct td_master *master, const struct td_reading *reading,
                         enum program_part part)
{
    if (part == PART_WIRING)
        return td_owes_recheck(master) && td_driver(master)->recheck.parts & PART_BIT(part);
    return part == PART_OFFSETS || (part == PART_BLOCKS && !has_all_blocks(reading));
}

static void give_up_part(struct td_master *master, struct td_reading *reading,
                         enum program_part part, enum outcome outcome)
{
    end_part(reading, part);
    if (!is_essential(master, reading, part))
        return;
    reading->outcome = outcome;
    reading->is_active = false;
    td_recheck_note_failure(master, reading);
}

static void go_on_after(struct td_master *master, struct td_reading *reading,
                        enum program_part part)
{
    reading->failures = 0;
    if (part == PART_NAME_INDEX)
        skip_if_unlisted(reading, part, PART_NAMES);
    if (part == PART_TEXT_INDEX) {
        skip_if_unlisted(reading, part, PART_TEXTS);
        add_few_texts(master, reading);
    }
    if (part != PART_BLOCKS || has_all_blocks(reading))
        end_part(reading, part);
    else if (reading->blocks_opcode++ == TD_BLOCKS_LAST)
        give_up_part(master, reading, part, OUTCOME_BAD_PROGRAM);
}

/* A garbled reply is the line's fault, and one that is missing may be so once. */
static bool insists_on_order(const struct td_master *master, const struct td_reading *reading,
                             enum td_result result, bool is_taken)
{
    if (!reading->has_left_order || current_part(reading) != PART_BLOCKS)
        return false;
    if (result == TD_ANSWERED)
        return !is_taken || first_lacking_opcode(master, reading) <= reading->blocks_opcode;
    return result == TD_REFUSED || (result == TD_SILENT && reading->failures + 1 >= ATTEMPTS);
}

static void on_part(struct td_master *master, enum td_result result)
{
    struct td_reading *reading = master->asking;
    const struct td_telegram *reply = master->exchange.reply;
    enum program_part part = current_part(reading);

    if (result == TD_ANSWERED && part == PART_OFFSETS)
        compare_offsets(master, reading, reply);

    bool is_taken = result == TD_ANSWERED && td_draft_take(&reading->draft, part, reply);
    if (insists_on_order(master, reading, result, is_taken)) {
        fall_back(master, reading);
        return;
    }
    if (result == TD_ANSWERED && !is_taken)
        td_receiver_note_odd(&master->listener.receiver, ODD_PROGRAM, reply);
    if (is_taken)
        go_on_after(master, reading, part);
    else if (result == TD_ANSWERED || result == TD_REFUSED)
        give_up_part(master, reading, part, OUTCOME_BAD_PROGRAM);
    else if (++reading->failures >= (result == TD_SILENT ? ATTEMPTS : ATTEMPTS_IF_GARBLED))
        give_up_part(master, reading, part, OUTCOME_STALE);
}

static bool ask_for_part(struct td_master *master, struct td_reading *reading)
{
    enum program_part part = current_part(reading);

    master->asking = reading;
    master->is_programs_turn = false;
    if (part != PART_BLOCKS)
        return td_ask(master, td_part_opcode(part), on_part);
    skip_unwanted_replies(master, reading);
    return td_ask(master, reading->blocks_opcode, on_part);
}

static void publish_whole(struct td_master *master, const struct td_reading *reading)
{
    struct link_report *report = &td_driver(master)->report;

    master->known = reading->draft;
    report->program = &master->known.program;
    report->program_at = reading->started_at;
    if (reading->parts & reading->draft.program.parts & PART_BIT(PART_WIRING))
        report->wiring_at = reading->started_at;
    td_recheck_note_success(master);
    if (reading->parts & ~reading->draft.program.parts & PART_BIT(PART_WIRING))
        td_recheck_note_failure(master, reading);
    if (reading != &master->pass)
        td_pass_cancel(master);

    /* No parameter write moves a block, so the new checksum was somebody else's after all. */
    if (reading == &master->pass && reading->has_new_offsets && master->has_skipped_start_up)
        master->needs_start_up = true;
}

/* The other blocks are as old as they were. A waiting pass must not bring older bytes back. */
static void publish_some(struct td_master *master, const struct td_draft *draft)
{
    struct block_place place;

    master->known.program = draft->program;
    for (unsigned number = 1; number <= PROGRAM_MAX_BLOCKS; number++) {
        if (!draft->opcodes[number - 1] || !program_find_block(&draft->program, number, &place))
            continue;

        size_t at = place.offset - PROGRAM_WIRING_SIZE;
        master->known.opcodes[number - 1] = draft->opcodes[number - 1];
        memcpy(master->pass.draft.program.blocks + at, draft->program.blocks + at, place.size);
    }
}

/* The parts are of one program only if a diagnosis after the last still shows its checksum. */
static void close_reading(struct td_master *master, struct td_reading *reading)
{
    const struct driver *driver = td_driver(master);
    struct program *program = &reading->draft.program;

    reading->closing_at = MIN(reading->closing_at, driver->now);
    if (driver->report.mode_at < reading->closing_at)
        return;
    reading->is_active = false;
    master->needs_order |= reading->has_fallen_back && !reading->has_new_offsets;
    put_be16(program->checksum, reading->checksum);
    program->parts |= PART_BIT(PART_BLOCKS) | PART_BIT(PART_CHECKSUM);
    if (reading->is_whole)
        publish_whole(master, reading);
    else
        publish_some(master, &reading->draft);
}

/* The blocks that are still to come may be of another program than the parts that have come. */
static bool is_overtaken(struct td_master *master, const struct td_reading *reading)
{
    return reading == &master->pass && reading->parts_left & PART_BIT(PART_BLOCKS) &&
           td_owes_recheck(master) && reading->recheck_after != td_driver(master)->recheck.after;
}

/* A checksum that our own write may have changed is no reason to fail, only to begin again. */
static void check_program(struct td_master *master, struct td_reading *reading)
{
    bool has_changed = td_driver(master)->report.checksum != reading->checksum;

    if (td_is_being_programmed(master) || (has_changed && master->needs_start_up)) {
        reading->is_active = false;
        reading->outcome = OUTCOME_PROGRAMMING;
    } else if (has_changed || is_overtaken(master, reading)) {
        start(master, reading, reading->parts);
    }
}

bool td_reading_advance(struct td_master *master, struct td_reading *reading)
{
    if (reading->is_active)
        check_program(master, reading);
    if (reading->is_active && reading->parts_left == 0)
        close_reading(master, reading);
    if (!reading->is_active)
        return false;
    reading->ended_at = td_driver(master)->now;
    return reading->parts_left == 0 ? td_ask_diagnosis(master) : ask_for_part(master, reading);
}
