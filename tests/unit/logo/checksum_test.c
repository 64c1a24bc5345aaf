#include "logo/program/checksum.h"
#include "samples.h"
#include "unit.h"

TEST(the_captured_program_has_the_checksum_that_its_controller_reported)
{
    struct program *program = sample_from_capture();

    if (!program)
        return;
    ck_assert_uint_eq(checksum_compute(program), 0x6D0A);
    ck_assert(checksum_fits(program));
}

TEST(a_flipped_bit_in_a_block_or_a_wiring_row_does_not_fit)
{
    struct program *program = sample_from_capture();

    for (size_t bit = 0; program && bit < 8 * (12 + 18); bit++) {
        uint8_t *byte = bit < 8 * 12 ? program->blocks + bit / 8 : program->wiring + bit / 8 - 12;

        *byte ^= 1 << bit % 8;
        ck_assert_msg(!checksum_fits(program), "bit %zu", bit);
        *byte ^= 1 << bit % 8;
    }
}

TEST(texts_the_title_and_the_ends_of_wiring_rows_do_not_count)
{
    struct program *program = sample_from_capture();

    if (!program)
        return;
    program->texts[3] = program->title[0] = program->names[0] = program->wiring[18] = 'x';
    ck_assert(checksum_fits(program));
}

TEST(leftovers_after_the_last_block_do_not_count)
{
    struct program *program = sample_from_capture();

    if (!program)
        return;
    program->blocks[12] = 0x07; /* and-edge, which no capture shows, in the place of or */
    program->checksum[0] += 0x07 - 0x02;
    memset(program->blocks + 24, 0x5A, 2000 - 24);
    ck_assert(checksum_fits(program));
}

TEST(a_program_without_its_wiring_or_checksum_fits_none)
{
    struct program *program = sample_from_capture();

    if (!program)
        return;
    program->parts ^= PART_BIT(PART_WIRING);
    ck_assert(!checksum_fits(program));
    program->parts ^= PART_BIT(PART_WIRING) | PART_BIT(PART_CHECKSUM);
    ck_assert(!checksum_fits(program));
}
