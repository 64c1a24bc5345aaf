#include "port/marks.h"

#define MARK_ESCAPE 0xFF
#define MARK_ERROR 0x00

enum marks_result marks_decode(enum marks_state *state, uint8_t byte)
{
    enum marks_state before = *state;

    if (before == MARKS_IDLE && byte == MARK_ESCAPE) {
        *state = MARKS_AFTER_FF;
        return MARKS_PENDING;
    }
    if (before == MARKS_AFTER_FF && byte == MARK_ERROR) {
        *state = MARKS_AFTER_FF_00;
        return MARKS_PENDING;
    }
    *state = MARKS_IDLE;
    if (before == MARKS_IDLE || (before == MARKS_AFTER_FF && byte == MARK_ESCAPE))
        return MARKS_GOOD;

    /* Also FF before anything else, which the kernel sends only if it has lost input. */
    return MARKS_DAMAGED;
}
