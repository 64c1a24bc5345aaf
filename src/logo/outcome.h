/* How a read or write ended. Every front end reports the same reasons. */
#pragma once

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
    OUTCOME_NEEDS_RUN,
    OUTCOME_NEEDS_STOP,
    OUTCOME_REFUSED,
    OUTCOME_DID_NOT_TAKE,
    OUTCOME_NO_CLOCK,
    OUTCOME_PASSWORD,
    OUTCOME_NO_LINK,
    OUTCOME_BUSY,
    OUTCOME_NO_UNIT,
    OUTCOME_LINK_DOWN,
    OUTCOME_STALE,
    OUTCOME_EXPIRED,
    OUTCOME_UNCONFIRMED,
    OUTCOME_COUNT,
};

const char *outcome_text(enum outcome outcome);

/* The Modbus exception that stands for it, or 0. */
uint8_t outcome_exception(enum outcome outcome);
