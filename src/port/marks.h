/* Decodes a terminal's input under PARMRK: FF FF is FF, and FF 00 x is a damaged byte. */
#pragma once

#include <stdint.h>

enum marks_state {
    MARKS_IDLE,
    MARKS_AFTER_FF,
    MARKS_AFTER_FF_00
};

enum marks_result {
    MARKS_PENDING, /* part of a mark */
    MARKS_GOOD,    /* the byte just given is data */
    MARKS_DAMAGED,
};

enum marks_result marks_decode(enum marks_state *state, uint8_t byte);
