/* The process image: every terminal and block output at one moment. */
#pragma once

#include "logo/model.h"
#include "logo/point.h"

#include <stddef.h>
#include <stdint.h>

#define IMAGE_ANALOG_WORDS 16
#define ANALOG_SPAN 1000 /* 10 V at a terminal */

/* Sized for the largest model. Bits are packed lowest first. */
struct image {
    uint8_t i[3];
    uint8_t q[2];
    uint8_t m[4];
    uint8_t s[1];
    uint8_t c[1];
    uint8_t f[1];
    uint8_t b[25];
    int16_t analog[IMAGE_ANALOG_WORDS]; /* AI1-8, AQ1-2, AM1-6 */
};

/* The digital part, counted in bits. The blocks' outputs come last. */
#define IMAGE_FIRST_BLOCK_BIT (8 * offsetof(struct image, b))
#define IMAGE_BITS (IMAGE_FIRST_BLOCK_BIT + 200)

/* A digital point's place among those bits, and the reverse. False if no model has the point. */
bool image_bit_of(struct point point, size_t *bit);
bool image_point_at(size_t bit, struct point *point);

/* Points that no model has read 0, and setting them does nothing. */
int16_t image_get(const struct image *image, struct point point);
void image_set(struct image *image, struct point point, int16_t value);

/* Up to 16 digital terminals of one kind, with the first in the lowest bit. */
uint16_t image_get_bits(const struct image *image, struct point first, unsigned count);

bool image_is_blank(const struct image *image);

/* The median of each value. Returns whether any of them is found in the first image alone. */
bool image_median(const struct image *a, const struct image *b, const struct image *c,
                  struct image *median);

/* Clears the bits that the model lacks: on the wire they can be noise. */
void image_trim(struct image *image, const struct model *model);
