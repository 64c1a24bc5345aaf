/* A stored program, byte for byte as a controller keeps it. None of those bytes is trusted. */
#pragma once

#include "base/error.h"
#include "logo/model.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PROGRAM_MAX_BLOCKS 200
#define PROGRAM_ROWS 10         /* of terminal wiring; they come first in the offset table */
#define PROGRAM_WIRING_SIZE 200 /* offsets count from the wiring, so blocks begin here */
#define PROGRAM_UNUSED 0xFFFF   /* as an offset */
#define PROGRAM_TITLE_SIZE 16
#define PROGRAM_TEXTS 50 /* of a 0BA6; the index has a slot for each */
#define PROGRAM_TEXT_SIZE 128
#define BLOCK_ID_BASE 9 /* the wire names a block by its number plus this */

/* In the order in which they are loaded into a controller. */
enum program_part {
    PART_NAME_INDEX,
    PART_NAMES,
    PART_TEXT_INDEX,
    PART_TEXTS,
    PART_OFFSETS,
    PART_WIRING,
    PART_BLOCKS,
    PART_CHECKSUM,
    PART_TITLE,
    PART_OUTPUTS_IN_STOP,
    PART_POWER_ON_DISPLAY,

    /* The side tables of a 0BA6's message texts. They are kept, and not understood. */
    PART_CHARACTER_SETS,
    PART_TEXT_TABLE,
    PART_TICKER,
    PART_BAR_GRAPHS,
    PART_STATE_NAMES,
    PART_COUNT,
};

#define PART_BIT(part) (1U << (part))
#define SIDE_TABLES (PART_BIT(PART_COUNT) - PART_BIT(PART_CHARACTER_SETS))

/* What a controller runs, and what its checksum covers. */
#define LOGIC_PARTS (PART_BIT(PART_OFFSETS) | PART_BIT(PART_WIRING) | PART_BIT(PART_BLOCKS))

/* Sized for the largest model. */
struct program {
    const struct model *model;
    unsigned parts;      /* PART_BIT()s of those that were read; the others hold FF */
    uint16_t blocks_end; /* the offset after the last block; 0 if unknown, as it is over PG */
    uint8_t name_index[100];
    uint8_t names[800];
    uint8_t text_index[2 * PROGRAM_TEXTS];
    uint8_t texts[PROGRAM_TEXTS * PROGRAM_TEXT_SIZE]; /* one that was not read holds FF too */
    uint8_t offsets[2 * (PROGRAM_ROWS + PROGRAM_MAX_BLOCKS)];
    uint8_t wiring[PROGRAM_WIRING_SIZE];
    uint8_t blocks[3800];
    uint8_t checksum[2];
    uint8_t title[PROGRAM_TITLE_SIZE];
    uint8_t outputs_in_stop[5];
    uint8_t power_on_display[1];
    uint8_t character_sets[6];
    uint8_t text_table[50];
    uint8_t ticker[25];
    uint8_t bar_graphs[256];
    uint8_t state_names[640];
};

/* Where a model keeps a part. */
struct part_place {
    uint16_t address; /* over PG */
    uint16_t size;    /* 0 if the model has no such part */
};

struct block_place {
    uint16_t offset; /* as in the offset table */
    uint16_t size;   /* up to the next block; for the last, up to blocks_end or the memory's end */
};

extern const char *const part_names[PART_COUNT];

void program_init(struct program *program, const struct model *model);

struct part_place part_place(const struct model *model, enum program_part part);

/* The PART_BIT()s that this model has. */
unsigned parts_of_model(const struct model *model);

/* Only into its own model, and not into a 0BA6, as it is unknown how that is done. */
bool program_can_be_loaded(const struct program *program, const struct model *model);

static inline bool program_has_part(const struct program *program, enum program_part part)
{
    return program->parts & PART_BIT(part);
}

uint8_t *program_part(struct program *program, enum program_part part);
const uint8_t *program_part_view(const struct program *program, enum program_part part);

/* Of a 0BA6, by the text's slot: whether the index uses it, and whether its bytes were read. */
bool program_uses_text(const struct program *program, size_t slot);
bool program_has_text(const struct program *program, size_t slot);

/* Makes these PART_BIT()s as if they had not been read. */
void program_drop_parts(struct program *program, unsigned dropped);

/* The PART_BIT()s that were not read, or like the texts only in part. */
unsigned program_missing_parts(const struct program *program);

/* Blocks are numbered from 1. PROGRAM_UNUSED for one that the program or the model lacks. */
uint16_t program_offset(const struct program *program, unsigned number);

/* Whether every block has a place of its own inside the block memory. */
bool program_check_offsets(const struct program *program, struct error *error);

/* False if there is no such block, or if it does not lie inside the block memory. */
bool program_find_block(const struct program *program, unsigned number, struct block_place *place);

const uint8_t *program_block_bytes(const struct program *program, struct block_place place);

/* Over PG it is unknown where the last block ends, so its size is an estimate. */
bool program_block_size_is_estimate(const struct program *program, struct block_place place);
size_t program_block_size(const struct program *program, struct block_place place);
