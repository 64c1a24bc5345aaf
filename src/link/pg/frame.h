/*
 * The frame of the cyclic fetch:
 *
 *     55 11 11 | count | checksum | nb | nt | nx | blocks | terminals | extra | AA
 *
 * Nothing in it sums up its bytes, so every field that can be predicted is checked.
 */
#pragma once

#include "logo/image.h"
#include "logo/model.h"

#include <stddef.h>
#include <stdint.h>

#define PG_FRAME_HEADER_SIZE 10
#define PG_FRAME_MAX_SIZE (PG_FRAME_HEADER_SIZE + 25 + 44 + UINT8_MAX + 1)

struct pg_frame {
    uint16_t checksum; /* of the program, first byte high */
    struct image image;
    uint8_t extra_size;
    uint8_t extra[UINT8_MAX]; /* the live records of watched blocks */
};

enum pg_frame_state {
    PG_FRAME_PARTIAL,
    PG_FRAME_WHOLE,
    PG_FRAME_DAMAGED,
};

size_t pg_frame_size(const struct model *model, uint8_t extra_size);

/* Judges what has arrived of one frame. A byte too many is damage too. */
enum pg_frame_state pg_frame_check(const struct model *model, const uint8_t *bytes, size_t size);

/* Whether they begin with a header that adds up, but has other sizes than this model's. */
bool pg_frame_is_of_other_model(const struct model *model, const uint8_t *bytes, size_t size);

/* The bytes must have been found whole. */
void pg_frame_decode(const struct model *model, const uint8_t *bytes, struct pg_frame *frame);

size_t pg_frame_encode(const struct model *model, const struct pg_frame *frame,
                       uint8_t bytes[PG_FRAME_MAX_SIZE]);
