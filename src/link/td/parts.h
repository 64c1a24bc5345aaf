/* A program as the TD port carries it. */
#pragma once

#include "link/td/telegram.h"
#include "logo/program/program.h"

#define TD_WINDOW_START 2 /* into a block, past its code and flags */
#define TD_WINDOW_SIZE 40
#define TD_SET_PARAMETER_SIZE (6 + TD_WINDOW_SIZE)

/* A program while it is being read. */
struct td_draft {
    struct program program;
    uint8_t opcodes[PROGRAM_MAX_BLOCKS]; /* of the reply with each block's record, or 0 */
};

/* 0 for a part that this port does not carry. The blocks take this opcode and those after it. */
uint8_t td_part_opcode(enum program_part part);

/* False if the reply cannot be that part, or holds blocks that do not fit the offset table. */
bool td_draft_take(struct td_draft *draft, enum program_part part, const struct td_telegram *reply);

/* Whether the offset table lists this block, and its record has not come. */
bool td_draft_lacks_block(const struct td_draft *draft, unsigned number);

/* Whether the telegram that stores a block carries any byte of the other, or is for it. */
bool td_window_covers(const struct program *program, unsigned number, unsigned other);

/* The data that stores a block, which must exist, as this program has it. It runs on into the
 * blocks that follow. */
void td_encode_set_parameter(const struct program *program, unsigned number,
                             uint8_t data[TD_SET_PARAMETER_SIZE]);
