/* The clock and memory, a byte at a time. What is written is read back, and nothing is retried. */
#include "link/pg/internal.h"
#include "logo/memory.h"

static void read_byte(struct pg_master *master, uint16_t address, pg_step *next)
{
    pg_ask_read_byte(master, master->driver.report.model, address, next);
}

static uint16_t clock_address(const struct pg_job *job)
{
    return (uint16_t)(MEMORY_CLOCK_FIRST + job->done);
}

static enum outcome judge_clock(struct command *command, const struct calendar *found)
{
    bool valid = calendar_is_reading(found);

    if (command->kind == COMMAND_READ_CLOCK) {
        command->calendar = *found;
        return valid ? OUTCOME_OK : OUTCOME_NO_CLOCK;
    }
    if (!valid)
        return OUTCOME_DID_NOT_TAKE;

    /* It may have ticked since it was set. */
    int32_t ahead = calendar_minutes(found) - calendar_minutes(&command->calendar);
    return ahead == 0 || ahead == 1 ? OUTCOME_OK : OUTCOME_DID_NOT_TAKE;
}

static void on_clock_byte_read(struct pg_master *master, enum pg_result result)
{
    struct pg_job *job = &master->job;

    if (!pg_job_succeeded(master, result))
        return;

    job->clock[job->done++] = pg_answer(master);
    if (job->done < CALENDAR_WIRE_SIZE) {
        read_byte(master, clock_address(job), on_clock_byte_read);
        if (job->done + 1 == CALENDAR_WIRE_SIZE)
            pg_make_sure(master);
    } else {
        struct calendar found = calendar_decode(job->clock);

        pg_job_end(master, judge_clock(job->command, &found));
    }
}

static void on_clock_loaded(struct pg_master *master, enum pg_result result)
{
    master->job.done = 0;
    if (pg_job_succeeded(master, result))
        read_byte(master, clock_address(&master->job), on_clock_byte_read);
}

static void on_clock_stored(struct pg_master *master, enum pg_result result)
{
    if (!pg_job_succeeded(master, result))
        return;
    master->job.has_written = true;
    pg_ask_write_byte(master, MEMORY_CLOCK_LOAD, 0, on_clock_loaded);
}

static void compare_clock_byte(struct pg_master *master);

/* Checked one by one, so that the clock is never set from a buffer with a wrong byte in it. */
static void on_clock_byte_checked(struct pg_master *master, enum pg_result result)
{
    struct pg_job *job = &master->job;

    if (!pg_job_succeeded(master, result))
        return;
    if (pg_answer(master) == job->clock[job->done++])
        compare_clock_byte(master);
    else
        pg_job_end(master, OUTCOME_DID_NOT_TAKE);
}

static void on_clock_byte_written(struct pg_master *master, enum pg_result result)
{
    if (pg_job_succeeded(master, result))
        read_byte(master, clock_address(&master->job), on_clock_byte_checked);
}

/* Only what differs is written: all through 2032, the year is the byte that erases a 0BA6. */
static void on_clock_byte_compared(struct pg_master *master, enum pg_result result)
{
    const struct pg_job *job = &master->job;

    if (result == PG_ANSWERED && pg_answer(master) != job->clock[job->done])
        pg_ask_write_byte(master, clock_address(job), job->clock[job->done], on_clock_byte_written);
    else
        on_clock_byte_checked(master, result);
}

static void compare_clock_byte(struct pg_master *master)
{
    if (master->job.done < CALENDAR_WIRE_SIZE) {
        read_byte(master, clock_address(&master->job), on_clock_byte_compared);
        pg_make_sure(master);
    } else {
        pg_ask_write_byte(master, MEMORY_CLOCK_STORE, 0, on_clock_stored);
    }
}

static void on_clock_loaded_for_setting(struct pg_master *master, enum pg_result result)
{
    if (pg_job_succeeded(master, result))
        compare_clock_byte(master);
}

static struct point_value *current_value(const struct pg_master *master)
{
    return &master->job.command->values[master->job.done];
}

static void move_next_byte(struct pg_master *master);

static void on_byte_read(struct pg_master *master, enum pg_result result)
{
    if (!pg_job_succeeded(master, result))
        return;

    struct point_value *value = current_value(master);
    if (master->job.command->kind == COMMAND_WRITE_MEMORY && pg_answer(master) != value->value) {
        pg_job_end(master, OUTCOME_DID_NOT_TAKE);
        return;
    }
    value->value = pg_answer(master);
    master->job.done++;
    move_next_byte(master);
}

static void make_sure_of_last(struct pg_master *master)
{
    if (master->job.done + 1 == master->job.command->count)
        pg_make_sure(master);
}

/* The check byte that ends the reply equals the block's one byte. */
static void on_block_announced(struct pg_master *master, enum pg_result result)
{
    if (!pg_job_succeeded(master, result))
        return;
    pg_ask_block_read(master, current_value(master)->point.index, 1, on_byte_read);
    make_sure_of_last(master);
}

/* A 0BA6 answers a byte read of its program memory with 00. */
static void read_value(struct pg_master *master)
{
    uint16_t address = current_value(master)->point.index;

    if (master->driver.report.model->generation < 6 || memory_is_system(address)) {
        read_byte(master, address, on_byte_read);
        make_sure_of_last(master);
    } else if (!pg_can_move_blocks(master)) {
        pg_job_end(master, master->job.has_written ? OUTCOME_PARTLY_DONE : OUTCOME_NO_BLOCK_ACCESS);
    } else if (pg_can_address(master, address)) {
        pg_announce_block(master, PG_READ_BLOCK, on_block_announced);
    } else {
        pg_job_end_withheld(master);
    }
}

static void on_byte_written(struct pg_master *master, enum pg_result result)
{
    if (!pg_job_succeeded(master, result))
        return;
    master->job.has_written = true;
    read_value(master);
}

static void move_next_byte(struct pg_master *master)
{
    const struct command *command = master->job.command;

    if (master->job.done == command->count) {
        pg_job_end(master, OUTCOME_OK);
        return;
    }

    const struct point_value *value = current_value(master);
    if (command->kind == COMMAND_WRITE_MEMORY)
        pg_ask_write_byte(master, value->point.index, (uint8_t)value->value, on_byte_written);
    else
        read_value(master);
}

/* A password does not hide the ident and the firmware. */
static bool only_reads_info(const struct command *command)
{
    for (size_t i = 0; i < command->count; i++) {
        uint16_t address = command->values[i].point.index;

        if (address < MEMORY_INFO_FIRST || address > MEMORY_INFO_LAST)
            return false;
    }
    return command->kind == COMMAND_READ_MEMORY;
}

void pg_memory_job_start(struct pg_master *master)
{
    struct pg_job *job = &master->job;

    if (job->command->kind == COMMAND_READ_CLOCK) {
        pg_ask_write_byte(master, MEMORY_CLOCK_LOAD, 0, on_clock_loaded);
    } else if (job->command->kind == COMMAND_SET_CLOCK) {
        calendar_encode(&job->command->calendar, job->clock);
        pg_ask_write_byte(master, MEMORY_CLOCK_LOAD, 0, on_clock_loaded_for_setting);
    } else if (only_reads_info(job->command)) {
        move_next_byte(master);
    } else {
        pg_job_check_password(master, move_next_byte);
    }
}
