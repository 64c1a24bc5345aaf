/* The bytes and times of the TD port. docs/protocol.md gives the evidence for each. */
#pragma once

#include "base/clock.h"
#include "logo/calendar.h"
#include "logo/image.h"
#include "logo/model.h"

#include <stdbool.h>
#include <stdint.h>

#define TD_BAUD 19200
#define TD_BYTE_TIME ((usec_t)573) /* 8E1 is 11 bits */
#define TD_INIT_TIME SECONDS(5)    /* the reply to TD_INIT starts within this */
#define TD_DISPLAY_PACE MSEC(155)  /* from one TD_IMAGE of a real display to the next */

#define TD_ACK 0x06
#define TD_INIT_DONE_DATA 0x01
#define TD_INIT_SIZE 66
#define TD_DIAGNOSIS_SIZE 7
#define TD_IMAGE_SIZE 44
#define TD_CLOCK_SIZE 7

/* 14, 5A, 70 and 76 to 78 have no name, because their data is unknown and they are never sent. */
enum td_opcode {
    TD_INIT = 0x01,
    TD_INIT_DONE = 0x02,
    TD_DIAGNOSIS = 0x03,
    TD_STOP = 0x04,
    TD_START = 0x05,
    TD_IMAGE = 0x08,
    TD_KEY = 0x09,
    TD_CLOCK = 0x10,
    TD_DISPLAY = 0x18,
    TD_SET_PARAMETER = 0x21,
    TD_OFFSETS = 0x30,
    TD_NAME_INDEX = 0x3C,
    TD_NAMES = 0x3D,
    TD_WIRING = 0x40,
    TD_BLOCKS_FIRST = 0x41,
    TD_BLOCKS_LAST = 0x59,
    TD_TEXT_INDEX = 0x5B,
    TD_TEXTS = 0x61,
    TD_ERROR = 0x81, /* in place of any reply */
};

/* The first three are followed by those of the other keys of their kind. */
enum td_key_code {
    TD_PRESS_C1 = 0x05,
    TD_PRESS_F1 = 0x11,
    TD_RELEASE_F1 = 0x21,
    TD_RELEASE_CURSOR = 0x19,
};

enum td_push {
    TD_PUSH_IDLE = 0x00,
    TD_PUSH_RUNNING = 0x02,
    TD_PUSH_DONE = 0x04,
};

#define TD_MODE_AT 0 /* in a diagnosis */

struct td_diagnosis {
    enum mode mode; /* MODE_UNKNOWN for a byte that is no mode */
    uint8_t push;   /* the state of a download through the PG port */
    uint16_t checksum;
};

/* The only model with this port. It does not tell its ident here. */
const struct model *td_model(void);

/* NULL for an opcode whose meaning is unknown. */
const char *td_opcode_name(uint8_t opcode);

uint8_t td_key_code(enum key key, bool down);

struct td_diagnosis td_decode_diagnosis(const uint8_t data[TD_DIAGNOSIS_SIZE]);
void td_encode_diagnosis(const struct td_diagnosis *diagnosis, uint8_t data[TD_DIAGNOSIS_SIZE]);

/* This port does not carry the outputs of blocks. */
struct image td_decode_image(const uint8_t data[TD_IMAGE_SIZE]);
void td_encode_image(const struct image *image, uint8_t data[TD_IMAGE_SIZE]);

struct calendar td_decode_clock(const uint8_t data[TD_CLOCK_SIZE]);
void td_encode_clock(const struct calendar *calendar, uint8_t data[TD_CLOCK_SIZE]);
