/*
 * Whole programs, in the order that Soft Comfort keeps:
 *
 *     read:  password flag, unlock reading,                          read the parts
 *     load:  password flag, unlock reading, unlock writing, write the parts, close; then a read
 */
#include "link/pg/internal.h"
#include "logo/memory.h"

#include <string.h>

#define LONGEST_READ_0BA6 16 /* it is known to serve this many, and to refuse 512 */
#define LONGEST_BYTEWISE 2   /* parts this small go a byte at a time */

/* Soft Comfort's blocks never cross from one kind of terminal to the next. */
static const uint8_t wiring_sections[] = {40, 100, 120, 160, PROGRAM_WIRING_SIZE};

static void move_next(struct pg_master *master);

static struct transfer *transfer_of(const struct pg_master *master)
{
    return master->job.command->transfer;
}

static bool is_restore(const struct pg_master *master)
{
    return master->job.command->kind == COMMAND_RESTORE;
}

static bool is_writing(const struct pg_master *master)
{
    return is_restore(master) && !master->job.is_verifying;
}

static struct part_place place(const struct pg_master *master)
{
    return part_place(master->driver.report.model, master->job.part);
}

static uint16_t address(const struct pg_master *master)
{
    return (uint16_t)(place(master).address + master->job.done);
}

static uint8_t *piece(const struct pg_master *master)
{
    return program_part(&transfer_of(master)->program, master->job.part) + master->job.done;
}

static size_t piece_size(const struct pg_master *master)
{
    size_t end = place(master).size;
    size_t longest = master->driver.report.model->generation == 6 ? LONGEST_READ_0BA6 : PG_MAX_READ;

    if (end <= LONGEST_BYTEWISE)
        return 1;
    for (size_t i = LENGTH(wiring_sections); i-- > 0 && master->job.part == PART_WIRING;) {
        if (wiring_sections[i] > master->job.done)
            end = wiring_sections[i];
    }
    return MIN(end - master->job.done, is_writing(master) ? PG_MAX_WRITE : longest);
}

static void on_piece_moved(struct pg_master *master, enum pg_result result)
{
    if (!pg_job_succeeded(master, result))
        return;

    size_t size = piece_size(master);
    transfer_of(master)->done += size;
    master->job.done += size;
    move_next(master);
}

static void take_piece(struct pg_master *master, const uint8_t *bytes)
{
    if (!is_restore(master))
        memcpy(piece(master), bytes, piece_size(master));
    if (memcmp(piece(master), bytes, piece_size(master)) == 0)
        on_piece_moved(master, PG_ANSWERED);
    else
        pg_job_end(master, OUTCOME_DID_NOT_TAKE);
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

static void on_block_announced(struct pg_master *master, enum pg_result result)
{
    if (!pg_job_succeeded(master, result))
        return;
    if (is_writing(master))
        pg_ask_block_write(master, address(master), piece(master), piece_size(master),
                           on_piece_moved);
    else
        pg_ask_block_read(master, address(master), piece_size(master), on_block_read);
}

/* It may be the last of the transfer, which no later exchange would find fault with. */
static void read_byte(struct pg_master *master)
{
    pg_ask_read_byte(master, master->driver.report.model, address(master), on_byte_read);
    pg_make_sure(master);
}

static void move_piece(struct pg_master *master)
{
    if (place(master).size > LONGEST_BYTEWISE)
        pg_announce_block(master, is_writing(master) ? PG_WRITE_BLOCK : PG_READ_BLOCK,
                          on_block_announced);
    else if (is_writing(master))
        pg_ask_write_byte(master, address(master), *piece(master), on_piece_moved);
    else
        read_byte(master);
}

static void on_unlocked(struct pg_master *master, enum pg_result result)
{
    if (pg_job_succeeded(master, result))
        move_next(master);
}

static void on_reading_unlocked(struct pg_master *master, enum pg_result result)
{
    if (!pg_job_succeeded(master, result))
        return;
    if (is_writing(master)) {
        transfer_of(master)->has_written = true;
        pg_ask_write_byte(master, MEMORY_UNLOCK_WRITING, 0, on_unlocked);
    } else {
        move_next(master);
    }
}

static void unlock(struct pg_master *master)
{
    master->job.part = 0;
    master->job.done = 0;
    pg_ask_write_byte(master, MEMORY_UNLOCK_READING, 0, on_reading_unlocked);
}

static void on_load_closed(struct pg_master *master, enum pg_result result)
{
    master->job.is_verifying = true;
    if (pg_job_succeeded(master, result))
        pg_job_check_password(master, unlock);
}

/* No frame tells the checksum in STOP, and a restore has just changed it. */
static void end_well(struct pg_master *master)
{
    report_checksum(&master->driver.report, get_be16(transfer_of(master)->program.checksum),
                    master->job.taken_at);
    pg_job_end(master, OUTCOME_OK);
}

static void move_next(struct pg_master *master)
{
    struct pg_job *job = &master->job;
    const struct driver *driver = &master->driver;

    /* A restore goes on regardless: half a program is the worst thing to leave behind. */
    enum outcome wanted =
        is_restore(master) ? OUTCOME_OK : driver->owner->check_command(driver->context);

    while (job->part < PART_COUNT && (!place(master).address || job->done == place(master).size)) {
        job->part++;
        job->done = 0;
    }
    if (wanted != OUTCOME_OK)
        pg_job_end(master, wanted);
    else if (job->part < PART_COUNT)
        move_piece(master);
    else if (is_writing(master))
        pg_ask_write_byte(master, MEMORY_CLOSE_LOAD, 0, on_load_closed);
    else
        end_well(master);
}

void pg_transfer_start(struct pg_master *master)
{
    const struct model *model = master->driver.report.model;
    struct transfer *transfer = transfer_of(master);

    if (is_restore(master) && !program_can_be_loaded(&transfer->program, model)) {
        pg_job_end(master, OUTCOME_WRONG_MODEL);
        return;
    }
    if (!is_restore(master)) {
        program_init(&transfer->program, model);
        transfer->program.parts = parts_of_model(model);
    }
    for (enum program_part part = 0; part < PART_COUNT; part++) {
        if (part_place(model, part).address)
            transfer->total += (size_t)part_place(model, part).size * (is_restore(master) ? 2 : 1);
    }
    pg_job_check_password(master, unlock);
}
