/* Finds points in the image, and filters and trims whole images. */
#include "logo/image.h"

#include "base/util.h"

#include <string.h>

static const struct area {
    uint8_t start; /* digital: bytes into the image; analog: words into analog[] */
    uint8_t count;
} areas[] = {
    [POINT_I] = {offsetof(struct image, i), 24},
    [POINT_Q] = {offsetof(struct image, q), 16},
    [POINT_M] = {offsetof(struct image, m), 27},
    [POINT_S] = {offsetof(struct image, s), 8},
    [POINT_C] = {offsetof(struct image, c), 4},
    [POINT_F] = {offsetof(struct image, f), 4},
    [POINT_B] = {offsetof(struct image, b), 200},
    [POINT_AI] = {0, 8},
    [POINT_AQ] = {8, 2},
    [POINT_AM] = {10, 6},
};

bool image_bit_of(struct point point, size_t *bit)
{
    *bit = 8U * areas[point.kind].start + point.index;
    return point.index < areas[point.kind].count;
}

bool image_point_at(size_t bit, struct point *point)
{
    enum point_kind kind = POINT_B;

    while (8U * areas[kind].start > bit)
        kind--;
    *point =
        (struct point){.kind = (uint8_t)kind, .index = (uint16_t)(bit - 8U * areas[kind].start)};
    return point->index < areas[kind].count;
}

int16_t image_get(const struct image *image, struct point point)
{
    const struct area *area = &areas[point.kind];

    if (point.index >= area->count)
        return 0;
    if (point.kind >= POINT_AI)
        return image->analog[area->start + point.index];
    return get_bit((const uint8_t *)image + area->start, point.index);
}

uint16_t image_get_bits(const struct image *image, struct point first, unsigned count)
{
    const struct area *area = &areas[first.kind];
    const uint8_t *bytes = (const uint8_t *)image + area->start;
    uint64_t all = 0;

    if (first.index >= area->count)
        return 0;
    for (unsigned i = 0; 8 * i < area->count; i++)
        all |= (uint64_t)bytes[i] << 8 * i;
    count = MIN(count, (unsigned)area->count - first.index);
    return (uint16_t)(all >> first.index & ((1U << count) - 1));
}

void image_set(struct image *image, struct point point, int16_t value)
{
    const struct area *area = &areas[point.kind];

    if (point.index >= area->count)
        return;
    if (point.kind >= POINT_AI) {
        image->analog[area->start + point.index] = value;
        return;
    }

    uint8_t *byte = (uint8_t *)image + area->start + point.index / 8;
    unsigned mask = 1U << (point.index % 8);
    *byte = (uint8_t)(value ? *byte | mask : *byte & ~mask);
}

bool image_is_blank(const struct image *image)
{
    const uint8_t *bytes = (const uint8_t *)image;

    return bytes[0] == 0 && memcmp(bytes, bytes + 1, sizeof *image - 1) == 0;
}

bool image_median(const struct image *a, const struct image *b, const struct image *c,
                  struct image *median)
{
    const uint8_t *x = (const uint8_t *)a;
    const uint8_t *y = (const uint8_t *)b;
    const uint8_t *z = (const uint8_t *)c;
    bool needs_first = false;

    for (size_t i = 0; i < offsetof(struct image, analog); i++)
        ((uint8_t *)median)[i] = (uint8_t)((x[i] & y[i]) | (x[i] & z[i]) | (y[i] & z[i]));
    for (size_t i = 0; i < IMAGE_ANALOG_WORDS; i++) {
        int16_t low = MIN(b->analog[i], c->analog[i]);
        int16_t high = MAX(b->analog[i], c->analog[i]);

        median->analog[i] = (int16_t)MAX(low, MIN(a->analog[i], high));
        needs_first |= a->analog[i] > low && a->analog[i] < high;
    }
    return needs_first;
}

static void keep_bits(uint8_t *bytes, size_t size, size_t count)
{
    for (size_t i = count / 8; i < size; i++)
        bytes[i] &= (uint8_t)(i == count / 8 ? (1U << (count % 8)) - 1 : 0);
}

void image_trim(struct image *image, const struct model *model)
{
    keep_bits(image->m, sizeof image->m, model->flags);
    keep_bits(image->c, sizeof image->c, areas[POINT_C].count);
    keep_bits(image->f, sizeof image->f, model->function_keys);
    keep_bits(image->b, sizeof image->b, model->blocks);
}
