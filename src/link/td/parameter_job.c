/*
 * Changes parameters. The telegram carries the start of the following blocks too, so the program
 * is read just before; and it rests on one recorded example, so only reading back confirms it.
 */
#include "link/td/internal.h"

#include "logo/program/parameter.h"

#define READ_BACK_ATTEMPTS 3

enum stage {
    STAGE_NEW,
    STAGE_READING,
    STAGE_WRITING,
    STAGE_READING_BACK, /* counts on with each attempt */
};

static unsigned block_number(const struct command *command, size_t at)
{
    return command->values[at].point.index + 1U;
}

/* Blocks from this offset on lie beyond every telegram's window. */
static uint16_t reach(const struct program *program, const struct command *command)
{
    unsigned end = program ? 0 : TD_ALL_BLOCKS;

    for (size_t i = 0; i < command->count && program; i++)
        end = MAX(end, program_offset(program, block_number(command, i)) +
                           (unsigned)TD_WINDOW_START + TD_WINDOW_SIZE);
    return (uint16_t)MIN(end, TD_ALL_BLOCKS);
}

/* Sets the values of one block, or of all if the number is 0. */
static enum outcome apply(struct program *program, const struct command *command, unsigned number)
{
    enum outcome outcome = OUTCOME_OK;

    for (size_t i = 0; i < command->count && outcome == OUTCOME_OK; i++) {
        if (number == 0 || block_number(command, i) == number)
            outcome = parameter_set(program, command->values[i].point, command->values[i].value);
    }
    return outcome;
}

static enum outcome check_whole(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    struct program *draft = &master->reading.draft.program;
    enum outcome outcome = master->reading.outcome;

    if (outcome == OUTCOME_OK)
        outcome = apply(draft, master->job.command, 0);
    if (outcome == OUTCOME_OK) {
        *draft = master->program;
        outcome = driver->owner->check_command(driver->context);
    }
    return outcome;
}

static bool was_block_sent(const struct td_job *job)
{
    for (size_t i = 0; i < job->done; i++) {
        if (block_number(job->command, i) == block_number(job->command, job->done))
            return true;
    }
    return false;
}

/* After a doubt nothing more is sent, and the reading tells what has become of it. */
static void on_block_sent(struct td_master *master, enum td_result result)
{
    struct td_job *job = &master->job;

    if (result == TD_REFUSED && job->done == 1)
        job->command->has_written = false;
    if (result != TD_ANSWERED) {
        job->failure = td_failure(result);
        job->done = job->command->count;
    }
}

static bool send_next_block(struct td_master *master)
{
    struct td_job *job = &master->job;
    struct program *draft = &master->reading.draft.program;
    uint8_t data[TD_SET_PARAMETER_SIZE];

    while (job->done < job->command->count && was_block_sent(job))
        job->done++;
    if (job->done == job->command->count)
        return false;

    unsigned number = block_number(job->command, job->done++);
    apply(draft, job->command, number);
    td_encode_set_parameter(draft, number, data);
    job->command->has_written = true;
    return td_order(master, TD_SET_PARAMETER, data, sizeof data, on_block_sent);
}

static enum outcome verify(const struct td_master *master)
{
    const struct td_job *job = &master->job;

    if (master->reading.outcome != OUTCOME_OK)
        return OUTCOME_UNCONFIRMED;
    if (job->failure == OUTCOME_REFUSED)
        return job->failure;
    for (size_t i = 0; i < job->command->count; i++) {
        const struct point_value *wanted = &job->command->values[i];
        int64_t value = 0;

        if (parameter_get(&master->program, wanted->point, &value) != OUTCOME_OK ||
            value != wanted->value)
            return job->failure != OUTCOME_OK ? job->failure : OUTCOME_DID_NOT_TAKE;
    }
    return OUTCOME_OK;
}

static bool read_back(struct td_master *master)
{
    struct td_job *job = &master->job;

    while (!td_reading_advance(master)) {
        bool has_read = job->stage > STAGE_WRITING && master->reading.outcome == OUTCOME_OK;

        if (has_read || job->stage++ == STAGE_WRITING + READ_BACK_ATTEMPTS) {
            if (!has_read)
                td_driver(master)->report.program = NULL;

            /* If the blocks no longer fit their table, the checksum is another program's. */
            job->command->has_written &= master->reading.outcome != OUTCOME_BAD_PROGRAM;
            td_job_finish(master, verify(master));
            return false;
        }
        td_reading_resume(master, PART_BIT(PART_BLOCKS), master->reading.blocks_until);
    }
    return true;
}

static bool read_before(struct td_master *master)
{
    if (td_reading_advance(master))
        return true;

    enum outcome outcome = check_whole(master);
    if (outcome != OUTCOME_OK) {
        td_job_finish(master, outcome);
        return false;
    }
    master->job.stage = STAGE_WRITING;
    return send_next_block(master);
}

static void give_way(struct td_master *master)
{
    const struct td_job *job = &master->job;

    if (job->stage != STAGE_NEW) {
        master->reading.is_active = false;
        master->reading.parts = 0; /* so that no waiting read takes it for its own pass */
    }
    if (job->command->has_written)
        td_driver(master)->report.program = NULL;
    td_job_finish(master, job->command->has_written ? OUTCOME_UNCONFIRMED : OUTCOME_GAVE_WAY);
}

bool td_parameter_job_advance(struct td_master *master)
{
    const struct driver *driver = td_driver(master);
    struct td_job *job = &master->job;

    if (master->phase != PHASE_POLLING || driver->owner->is_hurried(driver->context)) {
        give_way(master);
        return false;
    }
    if (job->stage == STAGE_NEW) {
        td_reading_begin(master, TD_BLOCK_PARTS,
                         reach(td_driver(master)->report.program, job->command));
        job->stage = STAGE_READING;
    }
    if (job->stage == STAGE_READING)
        return read_before(master);
    return (job->stage == STAGE_WRITING && send_next_block(master)) || read_back(master);
}
