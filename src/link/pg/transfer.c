/*
 * Whole programs, in the order that Soft Comfort keeps:
 *
 *     read:  password flag, unlock reading,                          read the parts
 *     load:  password flag, unlock reading, unlock writing, write the parts, close; then a read
 *
 * A fault ends a load. A read waits for the master to recover, and goes on with the same piece.
 * A block's reply does not name its address and has a weak check, so a line that has shown one
 * fault may have hidden another: every piece is then read until it has come the same way twice.
 */
#include "link/pg/internal.h"
#include "logo/memory.h"
#include "logo/program/checksum.h"

#include <string.h>

/* Noise draws refusals and silence too, but hardly the same this often for one piece. */
#define MOST_REJECTIONS 4

#define MOST_MISMATCHES 4
#define LONGEST_STANDSTILL SECONDS(30)

/* After a longer silence, the cable may be in another controller. */
#define LONGEST_SILENCE SECONDS(5)

static void move_next(struct pg_master *master);

static struct program *program_of(const struct pg_master *master)
{
    return &master->job.command->transfer->program;
}

static bool is_restore(const struct pg_master *master)
{
    return master->job.command->kind == COMMAND_RESTORE;
}

static bool is_writing(const struct pg_master *master)
{
    return is_restore(master) && !master->job.transfer.is_verifying;
}

/* The piece in hand */

static struct pg_spot spot(const struct pg_master *master)
{
    return master->job.transfer.spot;
}

static uint16_t address(const struct pg_master *master)
{
    return (uint16_t)(part_place(program_of(master)->model, spot(master).part).address +
                      spot(master).at);
}

static uint8_t *piece(const struct pg_master *master)
{
    return program_part(program_of(master), spot(master).part) + spot(master).at;
}

static size_t piece_size(const struct pg_master *master)
{
    return pg_piece_size(program_of(master)->model, spot(master), is_writing(master));
}

static bool is_last_piece(const struct pg_master *master)
{
    struct pg_spot after = {spot(master).part, spot(master).at + piece_size(master)};

    return pg_piece_seek(program_of(master), after).part == PART_COUNT;
}

/* Moving on */

static void go_to(struct pg_master *master, enum program_part part, size_t at)
{
    struct pg_transfer *progress = &master->job.transfer;
    struct transfer *transfer = master->job.command->transfer;
    size_t size = pg_piece_position(&transfer->program, (struct pg_spot){PART_COUNT, 0});

    progress->spot = pg_piece_seek(&transfer->program, (struct pg_spot){part, at});
    transfer->part = progress->spot.part;
    progress->moved_at = master->driver.now;
    progress->rejections = progress->mismatches = 0;
    transfer->total = progress->needs_verifying ? 2 * size : size;
    transfer->done =
        pg_piece_position(&transfer->program, progress->spot) + (progress->is_verifying ? size : 0);
}

/* If the piece was rejected before, that was noise. */
static void pass_piece(struct pg_master *master)
{
    master->job.transfer.needs_verifying |= master->job.transfer.rejections > 0;
    go_to(master, spot(master).part, spot(master).at + piece_size(master));
}

/* Half a text would pass for a whole one. */
static void drop_text(struct pg_master *master)
{
    size_t first = spot(master).at / PROGRAM_TEXT_SIZE * PROGRAM_TEXT_SIZE;

    memset(program_of(master)->texts + first, 0xFF, PROGRAM_TEXT_SIZE);
    go_to(master, PART_TEXTS, first + PROGRAM_TEXT_SIZE);
}

/* Texts that were read before the refusal are kept. */
static void give_up_part(struct pg_master *master)
{
    enum program_part part = spot(master).part;

    if (part == PART_TEXTS)
        drop_text(master);
    else
        program_drop_parts(program_of(master), PART_BIT(part));
    if (part == PART_TEXT_INDEX)
        program_drop_parts(program_of(master), PART_BIT(PART_TEXTS));
    go_to(master, part + 1, 0);
}

/* No capture shows a 0BA6's memory, so it may lack any part that a program can do without. */
static bool is_dispensable(const struct pg_master *master)
{
    return program_of(master)->model->generation == 6 &&
           !(PART_BIT(spot(master).part) & LOGIC_PARTS);
}

/* Faults */

static pg_step on_block_read;

/* Whether the controller keeps turning the same thing down. */
static bool is_rejected(struct pg_master *master, enum pg_result result)
{
    struct pg_transfer *progress = &master->job.transfer;
    uint8_t code = result == PG_REFUSED ? master->exchange.reply[1] : 0;
    bool is_for_piece = master->exchange.next == on_block_read;
    bool is_meant = pg_exception_is_deliberate(code);

    if (is_for_piece && result == PG_REFUSED)
        is_meant = code != PG_PARITY && code != PG_TIMEOUT;
    if (is_for_piece && result == PG_SILENT)
        is_meant = is_dispensable(master);
    if (!is_meant) {
        progress->needs_verifying = true;
        return false;
    }
    progress->rejections = code == progress->rejection ? progress->rejections + 1 : 1;
    progress->rejection = code;

    /* The unlocking is a write, which noise can turn into another, so it is repeated sparingly. */
    progress->is_unlocked &= code != PG_ILLEGAL_ACCESS;
    return progress->rejections >= MOST_REJECTIONS;
}

bool pg_transfer_can_wait(const struct pg_master *master)
{
    usec_t now = master->driver.now;

    return master->job.transfer.has_begun && !is_writing(master) &&
           now - master->job.transfer.moved_at < LONGEST_STANDSTILL &&
           now - master->heard_at < LONGEST_SILENCE + 2 * pg_latency(master);
}

bool pg_transfer_outlasts(struct pg_master *master, enum pg_result result)
{
    if (!pg_transfer_can_wait(master))
        return false;
    if (!is_rejected(master, result))
        return true;
    if (master->exchange.next != on_block_read || !is_dispensable(master))
        return false;
    give_up_part(master);
    return true;
}

/* Reading and writing a piece */

static void on_piece_written(struct pg_master *master, enum pg_result result)
{
    if (!pg_job_succeeded(master, result))
        return;
    pass_piece(master);
    move_next(master);
}

static void take_piece(struct pg_master *master, const uint8_t *bytes)
{
    struct pg_transfer *progress = &master->job.transfer;
    bool differs = progress->is_verifying && memcmp(piece(master), bytes, piece_size(master)) != 0;

    if (!is_restore(master))
        memcpy(piece(master), bytes, piece_size(master));
    if (!differs)
        pass_piece(master);
    if (differs && ++progress->mismatches == MOST_MISMATCHES)
        pg_job_end(master, is_restore(master) ? OUTCOME_DID_NOT_TAKE : OUTCOME_NO_ANSWER);
    else
        move_next(master);
}

static void on_byte_read(struct pg_master *master, enum pg_result result)
{
    if (pg_job_succeeded(master, result))
        take_piece(master, (const uint8_t[]){pg_answer(master)});
}

static void on_block_read(struct pg_master *master, enum pg_result result)
{
    if (pg_job_succeeded(master, result))
        take_piece(master, master->exchange.reply);
}

/* After the last piece no exchange follows that would find fault with it. */
static void read_block(struct pg_master *master)
{
    pg_ask_block_read(master, address(master), piece_size(master), on_block_read);
    if (is_last_piece(master))
        pg_make_sure(master);
}

static void on_block_announced(struct pg_master *master, enum pg_result result)
{
    if (!pg_job_succeeded(master, result))
        return;
    if (is_writing(master))
        pg_ask_block_write(master, address(master), piece(master), piece_size(master),
                           on_piece_written);
    else
        read_block(master);
}

static void move_piece(struct pg_master *master)
{
    const struct model *model = program_of(master)->model;

    if (!pg_piece_is_byte(model, spot(master))) {
        pg_announce_block(master, is_writing(master) ? PG_WRITE_BLOCK : PG_READ_BLOCK,
                          on_block_announced);
    } else if (is_writing(master)) {
        pg_ask_write_byte(master, address(master), *piece(master), on_piece_written);
    } else {
        pg_ask_read_byte(master, model, address(master), on_byte_read);
        pg_make_sure(master);
    }
}

/* The course of the whole */

static void on_unlocked(struct pg_master *master, enum pg_result result)
{
    if (pg_job_succeeded(master, result))
        move_next(master);
}

static void on_reading_unlocked(struct pg_master *master, enum pg_result result)
{
    if (!pg_job_succeeded(master, result))
        return;
    master->job.transfer.is_unlocked = true;
    if (is_writing(master)) {
        master->job.command->transfer->has_written = true;
        pg_ask_write_byte(master, MEMORY_UNLOCK_WRITING, 0, on_unlocked);
    } else {
        move_next(master);
    }
}

static void unlock(struct pg_master *master)
{
    pg_ask_write_byte(master, MEMORY_UNLOCK_READING, 0, on_reading_unlocked);
}

static void begin_verifying(struct pg_master *master)
{
    master->job.transfer.is_verifying = true;
    master->job.transfer.is_unlocked = false;
    go_to(master, 0, 0);
    pg_job_check_password(master, unlock);
}

static void on_load_closed(struct pg_master *master, enum pg_result result)
{
    if (pg_job_succeeded(master, result))
        begin_verifying(master);
}

/* Nothing shows that a 0BA6 keeps its checksum in that place, so something else must agree. */
static bool is_checksum_credible(const struct link_report *report, const struct program *program)
{
    return program->model->generation < 6 || checksum_fits(program) ||
           (report->has_checksum && report->checksum == get_be16(program->checksum));
}

/* No frame tells the checksum in STOP, and a restore has just changed it. */
static void end_well(struct pg_master *master)
{
    struct link_report *report = &master->driver.report;
    struct program *program = program_of(master);
    uint16_t checksum = get_be16(program->checksum);

    if (program_has_part(program, PART_CHECKSUM) && is_checksum_credible(report, program))
        report_checksum(report, checksum, master->job.taken_at);
    else if (checksum == 0 || checksum == UINT16_MAX)
        program_drop_parts(program, PART_BIT(PART_CHECKSUM)); /* unused memory, by the look of it */
    pg_job_end(master, OUTCOME_OK);
}

static void move_next(struct pg_master *master)
{
    const struct driver *driver = &master->driver;
    const struct pg_transfer *progress = &master->job.transfer;

    /* A restore goes on regardless: half a program is the worst thing to leave behind. */
    enum outcome wanted =
        is_restore(master) ? OUTCOME_OK : driver->owner->check_command(driver->context);

    /* Texts 41 to 43 have the byte that erases a 0BA6 in their addresses. */
    while (spot(master).part == PART_TEXTS && !pg_can_address(master, address(master)))
        drop_text(master);
    if (wanted != OUTCOME_OK)
        pg_job_end(master, wanted);
    else if (spot(master).part < PART_COUNT)
        move_piece(master);
    else if (is_writing(master))
        pg_ask_write_byte(master, MEMORY_CLOSE_LOAD, 0, on_load_closed);
    else if (progress->needs_verifying && !progress->is_verifying)
        begin_verifying(master);
    else
        end_well(master);
}

static enum outcome begin(struct pg_master *master)
{
    const struct model *model = master->driver.report.model;

    if (is_restore(master) && !program_can_be_loaded(program_of(master), model))
        return OUTCOME_WRONG_MODEL;
    if (!pg_can_move_blocks(master))
        return OUTCOME_NO_BLOCK_ACCESS;
    if (!is_restore(master)) {
        program_init(program_of(master), model);
        program_of(master)->parts =
            parts_of_model(model) & ~master->job.command->transfer->unwanted;
    }
    master->job.transfer.has_begun = true;
    master->job.transfer.needs_verifying = is_restore(master);
    go_to(master, 0, 0);
    return OUTCOME_OK;
}

void pg_transfer_start(struct pg_master *master)
{
    enum outcome outcome = master->job.transfer.has_begun ? OUTCOME_OK : begin(master);

    if (outcome != OUTCOME_OK)
        pg_job_end(master, outcome);
    else if (master->job.transfer.is_unlocked)
        move_next(master);
    else
        pg_job_check_password(master, unlock);
}
