/* The bytes and times of the PG port. docs/protocol.md gives the evidence for each. */
#pragma once

#include "base/clock.h"
#include "logo/model.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PG_BAUD 9600
#define PG_BYTE_TIME ((usec_t)1146)  /* 8E1 is 11 bits */
#define PG_REPLY_TIME MSEC(600)      /* a reply starts, and a frame is acknowledged, within this */
#define PG_FRAME_DELAY MSEC(103)     /* from asking for a frame to its first byte */
#define PG_SLOWEST_GUARDED MSEC(250) /* round trip over which PG_ERASE may be sent */
#define PG_MAX_ADDRESS_SIZE 4
#define PG_MAX_WRITE 48 /* bytes in a block */

/* 55, the function twice, and AA; or, in a fetch, the length of the watch list. */
#define PG_CONTROL_SIZE 4

enum pg_code {
    PG_WRITE_BYTE = 0x01,
    PG_READ_BYTE = 0x02,
    PG_DATA = 0x03,
    PG_WRITE_BLOCK = 0x04,
    PG_READ_BLOCK = 0x05,
    PG_ACK = 0x06,
    PG_NAK = 0x15,
    PG_ERASE = 0x20, /* the whole program of a 0BA6; send.c guards it where it is an operand */
    PG_HELLO = 0x21,
    PG_CLEAR = 0x22,
    PG_CONTROL = 0x55,
    PG_END = 0xAA,
};

/* Each is sent twice, between PG_CONTROL and PG_END. */
enum pg_function {
    PG_FRAME = 0x11,
    PG_STOP = 0x12,
    PG_FETCH = 0x13,
    PG_END_CYCLE = 0x14,
    PG_GET_MODE = 0x17,
    PG_START = 0x18,
};

enum pg_mode {
    PG_MODE_RUN = 0x01,
    PG_MODE_PARAMETER = 0x20,
    PG_MODE_STOP = 0x42,
};

enum pg_exception {
    PG_BUSY = 1,
    PG_TIMEOUT,
    PG_ILLEGAL_ACCESS,
    PG_PARITY,
    PG_UNKNOWN_COMMAND,
    PG_BAD_XOR,
    PG_SIMULATION,
};

/* Writes the address as this model takes it, and returns its size. */
size_t pg_put_address(uint8_t *bytes, const struct model *model, uint16_t address);

/* The size of the address that begins here, whichever model it is for. */
size_t pg_address_size(const uint8_t *address);

/* The address and count of a block, which is always in program memory. Returns their size. */
size_t pg_put_block_head(uint8_t *bytes, const struct model *model, uint16_t address, size_t count);

uint8_t pg_block_xor(const uint8_t *data, size_t size);

/* NULL for a code that is none. */
const char *pg_exception_name(uint8_t code);

/* Whether the controller means to refuse. Noise before a query can draw any of the other codes. */
bool pg_exception_is_deliberate(uint8_t code);
