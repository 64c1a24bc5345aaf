#include "logosim/sample.h"

#include "base/util.h"

#include <string.h>

#define CHECKSUM 0x5A17
#define ROW_SIZE (PROGRAM_WIRING_SIZE / PROGRAM_ROWS)
#define ROW_OPENING 0x0080
#define NAME_SIZE 8
#define MAX_WORDS 10

enum {
    ON_DELAY = 0x21,
    WEEKLY_TIMER = 0x24,
    COUNTER = 0x2B,
    UNPROTECTED = 0x4000,
};

enum {
    I1 = 0x0000,
    I2 = 0x0001,
    FROM_BLOCK = 0x8000 + BLOCK_ID_BASE,
    OPEN = 0xFFFF,
};

enum {
    IN_SECONDS = 0x8000,
    UNSET = 0xFFFF,
    WEEKDAYS = 0x3E,
};

/* B1 and up. The words are code with flags, inputs, parameters and padding. */
static const struct block {
    const char *name;
    uint8_t sizes[2]; /* in bytes, on a 0BA4/5 and on a 0BA6 */
    uint16_t words[MAX_WORDS];
} blocks[] = {
    {"Pump", {8, 8}, {ON_DELAY | UNPROTECTED, I1, IN_SECONDS | 30}},
    {"Batches", {16, 20}, {COUNTER | UNPROTECTED, OPEN, I2, OPEN, 100, 0, 50, 0}},
    {"Shift",
     {20, 20},
     {WEEKLY_TIMER | UNPROTECTED, 6 * 60, 22 * 60, UNSET, UNSET, UNSET, UNSET, WEEKDAYS}},
    {"Guard", {8, 8}, {ON_DELAY, FROM_BLOCK + 3, IN_SECONDS | 5}},
};

static void add_block(struct program *program, size_t index)
{
    const struct block *block = &blocks[index];
    uint8_t size = block->sizes[program->model->generation == 6];
    uint8_t *bytes = program->blocks + program->blocks_end - PROGRAM_WIRING_SIZE;

    for (size_t i = 0; i < size / 2U; i++)
        put_le16(bytes + 2 * i, block->words[i]);
    put_le16(program->offsets + 2 * (PROGRAM_ROWS + index), program->blocks_end);
    program->blocks_end += size;

    program->name_index[index] = (uint8_t)(BLOCK_ID_BASE + 1 + index);
    memcpy(program->names + NAME_SIZE * index, block->name,
           MIN(strlen(block->name) + 1, NAME_SIZE));
}

static void add_wiring(struct program *program)
{
    for (size_t row = 0; row < PROGRAM_ROWS; row++) {
        put_le16(program->offsets + 2 * row, (uint16_t)(ROW_SIZE * row));
        put_le16(program->wiring + ROW_SIZE * row, ROW_OPENING);
    }
    put_le16(program->wiring + 2, FROM_BLOCK + 1); /* to Q1 */
}

void sample_program(struct program *program, const struct model *model)
{
    static const uint8_t keep_last_values[sizeof program->outputs_in_stop] = {1};

    program_init(program, model);
    program->parts = PART_BIT(PART_COUNT) - 1;
    program->blocks_end = PROGRAM_WIRING_SIZE;
    add_wiring(program);
    for (size_t i = 0; i < LENGTH(blocks); i++)
        add_block(program, i);

    put_be16(program->checksum, CHECKSUM);
    memcpy(program->title, "logosim         ", sizeof program->title);
    memcpy(program->outputs_in_stop, keep_last_values, sizeof keep_last_values);
    program->power_on_display[0] = 1;
}
