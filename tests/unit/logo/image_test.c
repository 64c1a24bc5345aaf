#include "logo/image.h"
#include "unit.h"

#define MORE_THAN_ANY_KIND 256

/* How many points of each kind read other than 0. */
static const uint8_t *census(const struct image *image)
{
    static uint8_t counts[POINT_AM + 1];

    memset(counts, 0, sizeof counts);
    for (int kind = 0; kind <= POINT_AM; kind++) {
        for (int index = 0; index < MORE_THAN_ANY_KIND; index++)
            counts[kind] += image_get(image, (struct point){kind, index}) != 0;
    }
    return counts;
}

TEST(every_point_has_a_place_of_its_own)
{
    static const uint8_t sizes[] = {24, 16, 27, 8, 4, 4, 200, 8, 2, 6};

    for (int kind = 0; kind <= POINT_AM; kind++) {
        for (int index = 0; index < MORE_THAN_ANY_KIND; index++) {
            struct point point = {kind, index};
            struct image image = {0};
            uint8_t expected[POINT_AM + 1] = {0};

            expected[kind] = index < sizes[kind];
            image_set(&image, point, 1);
            ck_assert_int_eq(image_get(&image, point), expected[kind]);
            ck_assert_mem_eq(census(&image), expected, sizeof expected);
        }
    }
}

TEST(bits_are_packed_lowest_first_and_cleared_one_by_one)
{
    struct image image = {.q = {0xFF, 0xFF}};

    image_set(&image, (struct point){POINT_I, 0}, 1);
    image_set(&image, (struct point){POINT_I, 23}, 256);
    image_set(&image, (struct point){POINT_Q, 9}, 0);
    assert_bytes(image.i, sizeof image.i, "01 00 80");
    assert_bytes(image.q, sizeof image.q, "FF FD");
}

TEST(analog_words_are_signed_and_in_the_order_ai_aq_am)
{
    const struct image image = {.analog = {[0] = 522, [8] = -1, [15] = INT16_MIN}};

    ck_assert_int_eq(image_get(&image, (struct point){POINT_AI, 0}), 522);
    ck_assert_int_eq(image_get(&image, (struct point){POINT_AQ, 0}), -1);
    ck_assert_int_eq(image_get(&image, (struct point){POINT_AM, 5}), INT16_MIN);
}

static const struct {
    const char *model, *m, *f, *b;
} trimmed[] = {
    {"0BA4", "FF FF FF 00", "00", "FF*16 03 00*8"},
    {"0BA5", "FF FF FF 00", "00", "FF*16 03 00*8"},
    {"0BA6", "FF FF FF 07", "0F", "FF*25"},
};

TEST_EACH(trimming_clears_just_the_bits_that_the_model_lacks, LENGTH(trimmed))
{
    struct image image;

    memset(&image, 0xFF, sizeof image);
    image_trim(&image, model_by_name(trimmed[_i].model));
    assert_bytes(image.i, sizeof image.i, "FF FF FF");
    assert_bytes(image.c, sizeof image.c, "0F");
    assert_bytes(image.m, sizeof image.m, trimmed[_i].m);
    assert_bytes(image.f, sizeof image.f, trimmed[_i].f);
    assert_bytes(image.b, sizeof image.b, trimmed[_i].b);
}
