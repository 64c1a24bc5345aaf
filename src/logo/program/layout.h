/* How wiring and message texts are stored, for the decoder and the encoder. */
#pragma once

#include "logo/program/circuit.h"

/* A row of wiring is 80 00, eight inputs, FF FF. */
#define ROW_MARK 0x8000
#define ROW_SIZE 20
#define ROW_INPUTS 8
#define ROW_INPUTS_AT 2
#define LATE_FLAGS 3 /* M25 to M27, with which a 0BA6's last row begins */
#define TERMINAL_LATE_FLAGS (TERMINAL_AQ - LATE_FLAGS)
#define TERMINAL_LAST_ROW (TERMINAL_SPARE + ROW_INPUTS)

/* A line of a 0BA4/5 is its kind, a column, the text and two zeros. */
#define OLD_MESSAGES 10
#define OLD_LINE_SIZE 16
#define OLD_LINE_COLUMN_AT 1
#define OLD_LINE_TEXT_AT 2
#define OLD_LINE_LENGTH 12
#define OLD_LINE_BLOCK_SIZE 4 /* the block, its code, the value's number and 0, before the text */

/* A line of a 0BA6 is the text and eight bytes of unknown meaning. */
#define LINE_SIZE 32

#define FREE 0xFF /* an unused entry or line */

/* The terminal that a row of wiring starts with. */
static inline size_t row_terminal(size_t row)
{
    static const uint8_t firsts[PROGRAM_ROWS] = {
        TERMINAL_Q,  TERMINAL_Q + 8, TERMINAL_M,     TERMINAL_M + 8, TERMINAL_M + 16,
        TERMINAL_AQ, TERMINAL_X,     TERMINAL_X + 8, TERMINAL_SPARE, TERMINAL_SPARE + 8,
    };

    return firsts[row];
}
