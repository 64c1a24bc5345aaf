/* How a read or write ended. Every front end reports the same reasons. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum outcome {
    OUTCOME_OK,
    OUTCOME_PENDING,
    OUTCOME_BAD_FUNCTION,
    OUTCOME_CLIENT_DENIED,
    OUTCOME_NOT_PERMITTED,
    OUTCOME_UNMAPPED,
    OUTCOME_READ_ONLY,
    OUTCOME_PARTIAL,
    OUTCOME_MALFORMED,
    OUTCOME_OUT_OF_RANGE,
    OUTCOME_BAD_DATE,
    OUTCOME_TWO_CURSOR_KEYS,
    OUTCOME_NEEDS_RUN,
    OUTCOME_NEEDS_STOP,
    OUTCOME_REFUSED,
    OUTCOME_LINE_ERROR,
    OUTCOME_DID_NOT_TAKE,
    OUTCOME_OTHER_CHANGE,
    OUTCOME_PARTLY_DONE,
    OUTCOME_NO_CLOCK,
    OUTCOME_PASSWORD,
    OUTCOME_TOO_SLOW,
    OUTCOME_NO_BLOCK_ACCESS,
    OUTCOME_NO_LINK,
    OUTCOME_OTHER_MASTER,
    OUTCOME_NO_PARAMETER,
    OUTCOME_PROTECTED,
    OUTCOME_REFERENCED,
    OUTCOME_BAD_PROGRAM,
    OUTCOME_OTHER_PROGRAM,
    OUTCOME_BAD_RECORDS,
    OUTCOME_PROGRAMMING,
    OUTCOME_WRONG_MODEL,
    OUTCOME_RESTORING,
    OUTCOME_TRANSFER,
    OUTCOME_NOT_WATCHED,
    OUTCOME_TWO_CONTROLLERS,
    OUTCOME_BUSY,
    OUTCOME_GAVE_WAY,
    OUTCOME_NO_UNIT,
    OUTCOME_LINK_DOWN,
    OUTCOME_STALE,
    OUTCOME_NO_ANSWER,
    OUTCOME_LINKS_DISAGREE,
    OUTCOME_EXPIRED,
    OUTCOME_WITHDRAWN,
    OUTCOME_UNCONFIRMED,
    OUTCOME_COUNT,
};

const char *outcome_text(enum outcome outcome);

/* The Modbus exception that stands for it, or 0. */
uint8_t outcome_exception(enum outcome outcome);

/* Whether a write that ended so has, or may have, changed the PLC. */
bool outcome_may_have_acted(enum outcome outcome);
