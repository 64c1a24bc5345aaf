#include "base/util.h"
#include "map/scale.h"
#include "unit.h"

struct scaling {
    enum value_type type;
    double gain;
    double offset;
    int64_t raw;
    uint16_t registers[2]; /* high word first */
};

static const struct scaling both_ways[] = {
    {TYPE_INT16, 1, 0, -32768, {0x8000}},
    {TYPE_INT16, -2, 10, 6, {0xFFFE}},
    {TYPE_UINT16, 1, 0, 65535, {0xFFFF}},
    {TYPE_INT32, 1000, 0, -100, {0xFFFE, 0x7960}},
    {TYPE_UINT32, 1, 0, 4294967295, {0xFFFF, 0xFFFF}},
    {TYPE_UINT32, 1, 0, 0x12345678, {0x1234, 0x5678}},
    {TYPE_FLOAT32, 0.1, -30, 522, {0x41B1, 0x999A}},
    {TYPE_FLOAT32, 0.5, 0, -5, {0xC020, 0x0000}},
};

static const struct scaling rounded_or_saturated[] = {
    {TYPE_INT16, 0.1, 0, 14, {1}},
    {TYPE_INT16, 0.1, 0, 15, {2}},
    {TYPE_INT16, 0.1, 0, -14, {0xFFFF}},
    {TYPE_INT16, 0.1, 0, -15, {0xFFFE}},
    {TYPE_INT16, 1.005, 0, 100, {101}},
    {TYPE_INT16, 100, 0, 328, {0x7FFF}},
    {TYPE_INT16, 100, 0, -328, {0x8000}},
    {TYPE_UINT16, 1, 0, -1, {0}},
    {TYPE_UINT16, 1, 0.6, 65535, {0xFFFF}},
    {TYPE_INT32, 1e9, 0, 3, {0x7FFF, 0xFFFF}},
    {TYPE_INT32, 1e9, 0, -3, {0x8000, 0}},
    {TYPE_UINT32, 1e9, 0, 5, {0xFFFF, 0xFFFF}},
    {TYPE_FLOAT32, 1e308, 0, 1000, {0x7F7F, 0xFFFF}},
};

static void check(const struct scaling *row, bool little, bool backwards_too)
{
    struct mapping mapping = {
        .type = row->type, .gain = row->gain, .offset = row->offset, .low_word_first = little};
    unsigned width = value_type_width(row->type);
    uint16_t registers[2];
    int64_t raw = 0;

    scale_to_registers(&mapping, row->raw, registers);
    for (unsigned i = 0; i < width; i++)
        ck_assert_uint_eq(registers[little ? width - 1 - i : i], row->registers[i]);
    if (backwards_too) {
        ck_assert(scale_from_registers(&mapping, registers, &raw));
        ck_assert_int_eq(raw, row->raw);
    }
}

TEST_EACH(values_are_scaled_and_scaled_back_in_either_word_order, 2 * LENGTH(both_ways))
{
    check(&both_ways[_i / 2], _i % 2, true);
}

TEST_EACH(values_are_rounded_to_nearest_and_saturated, LENGTH(rounded_or_saturated))
{
    check(&rounded_or_saturated[_i], false, false);
}

TEST_EACH(nan_infinity_and_huge_floats_are_no_values, 4)
{
    static const uint16_t high_words[] = {0x7FC0, 0x7F80, 0xFF80, 0x5F00};
    struct mapping mapping = {.type = TYPE_FLOAT32, .gain = 1};
    int64_t raw = 0;

    ck_assert(!scale_from_registers(&mapping, (uint16_t[]){high_words[_i], 0}, &raw));
}
